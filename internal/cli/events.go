package cli

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/interrupt"
	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/vfs"
	"github.com/cpdb/cpdb/store"
)

func eventsVerb(f *flagSet) verb {
	var q ask.Events
	f.StringVar(&q.Alert, "alert", "", "print only the events of the alert `NAME`")
	f.completions["alert"] = (*completion).alerts
	parsed(f, &q.After, "after", "", "print only the events after the one that has this `CURSOR`", store.ParseCursor)
	f.BoolVar(&q.Follow, "follow", false, "go on with new events until Ctrl-C")
	f.fields(&q.Fields)
	f.Lookup("fields").Usage = "print only the columns `COL,...` of those that the events carry"

	run := func(ctx context.Context, c *call) error {
		open := func(context.Context) (held.Database, error) {
			db, _, err := c.subject.reader()
			return db, err
		}
		if q.Follow && !c.subject.inMemory && !c.subject.writable {
			v := &visitor{subject: c.subject, note: c.notes}
			open, q.Reopen = v.open, v.reopen
		}
		if q.Follow {
			c.working.End()
		}
		db, err := open(ctx)
		if err != nil {
			return interrupt.Ignore(err)
		}
		return q.Answer(ctx, &ask.Source{Name: c.subject.name, DB: db}, c.reply())
	}
	return verb{
		use:   "events DB",
		short: "Print the stored events of alerts and the closest pair",
		long: `Print the stored events, oldest first. A consumer that keeps the cursor of the last
event it handled, and passes it to --after, gets every later event exactly once,
or else an error: there is never a silent gap.`,
		examples: []string{
			"cpdb events buses.cpdb --alert bunch",
			"cpdb events buses.cpdb --follow --format jsonl",
			`cpdb events buses.cpdb --after "$(cat cursor.txt)" --format jsonl | notify`,
		},
		formats: ask.EventFormats(),
		run:     run,
	}
}

// A visitor follows a database through its holders. While there is none it has the
// file open only for moments, since a reader keeps writers out.
type visitor struct {
	subject *subject
	note    func(lines ...string)
	seen    [2]fileState // of the file and its log, before the last visit
	waited  bool
}

type fileState struct{ size, modified int64 }

// visitEvery is how often a visitor looks for a change.
const visitEvery = 200 * time.Millisecond

func (v *visitor) look() (states [2]fileState) {
	path, err := vfs.Resolve(v.subject.name)
	if err != nil { // Opening reports it.
		return states
	}
	for i, name := range []string{path, dbfile.LogPath(path)} {
		if info, err := os.Stat(name); err == nil {
			states[i] = fileState{info.Size(), info.ModTime().UnixNano()}
		}
	}
	return states
}

// open waits for a writer that does not answer to finish.
func (v *visitor) open(ctx context.Context) (held.Database, error) {
	for ctx.Err() == nil {
		v.seen = v.look()
		db, _, err := v.subject.reader() // It waits a while for the lock.
		switch {
		case errors.Is(err, held.ErrGone):
			if err := v.subject.close(); err != nil {
				return nil, err
			}
		case !errors.Is(err, store.ErrLocked):
			return db, err
		case !v.waited:
			v.waited = true
			v.note(v.subject.name + ": another process is writing; its events follow when it has finished")
		}
	}
	return nil, ctx.Err()
}

// reopen closes the database until it has changed.
func (v *visitor) reopen(ctx context.Context) (held.Database, error) {
	lostHolder := v.subject.own() == nil
	if err := v.subject.close(); err != nil {
		return nil, err
	}
	if lostHolder {
		return v.open(ctx)
	}
	// File times can be coarse enough to hide a write, so now and then it visits anyway.
	const mostLooks = 25
	for range mostLooks {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(visitEvery):
		}
		if v.look() != v.seen {
			break
		}
	}
	return v.open(ctx)
}
