package track

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/cpdb/cpdb/internal/cli/rowid"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/store"
)

// An update is one commit to be made. One with an empty batch makes none, and
// only accounts for rows that were left out.
type update struct {
	batch store.Batch
	line  int // where it starts in the input
	rows  int // input rows up to its end
}

// An updateReader turns rows into updates.
type updateReader struct {
	*Config
	roster  *roster          // nil without --replace
	numbers *rowid.Numbering // nil once the rows are known to have ids
	started bool             // a put has been read

	next   update
	weight int    // roughly, the bytes of next
	frame  string // of next
}

func newUpdateReader(ctx context.Context, config *Config, db *store.DB, stats store.Stats) (*updateReader, error) {
	r := &updateReader{Config: config}
	r.numbers = &rowid.Numbering{Taken: func(id string) bool { return stats.Points > 0 && rowid.IsStored(db, id) }}
	if !config.Replace {
		return r, nil
	}
	r.roster = &roster{lastSeen: map[string]int{}}
	for p, err := range db.All(ctx) {
		if err != nil {
			return nil, err
		}
		r.roster.see(p.ID)
	}
	r.roster.endFrame(func(string) {})
	return r, nil
}

// read pushes updates until the input ends. A frame is complete only when the
// next begins or the input ends well; an incomplete one is never pushed.
func (r *updateReader) read(ctx context.Context, updates *queue[update]) error {
	r.Input.begin()
	for ; r.Input.err == nil; r.Input.advance() {
		if err := r.take(ctx, updates, r.Input.row); err != nil {
			return err
		}
	}
	if !errors.Is(r.Input.err, io.EOF) {
		if r.next.batch.Len() > 0 {
			return fmt.Errorf("%w\nthe unfinished frame %q, from line %d, was not applied", r.Input.err, r.frame, r.next.line)
		}
		return r.Input.err
	}
	r.next.rows = r.Input.stream.Rows()
	return r.push(ctx, updates)
}

// readDeletes is the part of read that comes before the first put.
func (r *updateReader) readDeletes(ctx context.Context, updates *queue[update]) error {
	for ; r.Input.err == nil && r.Input.row.Delete; r.Input.advance() {
		if err := r.take(ctx, updates, r.Input.row); err != nil {
			return err
		}
	}
	return nil
}

func (r *updateReader) take(ctx context.Context, updates *queue[update], row *datafile.Row) error {
	if r.next.batch.Len() > 0 && row.Frame != r.frame {
		if err := r.push(ctx, updates); err != nil {
			return err
		}
	}
	if r.next.batch.Len() == 0 {
		r.next.line, r.frame = row.Line, row.Frame
	}
	if row.Delete {
		r.next.batch.Delete(row.ID)
	} else if err := r.put(store.Point(row.Point)); err != nil {
		return err
	}
	const overhead = 64
	r.next.rows = r.Input.stream.Rows()
	r.weight += overhead + len(row.ID) + 8*len(row.Coords) + len(row.Data)
	if r.Framed {
		return nil
	}
	return r.push(ctx, updates)
}

func (r *updateReader) put(p store.Point) error {
	if !r.started {
		r.start(r.Input.Report())
	}
	if r.numbers != nil {
		row, err := strconv.Atoi(p.ID)
		if err != nil {
			return fmt.Errorf("reading a row number: %w", err)
		}
		p.ID = r.numbers.Next(row)
	}
	if r.roster != nil {
		r.roster.see(p.ID)
	}
	p.Expires = r.Expiry(p.Expires)
	r.next.batch.Put(p)
	return nil
}

// start takes in what the first put has shown about the stream.
func (r *updateReader) start(report datafile.Report) {
	r.started = true
	r.Note(report.Note)
	if !report.GeneratedIDs {
		r.numbers = nil
	}
}

func (r *updateReader) push(ctx context.Context, updates *queue[update]) error {
	if r.roster != nil && r.next.batch.Len() > 0 {
		r.roster.endFrame(r.next.batch.Delete)
	}
	err := updates.push(ctx, &r.next, r.weight)
	r.next.batch.Reset()
	r.weight = 0
	return err
}
