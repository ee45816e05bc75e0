package cli

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/cli/interrupt"
	"github.com/cpdb/cpdb/internal/cli/track"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// trackFlags are the flags of track.
type trackFlags struct {
	within, leave units.Distance
	frame         string
	replace, ack  bool
	ttl           *ttl
	creation      *creationFlags
	input         *datafile.Options
}

func trackVerb(f *flagSet) verb {
	var t trackFlags
	f.distance(&t.within, "within", "also report pairs that enter and leave the distance `EPS`")
	f.distance(&t.leave, "leave", "let a pair leave only past the greater distance `EPS`")
	f.StringVar(&t.frame, "frame", "", "make one commit of consecutive rows that share the column `COL`")
	f.BoolVar(&t.replace, "replace", false, "delete the ids that a frame lacks")
	f.BoolVar(&t.ack, "ack", false, "report how many input rows are durable")
	t.ttl = f.ttl()
	t.creation = f.creation()
	t.input = &f.source().input

	return verb{
		use:   "track DB [FILE]",
		short: "Apply a stream of updates and print events",
		long: `Apply each row of FILE or standard input as one commit, and print what changes as
JSON Lines: the closest pair and, with --within, pairs that enter and leave. An
event is printed as soon as it is durable. DB is created if it is missing.

Rows may be in any format that import reads. In JSON Lines,
{"id":"a","coords":[1,2]} puts and {"id":"a","delete":true} deletes.`,
		examples: []string{
			"feed | cpdb track fleet.cpdb --metric geo --within 50m --leave 60m --ttl 2m",
			"cpdb track buses.cpdb log.csv --id vehicle_id --within 25m",
			"cpdb track crowd.cpdb walk.txt --frame 1 --id 2 --coords 3,4 --replace",
		},
		formats: ask.EventFormats(),
		run: func(ctx context.Context, c *call) error {
			if err := t.check(); err != nil {
				return err
			}
			// Ctrl-C is the ordinary way to stop.
			return interrupt.Ignore(t.run(ctx, c))
		},
	}
}

func (t *trackFlags) check() error {
	switch {
	case t.replace && t.frame == "":
		return ask.UsageError("--replace needs --frame")
	case t.leave.Given() && !t.within.Given():
		return ask.UsageError("--leave needs --within")
	case t.leave.Given() && t.leave.Less(t.within):
		return ask.UsageError("--leave must be at least --within")
	case t.input.OnDuplicate != "" && t.input.OnDuplicate != "last":
		return ask.UsageError("in a stream a repeated id is a move, so --on-duplicate can only be last")
	}
	return nil
}

func (t *trackFlags) run(ctx context.Context, c *call) error {
	file, err := c.openInputFile(ctx, c.optionalFile())
	if err != nil {
		return err
	}
	defer file.close()
	began := time.Now()
	db, stats, err := c.existing(t.creation, t.input.Metric)
	if err != nil {
		return err
	}
	c.working.End()
	opts := *t.input
	opts.Frame, opts.OnDuplicate, opts.StoredDim, opts.StoredMetric = t.frame, "", stats.Dim, stats.Metric
	if file.regular {
		defer c.showReading(file, &opts).End()
	}
	ctx, stopReading := context.WithCancel(ctx)
	defer stopReading()
	rows := &track.Input{Name: file.name, Open: func() (*datafile.Stream, error) {
		return datafile.NewStream(ctx, file.name, file.File, opts)
	}}
	defer func() {
		c.notes(rows.Report().Warnings...)
		rows.Close()
	}()

	if stats.Metric == noMetric { // The first row may choose it.
		if err := rows.Start(); err != nil {
			return err
		}
	}
	if db == nil {
		if err := t.create(ctx, c, rows.Report()); err != nil {
			return err
		}
	}
	config := track.Config{
		Input: rows, StopReading: stopReading, Framed: t.frame != "", Replace: t.replace, Expiry: t.ttl.expiry,
		Ack: t.ack, Note: func(line string) { c.notes(line) },
	}
	if stats.HistoryEvents > 0 {
		config.CatchUp = &track.CatchUp{Began: began, Seq: stats.Seq}
	}
	return t.apply(ctx, c, config)
}

func (t *trackFlags) create(ctx context.Context, c *call, report datafile.Report) error {
	m := cmp.Or(report.Metric, t.input.Metric)
	if _, _, err := t.distances(m); err != nil {
		return err
	}
	return c.subject.create(ctx, t.creation.options(report.Dim, m), leaveEmpty)
}

// writer returns the subject, with the metric that the rows so far have chosen
// if it had none. It changes nothing unless the distances suit that metric.
func (t *trackFlags) writer(c *call, rows *track.Input) (*store.DB, store.Stats, error) {
	_, stats, err := c.subject.writer()
	if err != nil {
		return nil, stats, err
	}
	m := cmp.Or(stats.Metric, rows.Report().Metric, t.input.Metric)
	if _, _, err := t.distances(m); err != nil {
		return nil, stats, err
	}
	if err := c.subject.limitHistory(t.creation.historyLimit); err != nil {
		return nil, stats, err
	}
	return c.subject.writerUnder(m)
}

// apply sends the rows through the pipeline. Deletes choose no metric, so if the
// database has none, those before the first put go through on their own.
func (t *trackFlags) apply(ctx context.Context, c *call, config track.Config) (err error) {
	db, stats, err := t.writer(c, config.Input)
	if err != nil {
		return err
	}
	to := c.reply()
	to.Format = c.formatOr(output.JSONL)
	config.Events = to.NewEventWriter(stats.Metric, t.ack)
	pipeline, err := track.New(ctx, config, db, stats)
	if err != nil {
		return err
	}
	defer func() { err = exit.Worst(config.Events.Close(), interrupt.Ignore(err)) }()
	withFeed := func(run func(*store.DB, *store.Feed) error) error {
		feed, err := t.follow(ctx, db, stats.Metric)
		if err != nil {
			return err
		}
		defer feed.Close()
		return run(db, feed)
	}
	if stats.Metric == noMetric {
		if err := withFeed(pipeline.RunLeadingDeletes); err != nil {
			return err
		}
		if db, stats, err = t.writer(c, config.Input); err != nil {
			return err
		}
	}
	return withFeed(pipeline.Run)
}

func (t *trackFlags) distances(m metric.Metric) (enter, leave float64, err error) {
	if m == noMetric { // Their units cannot be judged yet.
		return 0, 0, nil
	}
	if enter, err = t.within.Under(m); err != nil {
		return 0, 0, err
	}
	leave, err = t.leave.Under(m)
	return enter, max(enter, leave), err
}

func (t *trackFlags) follow(ctx context.Context, db *store.DB, m metric.Metric) (*store.Feed, error) {
	if !t.within.Given() || m == noMetric {
		return db.Follow(ctx)
	}
	enter, leave, err := t.distances(m)
	if err != nil {
		return nil, err
	}
	// The pipeline holds back the writes, so no backlog need end the feed.
	return db.FollowWithin(ctx, enter, store.WithLeaveDistance(leave), store.WithBacklog(math.MaxInt32))
}
