package store

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// A Point is a place with an id.
type Point struct {
	// ID is any 1 to MaxIDBytes bytes.
	ID string
	// Coords are finite and at most 1e300 in size, and come back bit for bit.
	// Under metric.Geo they are longitude and latitude, in degrees.
	Coords []float64
	// Data is stored with the point and not interpreted. Empty comes back as nil.
	Data []byte
	// Expires is when the point is removed, at the latest in the year 2262. The
	// zero time means never. A point put after its time is removed at once.
	Expires time.Time
}

// A Batch is a list of puts, moves and deletes for [DB.Apply], which carries them
// out in order, as one commit, and reports any that is illegal. The zero value is an
// empty batch. A Batch is not safe for concurrent changes.
type Batch struct {
	writes []byte // in the form that the log holds
	count  int
	notes  dbfile.Notes
	err    error // the first thing that could not be held
}

// Put adds a copy of p, to insert it or to replace the point with its id.
func (b *Batch) Put(p Point) { b.put(&p, dbfile.Write{}) }

func (b *Batch) put(p *Point, w dbfile.Write) {
	w.ID, w.Coords, w.Data = p.ID, p.Coords, p.Data
	switch {
	case p.Expires.IsZero():
	case p.Expires.After(lastTime):
		// The clone keeps every caller's point from escaping to the heap.
		b.refuse(space.Invalidf("point %.80q: its expiry is past the limit, in the year 2262 (the zero time means never)",
			strings.Clone(p.ID)))
	case p.Expires.Before(firstTime):
		w.Expires = math.MinInt64
	default: // 0 is taken to mean never.
		w.Expires = cmp.Or(p.Expires.UnixNano(), -1)
	}
	b.add(&w)
}

// Move adds a change of coordinates for the point with the given id, if there is
// one by then. The point keeps its Data and its expiry.
func (b *Batch) Move(id string, coords []float64) {
	b.add(&dbfile.Write{ID: id, Move: true, Coords: coords})
}

// Delete adds the removal of the point with the given id, if there is one by then.
func (b *Batch) Delete(id string) { b.add(&dbfile.Write{ID: id, Delete: true}) }

// SetFrame labels the events of the batch's commit, with up to 1,024 bytes.
func (b *Batch) SetFrame(value string) {
	const maxBytes = 1024
	if len(value) > maxBytes {
		b.refuse(space.Invalidf("the frame's value is %d bytes, and the limit is %d", len(value), maxBytes))
	}
	b.notes.Frame = value
}

// SetBookmark has the batch's commit replace the database's bookmark with a copy
// of value. Whatever a crash leaves, the writes and the bookmark are both there or
// both not, so one that says how far into some input the batch reaches lets a
// program apply that input exactly once. See [DB.Bookmark].
func (b *Batch) SetBookmark(value []byte) {
	if len(value) > MaxBookmarkBytes {
		b.refuse(space.Invalidf("the bookmark is %d bytes, and the limit is %d", len(value), MaxBookmarkBytes))
		return
	}
	b.notes.HasBookmark, b.notes.Bookmark = true, string(value)
}

// Len returns the number of puts, moves and deletes.
func (b *Batch) Len() int { return b.count }

// Reset empties the batch, of its frame and bookmark too, and keeps its memory.
func (b *Batch) Reset() { *b = Batch{writes: b.writes[:0]} }

func (b *Batch) add(w *dbfile.Write) {
	b.count++
	if b.reserve(w.MaxSize()) {
		b.writes = w.Append(b.writes)
	}
}

// reserve makes room for size more bytes, unless the batch is doomed.
func (b *Batch) reserve(size int) bool {
	if size > MaxBatchBytes-len(b.writes) {
		b.refuse(space.Invalidf("the batch is larger than the limit of %d bytes (split it)", MaxBatchBytes))
	}
	if b.err == nil && size > cap(b.writes)-len(b.writes) {
		// append grows a large slice by a quarter, and so would copy it five times over.
		grown := make([]byte, 0, len(b.writes)+max(size, min(len(b.writes), MaxBatchBytes-len(b.writes))))
		b.writes = append(grown, b.writes...)
	}
	return b.err == nil
}

func (b *Batch) refuse(err error) {
	if b.err == nil {
		b.err = err
	}
}

var batchPool = sync.Pool{New: func() any { return new(Batch) }}

func borrowBatch() *Batch { return batchPool.Get().(*Batch) }

func (b *Batch) giveBack() {
	if cap(b.writes) <= 1<<20 {
		b.Reset()
		batchPool.Put(b)
	}
}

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
