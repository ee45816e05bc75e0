package dbfile

import (
	"encoding/binary"

	"github.com/cpdb/cpdb/internal/rawbytes"
)

// A Write puts, moves or deletes one point.
type Write struct {
	ID      string
	Delete  bool
	Move    bool // only the coordinates change, and only if the point exists
	Coords  []float64
	Data    []byte
	Expires int64 // Unix nanoseconds; 0 for never

	// A guarded put takes effect only if no other point is within Gap.
	Guarded bool
	Gap     float64
}

// The flags that begin a write. Greater values are for other kinds of entry in a
// commit, and a reader that does not know one refuses the database as too new.
const (
	writeDelete = 1 << iota
	writeData
	writeExpires
	writeGuarded
	writeMove
	writeFlagsEnd
)

// MaxSize returns an upper bound on the bytes that Append adds.
func (w *Write) MaxSize() int {
	const fields = 1 + 3*binary.MaxVarintLen32 + 8 + 8
	return fields + len(w.ID) + 8*len(w.Coords) + len(w.Data)
}

// Append appends the encoding of w to b.
func (w *Write) Append(b []byte) []byte {
	if w.Delete {
		return appendSized(append(b, writeDelete), w.ID)
	}
	flags := len(b)
	b = appendSized(append(b, 0), w.ID)
	b = rawbytes.AppendFloats(appendInt(b, len(w.Coords)), w.Coords)
	if w.Move {
		b[flags] = writeMove
		return b
	}
	if len(w.Data) > 0 {
		b[flags] |= writeData
		b = appendSized(b, w.Data)
	}
	if w.Expires != 0 {
		b[flags] |= writeExpires
		b = le.AppendUint64(b, uint64(w.Expires))
	}
	if w.Guarded {
		b[flags] |= writeGuarded
		b = rawbytes.AppendFloat(b, w.Gap)
	}
	return b
}

// Decode reads the first write in b into w and returns the rest of b. It
// allocates nothing: ID and Data share memory with b, and Coords is reused.
func (w *Write) Decode(b []byte) (rest []byte, err error) {
	// Most writes are bare puts or moves in which each length takes one byte.
	if len(b) < 2 || b[0]&^writeMove != 0 || b[1] >= 0x80 {
		return w.decodeAny(b)
	}
	idEnd := 2 + int(b[1])
	if len(b) <= idEnd || b[idEnd] >= 0x80 || len(b) <= idEnd+8*int(b[idEnd]) {
		return w.decodeAny(b)
	}
	end := idEnd + 1 + 8*int(b[idEnd])
	w.ID, w.Coords = rawbytes.String(b[2:idEnd]), rawbytes.DecodeFloats(w.Coords[:0], b[idEnd+1:end])
	w.Move = b[0] == writeMove
	w.Delete, w.Data, w.Expires, w.Guarded, w.Gap = false, nil, 0, false, 0
	return b[end:], nil
}

func (w *Write) decodeAny(b []byte) (rest []byte, err error) {
	d := decoder{rest: b}
	flags := d.uvarint()
	if flags >= writeFlagsEnd {
		return nil, unknownFeature("a commit with an entry of kind", flags)
	}
	*w = Write{ID: rawbytes.String(d.sized()), Delete: flags == writeDelete, Move: flags == writeMove, Coords: w.Coords[:0]}
	if !w.Delete {
		w.Coords = d.floats(w.Coords, d.upTo(len(d.rest)))
	}
	if flags&writeData != 0 {
		w.Data = d.sized()
	}
	if flags&writeExpires != 0 {
		w.Expires = int64(d.fixed())
	}
	if flags&writeGuarded != 0 {
		w.Guarded, w.Gap = true, d.float()
	}
	if d.bad || flags&writeDelete != 0 && !w.Delete || flags&writeMove != 0 && !w.Move {
		return nil, Corruptf("a commit is malformed")
	}
	return d.rest, nil
}
