package dbfile

import (
	"cmp"
	"encoding/binary"
	"iter"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/internal/space"
)

// An Alert is the definition of one.
type Alert struct {
	Name                  string
	Within, Leave         float64
	Same, Different, Near []string
	TimeFormat            string
	MaxPairs              int
}

// An Owner is the number of an alert, or of a setting of the events' fields. It is
// never reused, and is the upper half of the keys of its excerpts and lingering pairs.
type Owner uint32

func (o Owner) key(part int) uint64 { return uint64(o)<<32 | uint64(part) }

// An AlertState is an alert as of one commit.
type AlertState struct {
	Alert
	Owner Owner // 0 once it has stopped
	Pairs int
}

// EventFields are what events show of their points.
type EventFields struct {
	Names []string
	Owner Owner // 0 if there are none
}

func (a *Alert) append(b []byte) []byte {
	b = rawbytes.AppendFloat(rawbytes.AppendFloat(appendSized(b, a.Name), a.Within), a.Leave)
	b = appendStrings(appendStrings(appendStrings(b, a.Same), a.Different), a.Near)
	return appendInt(appendSized(b, a.TimeFormat), a.MaxPairs)
}

func (d *decoder) alert() Alert {
	return Alert{
		Name: string(d.sized()), Within: d.float(), Leave: d.float(),
		Same: d.strings(), Different: d.strings(), Near: d.strings(),
		TimeFormat: string(d.sized()), MaxPairs: d.upTo(space.MaxResults),
	}
}

func (d *decoder) owner() Owner {
	x := d.uvarint()
	if x > math.MaxUint32 {
		d.fail()
	}
	return Owner(x)
}

// owners returns all that may have values in the file.
func (m *Meta) owners() []Owner {
	owners := []Owner{m.Fields.Owner}
	for _, a := range m.Alerts {
		owners = append(owners, a.Owner)
	}
	return slices.DeleteFunc(owners, func(o Owner) bool { return o == 0 })
}

// EncodeExcerpts returns the value for the excerpts of one block. Empty ones at
// the end are left off, and a value with no body is removed rather than stored.
func EncodeExcerpts(owner Owner, block int, excerpts []string) Value {
	for len(excerpts) > 0 && excerpts[len(excerpts)-1] == "" {
		excerpts = excerpts[:len(excerpts)-1]
	}
	v := Value{Key: owner.key(block)}
	for _, excerpt := range excerpts {
		v.Body = appendSized(v.Body, excerpt)
	}
	return v
}

func decodeExcerpts(body []byte, first, points int, visit func(slot int, excerpt []byte)) bool {
	d := decoder{rest: body}
	for slot := first; d.more() && slot < min(first+BlockSlots, points); slot++ {
		visit(slot, d.sized())
	}
	return d.done()
}

// Lingering is all the pairs that linger in one alert.
type Lingering struct {
	Owner  Owner
	Values []Value
}

const lingeringValueBytes = 16 << 10

// EncodeLingering encodes pairs, which ascend.
func EncodeLingering(owner Owner, pairs iter.Seq[live.SlotPair]) Lingering {
	var values []Value
	var low uint32
	for pair := range pairs {
		if len(values) == 0 || len(values[len(values)-1].Body) >= lingeringValueBytes {
			values, low = append(values, Value{Key: owner.key(len(values))}), 0
		}
		v := &values[len(values)-1]
		v.Body = binary.AppendUvarint(binary.AppendUvarint(v.Body, uint64(pair.Low-low)), uint64(pair.High-pair.Low))
		low = pair.Low
	}
	return Lingering{owner, values}
}

func decodeLingering(pairs []live.SlotPair, body []byte, points int) ([]live.SlotPair, bool) {
	d := decoder{rest: body}
	for low := 0; d.more(); {
		low += d.upTo(max(points-1-low, 0))
		apart := d.upTo(max(points-1-low, 0))
		if apart == 0 {
			return nil, false
		}
		pairs = append(pairs, live.SlotPair{Low: uint32(low), High: uint32(low + apart)})
	}
	return pairs, d.done()
}

// ReadExcerpts visits the stored excerpts. Each is valid only during the call.
func (f *File) ReadExcerpts(visit func(owner Owner, slot int, excerpt []byte)) error {
	return f.readOwned(excerptsBucket, func(owner Owner, v Value, points int) bool {
		block := v.Key - owner.key(0)
		return block < uint64(Blocks(points)) &&
			decodeExcerpts(v.Body, int(block)*BlockSlots, points, func(slot int, excerpt []byte) { visit(owner, slot, excerpt) })
	})
}

// ReadLingering returns the pairs that linger in each alert.
func (f *File) ReadLingering() (map[Owner][]live.SlotPair, error) {
	pairs := make(map[Owner][]live.SlotPair)
	return pairs, f.readOwned(lingeringBucket, func(owner Owner, v Value, points int) (ok bool) {
		pairs[owner], ok = decodeLingering(pairs[owner], v.Body, points)
		return ok
	})
}

func (f *File) readOwned(bk bucket, decode func(owner Owner, v Value, points int) bool) error {
	return f.viewChecked(func(t *txn) error {
		owners := t.meta.owners()
		return t.scan(bk).each(func(v Value) error {
			if owner := Owner(v.Key >> 32); !slices.Contains(owners, owner) || !decode(owner, v, t.meta.Points) {
				return Corruptf("bucket %s, entry %d, is malformed", bk, v.Key)
			}
			return nil
		})
	})
}

// putOwned stores the excerpts and the lingering pairs of c, and removes those of
// owners that only old has.
func (t *txn) putOwned(c *Checkpoint, old *Meta) (err error) {
	do := func(step error) { err = cmp.Or(err, step) }
	clearOwner := func(bk bucket, o Owner) { do(t.removeRange(bk, o.key(0), o.key(0)+math.MaxUint32)) }
	owners := t.meta.owners()
	for _, o := range old.owners() {
		if !slices.Contains(owners, o) {
			clearOwner(excerptsBucket, o)
			clearOwner(lingeringBucket, o)
		}
	}
	for _, v := range c.Excerpts {
		if len(v.Body) == 0 {
			do(t.remove(excerptsBucket, v.Key))
		} else {
			do(t.put(excerptsBucket, v))
		}
	}
	for _, l := range c.Lingering {
		clearOwner(lingeringBucket, l.Owner)
		do(t.put(lingeringBucket, l.Values...))
	}
	return err
}
