// Package track applies a stream of updates to a database and prints their
// events, each as soon as it is durable.
//
// Three stages overlap: reading updates, applying them, and syncing and printing
// their events. Whatever is applied during one sync shares the next. The queues
// between the stages are bounded, so a slow consumer of the output slows the input.
package track

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/cli/interrupt"
	"github.com/cpdb/cpdb/store"
)

const (
	// readAhead is the weight of updates, in bytes, that may wait to be applied.
	readAhead = 256 << 10
	// printBacklog is how many events may wait for a sync before writes are held back.
	printBacklog = 1 << 16
	// collectEvery is how many writes may pass before their events are counted
	// against the backlog.
	collectEvery = 64
)

// A Config says what a Pipeline reads and prints.
type Config struct {
	Input       *Input
	StopReading func()        // ends a read of Input that is waiting
	Framed      bool          // consecutive rows of one frame are one commit
	Replace     bool          // a frame deletes the ids that it lacks
	SkipBad     bool          // count the rows that cannot be applied, and go on
	MaxJump     time.Duration // how far a row may be from the clock
	TTL         time.Duration // of a point whose row has no expiry, from its commit's time; 0 is for ever
	// CatchUp, if set, finds the events that came before the first feed.
	CatchUp *CatchUp

	Events *ask.EventWriter
	Ack    bool // say among the events how many rows are durable
	// Stopped is told of an alert that a commit has stopped.
	Stopped func(alert string)
}

// A Pipeline applies one input. It may be run more than once, each time going
// on where it left off.
type Pipeline struct {
	config Config
	reader *updateReader

	catchUp      *CatchUp // nil once its events have been collected
	rows         int      // input rows applied; the applying stage's own
	late         tally    // among those rows
	acknowledged int      // input rows durable; the printing stage's own

	// These belong to one run.
	db       *store.DB
	feed     *store.Feed
	updates  *queue[update]
	outcomes *queue[outcome]
}

// An outcome is the events of some commits that may not be durable yet.
type outcome struct {
	events []store.Event
	seq    uint64
	rows   int
}

// New returns a pipeline for the database db, whose state is stats.
func New(ctx context.Context, config Config, db *store.DB, stats store.Stats) (*Pipeline, error) {
	p := &Pipeline{config: config, catchUp: config.CatchUp}
	reader, err := newUpdateReader(ctx, &p.config, db, stats)
	if err != nil {
		return nil, err
	}
	p.reader = reader
	return p, nil
}

// Run applies the rest of the input to db, and prints the events of feed.
func (p *Pipeline) Run(db *store.DB, feed *store.Feed) error { return p.run(db, feed, p.reader.read) }

// RunLeadingDeletes is the part of Run that comes before the first put. The
// input must have been started.
func (p *Pipeline) RunLeadingDeletes(db *store.DB, feed *store.Feed) error {
	return p.run(db, feed, p.reader.readDeletes)
}

// Warnings counts the rows that were late or left out. No run may be under way.
func (p *Pipeline) Warnings() []string {
	in := p.config.Input
	late := "with a time before the clock's, applied at the clock's time for want of --sort"
	if in.Order != nil {
		late = "with a time before the clock's despite --sort, applied at the clock's time"
	}
	return slices.Concat(p.reader.skipped.report(in.Name, "skipped as bad"), p.late.report(in.Name, late))
}

// run returns when all three stages have. When one ends, those after it finish
// what they were given, and those before it are stopped.
func (p *Pipeline) run(db *store.DB, feed *store.Feed, read func(context.Context, *queue[update]) error) error {
	p.db, p.feed = db, feed
	p.updates, p.outcomes = newQueue[update](readAhead), newQueue[outcome](printBacklog)
	printing, printingEnded := context.WithCancel(context.Background())
	applying, applyingEnded := context.WithCancel(printing)
	var readErr, applyErr error
	var stages sync.WaitGroup
	stages.Go(func() {
		defer p.updates.close()
		readErr = read(applying, p.updates)
	})
	stages.Go(func() {
		defer p.outcomes.close()
		defer applyingEnded()
		if applyErr = p.apply(printing); applyErr != nil {
			p.config.StopReading()
		}
	})
	printErr := p.print()
	printingEnded()
	stages.Wait()
	return exit.Worst(exit.Worst(printErr, interrupt.Ignore(applyErr)), interrupt.Ignore(readErr))
}

func (p *Pipeline) apply(ctx context.Context) error {
	if err := p.collect(ctx); err != nil { // The catch-up must come before writes push old events out.
		return err
	}
	var updates []update
	for last := false; !last; {
		select {
		case <-p.updates.ready:
		case <-p.feed.Ready(): // Points expire while no input comes.
		case <-ctx.Done():
			return ctx.Err()
		}
		updates, last = p.updates.take(updates)
		err := p.applyAll(ctx, updates)
		if err := cmp.Or(err, p.collect(ctx)); err != nil {
			return err
		}
	}
	return nil
}

func (p *Pipeline) applyAll(ctx context.Context, updates []update) error {
	writes := 0
	for i := range updates {
		u := &updates[i]
		if err := u.commit(p.db); err != nil {
			return p.config.Input.faultAt(u.line, err)
		}
		p.rows = u.rows
		p.late.add(u.late)
		writes += u.batch.Len()
		if writes >= collectEvery {
			if err := p.collect(ctx); err != nil {
				return err
			}
			writes = 0
		}
	}
	return nil
}

// collect passes on the events of everything applied so far.
func (p *Pipeline) collect(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	events, seq, err := p.feed.Take()
	if p.catchUp != nil && err == nil {
		events, err = p.catchUp.merge(ctx, p.db, events, seq)
		p.catchUp = nil
	}
	return cmp.Or(p.outcomes.push(ctx, &outcome{events, seq, p.rows}, 1+len(events)), err)
}

func (p *Pipeline) print() error {
	var outcomes []outcome
	for last := false; !last; {
		<-p.outcomes.ready
		outcomes, last = p.outcomes.take(outcomes)
		if len(outcomes) == 0 {
			continue
		}
		// Every one of these commits was made before this sync began.
		if err := p.db.Sync(); err != nil {
			return err
		}
		if err := p.printDurable(outcomes); err != nil {
			return err
		}
		p.acknowledged = outcomes[len(outcomes)-1].rows
		clear(outcomes)
	}
	return nil
}

func (p *Pipeline) printDurable(outcomes []outcome) error {
	for _, o := range outcomes {
		for i := range o.events {
			if err := p.config.Events.WriteEvent(&o.events[i]); err != nil {
				return err
			}
			if e := &o.events[i]; e.Kind == store.EventStopped {
				p.config.Stopped(e.Alert)
			}
		}
	}
	if latest := outcomes[len(outcomes)-1]; p.config.Ack && latest.rows > p.acknowledged {
		if err := p.config.Events.WriteAck(latest.seq, latest.rows); err != nil {
			return err
		}
	}
	return p.config.Events.Flush()
}
