package dbfile

import (
	"encoding/binary"

	"github.com/cpdb/cpdb/internal/live"
)

// An Event records that a commit changed the closest pair.
type Event struct {
	Seq  uint64
	Time int64
	Pair live.Pair // zero if no pair is left
}

// A HistoryWindow says which events are kept. Events are numbered from 0 in order.
type HistoryWindow struct {
	Limit       int    // how many to keep
	First, Next uint64 // those numbered First to Next-1 are kept
	Since       uint64 // the seq of the last event dropped, or 0
}

// Len returns how many events are kept.
func (w HistoryWindow) Len() int { return int(w.Next - w.First) }

// Event number i is stored in chunk i/chunkEvents.
const chunkEvents = 256

// chunks returns the keys of the chunks that w needs: lo to hi-1.
func (w HistoryWindow) chunks() (lo, hi uint64) {
	if w.Len() == 0 {
		return 0, 0
	}
	return w.First / chunkEvents, (w.Next-1)/chunkEvents + 1
}

// EncodeHistory returns the chunks that hold the events numbered from unsaved
// on. events are all that w keeps.
func EncodeHistory(w HistoryWindow, events []Event, unsaved uint64) []Value {
	if unsaved == w.Next {
		return nil
	}
	var chunks []Value
	lo, hi := w.chunks()
	for key := max(lo, unsaved/chunkEvents); key < hi; key++ {
		first, next := max(w.First, key*chunkEvents), min(w.Next, (key+1)*chunkEvents)
		b := binary.AppendUvarint(nil, first)
		for _, e := range events[first-w.First : next-w.First] {
			b = appendPair(le.AppendUint64(binary.AppendUvarint(b, e.Seq), uint64(e.Time)), e.Pair)
		}
		chunks = append(chunks, Value{key, b})
	}
	return chunks
}

// decodeChunk appends to events, which start at number first, those that follow
// them in a chunk.
func decodeChunk(events []Event, first uint64, body []byte) ([]Event, bool) {
	d := decoder{rest: body}
	for number := d.uvarint(); d.more(); number++ {
		e := Event{Seq: d.uvarint(), Time: int64(d.fixed()), Pair: d.pair()}
		if number == first+uint64(len(events)) {
			events = append(events, e)
		}
	}
	return events, d.done()
}

// ReadHistory returns the stored events, oldest first.
func (f *File) ReadHistory() (events []Event, err error) {
	err = f.viewChecked(func(t *txn) error {
		w := t.meta.History
		err := t.scan(historyBucket).each(func(chunk Value) error {
			var ok bool
			events, ok = decodeChunk(events, w.First, chunk.Body)
			if !ok {
				return Corruptf("history chunk %d is malformed", chunk.Key)
			}
			return nil
		})
		if err == nil && len(events) != w.Len() {
			return Corruptf("the history has %d events instead of %d", len(events), w.Len())
		}
		return err
	})
	return events, err
}
