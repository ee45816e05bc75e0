package store

import (
	"cmp"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/space"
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
