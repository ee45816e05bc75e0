package store

import (
	"encoding/base32"
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/cpdb/cpdb/internal/space"
)

// A Cursor names one stored event, so that a consumer can go on after it. It stays
// good across restarts, compaction and backups. The zero Cursor stands before the
// oldest event that is kept. Its text is opaque, and safe in a URL or a file name.
type Cursor struct {
	database   uint64
	epoch, seq uint64 // of the event's commit
	next       uint64 // the event's number, plus one
}

// IsZero reports whether c names no event.
func (c Cursor) IsZero() bool { return c == Cursor{} }

var cursorEncoding = base32.NewEncoding("0123456789abcdefghijklmnopqrstuv").WithPadding(base32.NoPadding)

// AppendText appends the text of c, which is empty for the zero Cursor. It never fails.
func (c Cursor) AppendText(text []byte) ([]byte, error) { return c.appendText(text), nil }

// A cursor ends with a checksum, or one with a slip in it could name another event.
func (c Cursor) appendText(text []byte) []byte {
	if c.IsZero() {
		return text
	}
	b := binary.BigEndian.AppendUint64(make([]byte, 0, 40), c.database)
	b = binary.BigEndian.AppendUint64(b, c.epoch)
	b = binary.AppendUvarint(binary.AppendUvarint(b, c.seq), c.next)
	return cursorEncoding.AppendEncode(text, binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b)))
}

// String returns the text of c.
func (c Cursor) String() string { return string(c.appendText(nil)) }

// MarshalText returns the text of c.
func (c Cursor) MarshalText() ([]byte, error) { return c.AppendText(nil) }

// UnmarshalText is [ParseCursor].
func (c *Cursor) UnmarshalText(text []byte) (err error) {
	*c, err = ParseCursor(string(text))
	return err
}

// ParseCursor returns the cursor with the given text, or [ErrInvalid].
func ParseCursor(text string) (Cursor, error) {
	var c Cursor
	if b, err := cursorEncoding.DecodeString(text); err == nil && len(b) > 16 {
		var n int
		c.database, c.epoch = binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])
		c.seq, n = binary.Uvarint(b[16:])
		c.next, _ = binary.Uvarint(b[16+max(n, 0):])
	}
	if c.String() != text {
		return Cursor{}, space.Invalidf("%.80q is not a cursor (copy one whole from an event)", text)
	}
	return c, nil
}

// checkCursor returns why reading cannot go on from a cursor, if so.
func (s *state) checkCursor(c Cursor) error {
	first, next := s.keptEvents()
	epoch, known := s.epochs().at(c.seq)
	switch {
	case c.database != s.meta.ID:
		return fmt.Errorf("%w (a salvaged copy is another, too)", ErrOtherDatabase)
	case c.seq > s.meta.Seq || c.next > next || known && epoch != c.epoch:
		return fmt.Errorf("%w: this database does not have its commit %d (was a backup restored, or were unsynced commits lost?)", ErrAbandoned, c.seq)
	case !known || c.next < first:
		return s.errEventsGone()
	}
	return nil
}

func (s *state) errEventsGone() error {
	first, next := s.keptEvents()
	return fmt.Errorf("%w: the events after the cursor are older than the last %d, which are all that is kept", ErrHistoryGone, next-first)
}
