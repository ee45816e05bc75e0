package store

import (
	"bytes"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/space"
)

// MarshalBinary encodes the batch, with its frame and bookmark, so that another
// process can apply it. Later releases can decode it too.
func (b *Batch) MarshalBinary() ([]byte, error) {
	if b.err != nil {
		return nil, b.err
	}
	// It is a record of the log at time 0. Another encoding must start with another number.
	return append(dbfile.AppendHead(nil, 0, &b.notes), b.writes...), nil
}

// UnmarshalBinary replaces the batch with one that [Batch.MarshalBinary] encoded,
// or returns [ErrInvalid].
func (b *Batch) UnmarshalBinary(data []byte) error {
	malformed := space.Invalidf("the data is not an encoded batch")
	at, notes, writes, err := dbfile.SplitCommit(data)
	if err != nil || at != 0 || notes.OwnTime || notes.Change != nil || len(writes) > MaxBatchBytes {
		return malformed
	}
	decoded := Batch{writes: bytes.Clone(writes)}
	err = eachWrite(writes, func(w *dbfile.Write) error {
		decoded.count++
		if w.Guarded {
			return malformed
		}
		return nil
	})
	if err != nil {
		return malformed
	}
	decoded.SetFrame(notes.Frame)
	if notes.HasBookmark {
		decoded.SetBookmark([]byte(notes.Bookmark))
	}
	*b = decoded
	return decoded.err
}
