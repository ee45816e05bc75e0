package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/interrupt"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format"
	"github.com/cpdb/cpdb/metric"
)

// serveFlags are the flags of serve.
type serveFlags struct {
	*listenFlags
	creation *creationFlags
	input    *datafile.Options
}

func serveVerb(f *flagSet) verb {
	s := serveFlags{
		listenFlags: f.listen("127.0.0.1:7411", "answer at `ADDR`, which is HOST:PORT or a port", "open the database read-only, and refuse every write"),
		creation:    f.creation(),
		input:       &f.source().input,
	}
	return verb{
		use:   "serve SRC",
		short: "Answer over HTTP, with a live map",
		long: `Answer questions and take writes over HTTP, stream events, and show a live map,
until Ctrl-C or SIGTERM. Other verbs go on working on the database meanwhile. A
missing database is created. A data file is served from memory, and never changed.

Requests need the token in $CPDB_TOKEN. If that is not set, a random one is printed
once, at the end of the map's address.`,
		examples: []string{
			"cpdb serve airports.csv",
			"cpdb serve fleet.cpdb --metric geo",
			"cpdb serve fleet.cpdb --listen :443 --tls-cert cert.pem --tls-key key.pem --read-only",
		},
		notInShell: true,
		run:        func(ctx context.Context, c *call) error { return interrupt.Ignore(s.run(ctx, c)) },
	}
}

func (s *serveFlags) run(ctx context.Context, c *call) error {
	if err := s.check(); err != nil {
		return err
	}
	front, err := c.openFront(s.listenFlags)
	if err != nil {
		return err
	}
	defer front.close()
	lost := make(chan error, 1)
	host := newHost("serve", func(m metric.Metric) bool { // It lets go only to take on a metric.
		if m == noMetric {
			return false
		}
		_, _, err := c.subject.writerUnder(m)
		if err != nil && c.subject.db == nil && len(lost) == 0 {
			lost <- err
		}
		return err == nil
	})
	c.subject.host, c.subject.needsFile, c.subject.logger, c.subject.syncAlways = host, "serve", front.options.Logger, true
	if err := s.open(ctx, c); err != nil {
		return err
	}
	c.working.End()
	if err := c.subject.answerAt(front); err != nil {
		return err
	}
	host.endTurn()
	defer host.takeTurn()
	select {
	case <-ctx.Done():
		return nil
	case err := <-front.ended:
		return err
	case err := <-lost:
		return err
	}
}

func (s *serveFlags) open(ctx context.Context, c *call) error {
	_, err := os.Stat(c.subject.name)
	missing := errors.Is(err, os.ErrNotExist) && c.subject.name != dash
	switch {
	case missing && format.HasDataExtension(c.subject.name):
		return fmt.Errorf("%s: no such file, and a new database needs a name that is not a data file's", c.subject.name)
	case !missing && c.subject.isDataFile():
		_, err := c.loadInMemory(ctx, *s.input)
		return err
	case !s.readOnly:
		return c.openOrCreate(ctx, s.creation, s.input.Metric)
	}
	_, stats, err := c.subject.reader()
	if err != nil {
		return err
	}
	return ask.CheckMetric(c.subject.name, s.input.Metric, stats.Metric)
}

// openOrCreate opens the subject for writing, with the settings that are asked for.
func (c *call) openOrCreate(ctx context.Context, creation *creationFlags, m metric.Metric) error {
	db, _, err := c.existing(creation, m)
	if err == nil {
		err = c.commit(ctx, db, creation.options(0, m), leaveEmpty)
	}
	if err == nil {
		_, _, err = c.subject.writer()
	}
	return err
}
