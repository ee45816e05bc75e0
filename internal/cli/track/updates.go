package track

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/cpdb/cpdb/internal/cli/rowid"
	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/store"
)

// An update is one commit to be made. One with an empty batch makes none, and
// only accounts for rows that were left out.
type update struct {
	batch store.Batch
	time  time.Time // zero on the system's clock
	line  int       // where it starts in the input
	rows  int       // input rows up to its end
	late  tally
}

func (u *update) commit(db *store.DB) (err error) {
	switch {
	case u.batch.Len() == 0:
	case u.time.IsZero():
		_, err = db.Apply(&u.batch)
	default:
		_, _, err = db.ApplyAt(&u.batch, u.time)
	}
	return err
}

// An updateReader turns rows into updates.
type updateReader struct {
	*Config
	roster  *roster          // nil without --replace
	numbers *rowid.Numbering // nil once the rows are known to have ids
	given   map[string]bool  // the numbers given as ids, if rows come out of order
	started bool             // a put has been taken
	// stored reports whether a point has the id. It may miss those that this run has put.
	stored  func(id string) bool
	clock   clock
	skipped tally

	framesBegun int
	warned      bool // of a frame that came back

	// A commit's rows are held until its time is known, from which they expire.
	held     []datafile.Row
	keeper   keeper
	before   time.Time // the data's clock before them
	next     update
	bookmark []byte // of next
}

func newUpdateReader(ctx context.Context, config *Config, db *store.DB, stats store.Stats) (*updateReader, error) {
	r := &updateReader{Config: config, clock: clock{maxJump: config.MaxJump}}
	if now, isData := db.Clock(); isData {
		r.clock.data = now
	} else {
		r.clock.expect(config.Input.timesAtHand())
	}
	phantom := config.Input.phantom // The first commit deletes it.
	r.stored = func(id string) bool { return stats.Points > 0 && id != phantom && rowid.IsStored(db, id) }
	r.numbers = &rowid.Numbering{Taken: func(id string) bool { return r.given[id] || r.stored(id) }}
	if config.Input.Order != nil && stats.Points > 0 {
		r.given = map[string]bool{}
	}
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
	in := r.Input
	for in.begin(); in.err == nil; in.advance() {
		if err := r.take(ctx, updates, in.row); err != nil {
			return r.abandonFrame(err)
		}
	}
	if err := in.failure(); err != nil {
		if len(r.held) > 0 && r.badRowBeginsFrame() {
			return cmp.Or(r.push(ctx, updates), err)
		}
		return r.abandonFrame(err)
	}
	r.next.rows = in.rows
	return r.push(ctx, updates)
}

// badRowBeginsFrame reports whether the row that ended the stream is known not to be of the held frame.
func (r *updateReader) badRowBeginsFrame() bool {
	stream, held := r.Input.stream, r.held[0].Frame
	frame := stream.BadRowFrame()
	if stream.MayBeCut() && strings.HasPrefix(held, frame) {
		return false
	}
	return frame != "" && frame != held
}

func (r *updateReader) abandonFrame(cause error) error {
	if len(r.held) == 0 {
		return cause
	}
	return fmt.Errorf("%w\nthe unfinished frame %q, from line %d, was not applied", cause, r.held[0].Frame, r.held[0].Line)
}

// readDeletes is the part of read that comes before the first put.
func (r *updateReader) readDeletes(ctx context.Context, updates *queue[update]) error {
	for ; r.Input.err == nil && r.Input.row.Delete; r.Input.advance() {
		if err := r.take(ctx, updates, r.Input.row); err != nil {
			return r.abandonFrame(err)
		}
	}
	return nil
}

func (r *updateReader) take(ctx context.Context, updates *queue[update], row *datafile.Row) error {
	in := r.Input
	fault := r.check(row)
	if fault != nil {
		if fault = r.leaveOut(row.Line, fault); fault == nil {
			return nil
		}
	}
	// Even a row that stops the reading shows that the frame before its own is complete.
	if len(r.held) > 0 && row.Frame != r.held[0].Frame {
		if err := r.push(ctx, updates); err != nil {
			return err
		}
	}
	if fault != nil {
		return fault
	}
	if err := r.number(row); err != nil {
		return err
	}
	if len(r.held) == 0 {
		r.begin(row)
	}
	if !row.Time.IsZero() && row.Time.Before(r.before) {
		r.next.late.add(tally{rows: 1, line: row.Line})
	}
	r.clock.advance(row.Time)
	r.next.rows = in.rows
	if in.resumes {
		if in.isNewest && in.at.read.mayBeCut && !row.Delete && !r.stored(row.ID) {
			in.at.created = row.ID
		}
		in.at.frame = label(row.Frame)
		r.bookmark = in.at.append(r.bookmark[:0])
	}
	if r.Framed {
		r.held = append(r.held, r.keeper.keep(row))
		return nil
	}
	r.held = append(r.held, *row)
	return r.push(ctx, updates)
}

// check finds the faults of a row that depend on the database.
func (r *updateReader) check(row *datafile.Row) error {
	if err := r.clock.check(row.Time); err != nil || row.Delete {
		return err
	}
	return r.Input.Watched.check(row, r.Input.metric)
}

// leaveOut counts a bad row, or returns why reading must stop.
func (r *updateReader) leaveOut(line int, cause error) error {
	switch {
	case column.IsAmbiguous(cause):
		return r.Input.faultAt(line, cause)
	case !r.SkipBad:
		return r.Input.faultAt(line, column.AdviseSkipping(cause, "rows"))
	}
	r.skipped.add(tally{1, line, cause})
	return nil
}

// begin starts a commit with its first row.
func (r *updateReader) begin(row *datafile.Row) {
	r.next.line, r.before = row.Line, r.clock.data
	if !r.Framed {
		return
	}
	in := r.Input
	r.framesBegun++
	warn := func(words string) {
		in.Note(fmt.Sprintf("%s:%d: the frame %s %s", in.Name, row.Line, quote.Text(row.Frame), words))
	}
	switch cameBack := in.frames.add(row.Frame); {
	case r.framesBegun == 1 && label(row.Frame) == in.from.frame:
		warn("was unfinished when it was applied, so the rest of it is another commit")
		if r.roster != nil {
			r.roster.resumeFrame()
		}
	case !cameBack || r.warned:
	case in.Order != nil:
		r.warned = true
		warn("was applied by an earlier run, so despite --sort its new rows are another commit")
	default:
		r.warned = true
		warn("has come before, and only consecutive rows make one commit (--sort brings a frame's rows together)")
	}
}

// label returns as much of a frame's value as its events can carry.
func label(frame string) string {
	const longest = 1024
	return frame[:min(len(frame), longest)]
}

// push makes an update of the rows that are held.
func (r *updateReader) push(ctx context.Context, updates *queue[update]) error {
	const overhead = 64
	weight, batch := 0, &r.next.batch
	if in := r.Input; in.phantom != "" && len(r.held) > 0 {
		batch.Delete(in.phantom)
		in.phantom = ""
	}
	for i := range r.held {
		row := &r.held[i]
		if row.Delete {
			batch.Delete(row.ID)
		} else {
			r.put(store.Point(row.Point))
		}
		weight += overhead + len(row.ID) + 8*len(row.Coords) + len(row.Data)
	}
	if len(r.held) > 0 {
		if r.roster != nil {
			r.roster.endFrame(batch.Delete)
		}
		if r.Input.resumes {
			batch.SetBookmark(r.bookmark)
		}
		batch.SetFrame(label(r.held[0].Frame))
	}
	r.next.time, r.held = r.clock.data, r.held[:0]
	err := updates.push(ctx, &r.next, weight)
	r.next.batch.Reset()
	r.next.late = tally{}
	return err
}

// number gives a put whose id is its row number one that no point has.
func (r *updateReader) number(row *datafile.Row) error {
	if row.Delete {
		return nil
	}
	if !r.started && !r.Input.Report().GeneratedIDs {
		r.numbers = nil
	}
	r.started = true
	if r.numbers == nil {
		return nil
	}
	n, err := strconv.Atoi(row.ID)
	if err != nil {
		return fmt.Errorf("reading a row number: %w", err)
	}
	row.ID = r.numbers.Next(n)
	if r.given != nil {
		r.given[row.ID] = true
	}
	return nil
}

func (r *updateReader) put(p store.Point) {
	if r.roster != nil {
		r.roster.see(p.ID)
	}
	if r.TTL != 0 && p.Expires.IsZero() {
		p.Expires = r.clock.now().Add(r.TTL)
	}
	r.next.batch.Put(p)
}
