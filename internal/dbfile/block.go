package dbfile

import (
	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/internal/space"
)

// BlockSlots is how many points a block holds: block i has the slots from
// i*BlockSlots on. A bbolt leaf takes two values, and two of this length nearly
// fill whole pages at 8 bytes a coordinate.
const BlockSlots = 1016

// Blocks returns how many blocks hold the given number of points.
func Blocks(points int) int { return (points + BlockSlots - 1) / BlockSlots }

// A Block is a run of points. It is stored as two values, its ids and its
// rows, so that a move does not rewrite ids.
type Block struct {
	IDs [][]byte
	Rows
	stamp
}

// A stamp ends a block's rows. With it, salvage can pair them with their ids
// and tell newer from older when no page leads to either.
type stamp struct {
	ids uint32 // the checksum of the ids
	seq uint64 // of the checkpoint
}

const stampBytes = 12

func (s stamp) append(rows []byte) []byte {
	return le.AppendUint64(le.AppendUint32(rows, s.ids), s.seq)
}

func readStamp(rows []byte) stamp {
	if len(rows) < stampBytes {
		return stamp{}
	}
	b := rows[len(rows)-stampBytes:]
	return stamp{le.Uint32(b), le.Uint64(b[4:])}
}

// Rows is all that a block holds but its ids.
type Rows struct {
	Dim     int
	Coords  []float64 // flat
	Expires []int64   // empty if no point in the block expires
	Refs    []Ref     // empty if no point in the block has Data
}

// At returns the coordinates of the block's i-th point.
func (r *Rows) At(i int) []float64 { return r.Coords[i*r.Dim : (i+1)*r.Dim] }

// The flags that say which columns follow the coordinates.
const (
	rowsExpires = 1 << iota
	rowsRefs
	rowsFlagsEnd
)

// EncodeIDs returns the stored form of a block's ids.
func EncodeIDs(ids []string) []byte {
	size := checksumBytes
	for _, id := range ids {
		size += 1 + len(id)
	}
	b := make([]byte, 0, size)
	for _, id := range ids {
		b = appendSized(b, id)
	}
	return b
}

// Encode returns the stored form of r, but for its stamp.
func (r *Rows) Encode() []byte {
	const fieldBytes = 5
	flags := 0
	if len(r.Expires) > 0 {
		flags |= rowsExpires
	}
	if len(r.Refs) > 0 {
		flags |= rowsRefs
	}
	b := make([]byte, 0, fieldBytes+8*len(r.Coords)+8*len(r.Expires)+2*len(r.Refs)+stampBytes+checksumBytes)
	b = appendInt(appendInt(b, flags), r.Dim)
	b = rawbytes.AppendFloats(appendInt(b, len(r.Coords)/r.Dim), r.Coords)
	for _, at := range r.Expires {
		b = le.AppendUint64(b, uint64(at))
	}
	return appendRefs(b, r.Refs)
}

// decode fills b, reusing its slices. The ids share memory with their value.
func (b *Block) decode(ids, rows []byte) bool {
	d := decoder{rest: rows}
	flags := d.upTo(rowsFlagsEnd - 1)
	b.Dim = d.upTo(space.MaxDim)
	n := d.upTo(BlockSlots)
	b.Coords, b.Expires, b.Refs = d.floats(b.Coords[:0], n*b.Dim), b.Expires[:0], b.Refs[:0]
	if flags&rowsExpires != 0 {
		for range n {
			b.Expires = append(b.Expires, int64(d.fixed()))
		}
	}
	if flags&rowsRefs != 0 {
		b.Refs = d.refs(b.Refs, n)
	}
	b.stamp = readStamp(d.take(stampBytes))
	if !d.done() || b.Dim == 0 {
		return false
	}
	d, b.IDs = decoder{rest: ids}, b.IDs[:0]
	for range n {
		id := d.sized()
		if len(id) == 0 || len(id) > space.MaxIDBytes {
			return false
		}
		b.IDs = append(b.IDs, id)
	}
	return d.done()
}

// ReadBlocks calls visit with each block in order, and keeps ownership of it.
// What visit saw can be trusted only once ReadBlocks has returned nil.
func (f *File) ReadBlocks(visit func(*Block) error) error {
	return f.viewChecked(func(t *txn) error {
		ids, rows := t.scan(idsBucket), t.scan(rowsBucket)
		var b Block
		for i := range Blocks(t.meta.Points) {
			idsBody, err := ids.expect(uint64(i))
			if err != nil {
				return err
			}
			rowsBody, err := rows.expect(uint64(i))
			if err != nil {
				return err
			}
			if !b.decode(idsBody, rowsBody) || b.Dim != t.meta.Dim || len(b.IDs) != min(BlockSlots, t.meta.Points-i*BlockSlots) {
				return Corruptf("block %d is malformed", i)
			}
			if err := visit(&b); err != nil {
				return err
			}
		}
		if err := ids.end(); err != nil {
			return err
		}
		return rows.end()
	})
}
