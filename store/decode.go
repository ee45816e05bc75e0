package store

import (
	"fmt"
	"sync"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

var writePool = sync.Pool{New: func() any { return new(dbfile.Write) }}

// eachWrite decodes writes. What visit is given is valid only during the call.
func eachWrite(writes []byte, visit func(*dbfile.Write) error) (err error) {
	w := writePool.Get().(*dbfile.Write)
	for len(writes) > 0 && err == nil {
		writes, err = w.Decode(writes)
		if err == nil {
			err = visit(w)
		}
	}
	giveBackWrite(w)
	return err
}

// firstIDs fills room with the ids of as many valid writes as it holds, and
// returns them and the size of those writes. The ids share memory with the writes.
func firstIDs(room []string, writes []byte) (ids []string, size int) {
	w := writePool.Get().(*dbfile.Write)
	ids, rest := room[:0], writes
	for len(rest) > 0 && len(ids) < len(room) {
		rest, _ = w.Decode(rest)
		ids = append(ids, w.ID)
	}
	giveBackWrite(w)
	return ids, len(writes) - len(rest)
}

func giveBackWrite(w *dbfile.Write) {
	w.ID, w.Data = "", nil
	writePool.Put(w)
}

// validate checks and counts the writes. With a nil space their first put decides
// the dimension, and with no put c.space stays nil.
func (c *commit) validate(sp *space.Space, m metric.Metric) error {
	count, puts, guarded := 0, false, false
	err := eachWrite(c.writes, func(w *dbfile.Write) (err error) {
		count++
		guarded = guarded || w.Guarded
		if guarded && count > 1 {
			return space.Invalidf("a guarded put must be alone in its commit")
		}
		if err := space.CheckID(w.ID); err != nil || w.Delete {
			return err
		}
		in := sp
		if in == nil {
			in, err = space.New(len(w.Coords), m)
		}
		if err == nil {
			err = validatePut(w, in)
		}
		if err != nil {
			return fmt.Errorf("point %.80q: %w", w.ID, err)
		}
		if !w.Move { // A move adds no point, so it fixes nothing.
			sp, puts = in, true
		}
		return nil
	})
	c.space, c.count, c.puts = sp, count, puts
	return err
}

func validatePut(w *dbfile.Write, sp *space.Space) error {
	if len(w.Data) > MaxDataBytes {
		return space.Invalidf("its data is %d bytes, and the limit is %d", len(w.Data), MaxDataBytes)
	}
	if err := space.CheckRadius(w.Gap); err != nil {
		return err
	}
	return sp.Check(w.Coords)
}
