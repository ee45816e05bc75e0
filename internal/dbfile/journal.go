package dbfile

import (
	"encoding/binary"
	"slices"
	"sort"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/rawbytes"
)

// A JournalEvent is an event of any kind, with all that it carries.
type JournalEvent struct {
	Seq              uint64
	Time             int64
	Kind             uint8 // 1 to MaxEventKind
	Pair             live.Pair
	Alert, Frame     string
	FieldsA, FieldsB string
}

// MaxEventKind is the last of: closest, enter, leave, stopped.
const MaxEventKind = 4

// A JournalWindow says which events the journal keeps. The journal begins with the
// first commit that has more to store than the history can. It then takes every
// event, and numbers them on from the history's, so that one number names each
// event that a database has ever stored.
type JournalWindow struct {
	Begun       bool
	Start       uint64 // the number of its first event
	StartSeq    uint64 // the seq of the event before that, or 0
	First, Next uint64 // those numbered First to Next-1 are kept
}

// The flags that begin an event, above its kind. What an event does not have, it
// shares with the one before it in the chunk.
const (
	eventKindBits = 7
	eventCommit   = 1 << 3 // a seq and a time
	eventFrame    = 1 << 4
	eventAlert    = 1 << 5
	eventFields   = 1 << 6 // not shared
	eventFlagsEnd = 1 << 7
)

// A chunk ends with the event that takes it past this size, and then fills four pages.
const journalChunkBytes = 4*pageBytes - 256

// Chunks are the journal's events in their stored form. The key of each is the
// number that follows its last event. Bytes that are there never change, so a chunk
// can be read with no lock.
type Chunks struct {
	list []Value
	open bool         // whether the last chunk takes more
	last JournalEvent // what the next event in it may share
}

// Add appends the event with the given number, and returns its size.
func (c *Chunks) Add(number uint64, e *JournalEvent) int {
	if !c.open {
		c.list, c.open, c.last = append(c.list, Value{Body: binary.AppendUvarint(nil, number)}), true, JournalEvent{}
	}
	chunk := &c.list[len(c.list)-1]
	start := len(chunk.Body)
	b, flags := chunk.Body, e.Kind
	b = append(b, 0) // for the flags
	if e.Seq != c.last.Seq || e.Time != c.last.Time {
		b, flags = binary.AppendVarint(binary.AppendUvarint(b, e.Seq-c.last.Seq), e.Time-c.last.Time), flags|eventCommit
	}
	if e.Frame != c.last.Frame {
		b, flags = appendSized(b, e.Frame), flags|eventFrame
	}
	if e.Alert != c.last.Alert {
		b, flags = appendSized(b, e.Alert), flags|eventAlert
	}
	b = appendPair(b, e.Pair)
	if e.FieldsA != "" || e.FieldsB != "" {
		b, flags = appendSized(appendSized(b, e.FieldsA), e.FieldsB), flags|eventFields
	}
	b[start] = flags
	c.last.Seq, c.last.Time, c.last.Frame, c.last.Alert = e.Seq, e.Time, e.Frame, e.Alert
	*chunk, c.open = Value{number + 1, b}, len(b) < journalChunkBytes
	return len(b) - start
}

// Freeze returns the chunks so far, to which nothing more is added.
func (c *Chunks) Freeze() []Value {
	c.open = false
	return slices.Clone(c.list)
}

// Clone returns a copy that takes no more events.
func (c *Chunks) Clone() Chunks { return Chunks{list: slices.Clone(c.list)} }

// Forget lets go of the chunks whose keys are below a number.
func (c *Chunks) Forget(below uint64) {
	for len(c.list) > 0 && c.list[0].Key < below {
		c.list[0], c.list = Value{}, c.list[1:]
	}
	c.open = c.open && len(c.list) > 0
}

// Find returns the chunk with the event of the given number, or nil.
func (c *Chunks) Find(number uint64) []byte {
	i := sort.Search(len(c.list), func(i int) bool { return c.list[i].Key > number })
	if i == len(c.list) || !chunkReaches(c.list[i].Body, number) {
		return nil
	}
	return c.list[i].Body
}

func chunkReaches(chunk []byte, number uint64) bool {
	first, n := binary.Uvarint(chunk)
	return n > 0 && first <= number
}

// ReadChunk returns a copy of the chunk with the event of the given number, or nil.
func (f *File) ReadChunk(number uint64) (chunk []byte, err error) {
	if err := f.checkPagesOnce(); err != nil {
		return nil, err
	}
	err = f.view(func(t *txn) error {
		for key, raw := range t.from(journalBucket, number+1) {
			v, err := journalBucket.verify(encodeKey(key), raw)
			if chunkReaches(v.Body, number) {
				chunk = slices.Clone(v.Body)
			}
			return err
		}
		return nil
	})
	return chunk, err
}

// A ChunkReader decodes the events of a chunk, and can go on as the chunk grows.
// Their strings share memory with the chunk.
type ChunkReader struct {
	Event JournalEvent
	Next  uint64 // the number that follows Event's

	chunk []byte
	read  int
}

// Reset points the reader at a chunk. If that is its own chunk, grown longer,
// it keeps its place.
func (r *ChunkReader) Reset(chunk []byte) {
	first, n := binary.Uvarint(chunk)
	if own, _ := binary.Uvarint(r.chunk); r.chunk == nil || own != first {
		*r = ChunkReader{Next: first, read: max(n, 0)}
	}
	r.chunk = chunk
}

// More reports whether the chunk has another event.
func (r *ChunkReader) More() bool { return r.read < len(r.chunk) }

// Read decodes the next event.
func (r *ChunkReader) Read() error {
	d, e := decoder{rest: r.chunk[r.read:]}, &r.Event
	flags := d.upTo(eventFlagsEnd - 1)
	e.Kind = uint8(flags & eventKindBits)
	if flags&eventCommit != 0 {
		e.Seq, e.Time = e.Seq+d.uvarint(), e.Time+d.varint()
	}
	if flags&eventFrame != 0 {
		e.Frame = rawbytes.String(d.sized())
	}
	if flags&eventAlert != 0 {
		e.Alert = rawbytes.String(d.sized())
	}
	e.Pair, e.FieldsA, e.FieldsB = live.Pair{A: rawbytes.String(d.sized()), B: rawbytes.String(d.sized()), Distance: d.float()}, "", ""
	if flags&eventFields != 0 {
		e.FieldsA, e.FieldsB = rawbytes.String(d.sized()), rawbytes.String(d.sized())
	}
	if d.bad || e.Kind == 0 || e.Kind > MaxEventKind {
		return Corruptf("event %d is malformed", r.Next)
	}
	r.read, r.Next = len(r.chunk)-len(d.rest), r.Next+1
	return nil
}

// putJournal stores new chunks, and removes those that end before the last event
// dropped. That one stays, since it says how far back epochs are needed.
func (t *txn) putJournal(chunks []Value) error {
	if err := t.put(journalBucket, chunks...); err != nil {
		return err
	}
	return t.removeRange(journalBucket, 0, t.meta.Journal.First)
}

// oldestCursorSeq returns a seq no later than that of any cursor that can be resumed.
func (t *txn) oldestCursorSeq() uint64 {
	w := t.meta.Journal
	if !w.Begun {
		return t.meta.History.Since
	}
	seq := w.StartSeq
	if w.First > w.Start {
		for key, raw := range t.from(journalBucket, 0) {
			// Damage must not fail a checkpoint. Readers report it.
			var r ChunkReader
			v, _ := journalBucket.verify(encodeKey(key), raw)
			r.Reset(v.Body)
			if r.Read() == nil {
				seq = r.Event.Seq
			}
			break
		}
	}
	return min(seq, t.meta.History.Since)
}

// CheckJournal verifies that the journal has just its events, in order.
func (f *File) CheckJournal() error {
	return f.viewChecked(func(t *txn) error {
		w := t.meta.Journal
		next, seq, isFirst := w.First, w.StartSeq, true
		err := t.scan(journalBucket).each(func(v Value) error {
			var r ChunkReader
			r.Reset(v.Body)
			if r.Next > next || r.Next < next && !isFirst {
				return Corruptf("the journal has event %d where %d should be", r.Next, next)
			}
			for r.More() {
				if err := r.Read(); err != nil {
					return err
				}
				if r.Event.Seq < seq || r.Event.Seq > t.meta.Seq {
					return Corruptf("the journal has seq %d out of order", r.Event.Seq)
				}
				seq = r.Event.Seq
			}
			if r.Next != v.Key {
				return Corruptf("chunk %d of the journal ends at event %d", v.Key, r.Next)
			}
			next, isFirst = r.Next, false
			return nil
		})
		if err == nil && next != w.Next {
			return Corruptf("the journal ends at event %d instead of %d", next, w.Next)
		}
		return err
	})
}
