package cli

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"strings"
	"time"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/cli/interrupt"
	"github.com/cpdb/cpdb/internal/cli/track"
	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// trackFlags are the flags of track.
type trackFlags struct {
	*ask.Watch
	frame, time           string
	replace, ack          bool
	sort, resume, restart bool
	maxJump               time.Duration
	ttl                   *ttl
	creation              *creationFlags
	input                 *datafile.Options
	listen                *listenFlags
}

func trackVerb(f *flagSet) verb {
	t := trackFlags{Watch: f.watch("also report pairs that enter and leave the distance `EPS`, without storing that")}
	f.column(&t.frame, "frame", "make one commit of consecutive rows that share the column `COL`")
	f.BoolVar(&t.replace, "replace", false, "delete the ids that a frame lacks")
	f.column(&t.time, "time", "take each commit's time from the column `COL`; DB stays on that clock")
	parsed(f, &t.maxJump, "max-jump", "", "let a row be up to `TIME` from the clock, such as 2h or 900d; none lifts the limit (default 366d)", parseJump)
	t.ttl = f.ttl()
	f.BoolVar(&t.sort, "sort", false, "read all the rows first, and order them by --frame or else --time")
	f.BoolVar(&t.resume, "resume", false, "record how far the input has been applied, and go on from there")
	f.BoolVar(&t.restart, "restart", false, "with --resume, begin a new input at its first row")
	f.BoolVar(&t.ack, "ack", false, "report how many input rows are durable")
	t.creation = f.creation()
	t.listen = f.listen("", "also answer over HTTP at `ADDR`, as serve does", "refuse writes that come over HTTP")
	t.input = &f.source().input

	return verb{
		use:   "track DB [FILE]",
		short: "Apply a stream of updates and print events",
		long: `Apply each row of FILE or standard input as one commit, and print what changes as
JSON Lines: the closest pair, and the pairs that enter and leave DB's alerts or
--within. An event is printed as soon as it is durable. DB is created if it is
missing. Other verbs go on working on it meanwhile.

Rows may be in any format that import reads. In JSON Lines,
{"id":"a","coords":[1,2]} puts and {"id":"a","delete":true} deletes.`,
		examples: []string{
			"feed | cpdb track fleet.cpdb --metric geo --within 50m --leave 60m --ttl 2m",
			"cpdb track buses.cpdb log.csv --id vehicle_id --time timestamp --ttl 10m --sort --resume",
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

func parseJump(text string) (time.Duration, error) {
	if text == "none" {
		return math.MaxInt64, nil
	}
	nanos, err := column.ParseDuration(text)
	if err != nil || nanos <= 0 {
		return 0, errors.New("give a time above zero, such as 2h or 900d, or none")
	}
	return time.Duration(nanos), nil
}

func (t *trackFlags) check() error {
	switch {
	case t.replace && t.frame == "":
		return ask.UsageError("--replace needs --frame")
	case t.sort && t.frame == "" && t.time == "":
		return ask.UsageError("--sort needs --frame or --time")
	case t.maxJump != 0 && t.time == "":
		return ask.UsageError("--max-jump needs --time")
	case t.restart && !t.resume:
		return ask.UsageError("--restart needs --resume")
	case t.input.OnDuplicate != "" && t.input.OnDuplicate != "last":
		return ask.UsageError("in a stream a repeated id is a move, so --on-duplicate can only be last")
	}
	return cmp.Or(t.Check(), t.listen.check())
}

func (t *trackFlags) run(ctx context.Context, c *call) error {
	file, err := c.openInputFile(ctx, c.optionalFile())
	if err != nil {
		return err
	}
	defer file.close()
	began := time.Now()
	if c.session == nil {
		c.subject.host = newHost("track", nil)
	}
	c.subject.needsFile = "track"
	defer func() { c.subject.needsFile = "" }()
	if t.listen.address != "" {
		stop, err := t.startListening(ctx, c)
		if err != nil {
			return err
		}
		defer stop()
	}
	db, stats, err := c.existing(t.creation, t.input.Metric)
	if err != nil {
		return err
	}
	c.working.End()
	rows, err := t.newInput(c, file, db)
	if err != nil {
		return err
	}
	opts := *t.input
	opts.Frame, opts.Time, opts.OnDuplicate, opts.StoredDim, opts.StoredMetric = t.frame, t.time, "", stats.Dim, stats.Metric
	opts.Conditions.TimeFormat, opts.Watched = t.Conditions.TimeFormat, rows.Watched.Columns()
	if file.regular && t.time != "" && !t.sort && !onDataClock(db) {
		if rows.FirstTimes, err = firstTimes(ctx, file, opts); err != nil {
			return err
		}
	}
	if file.regular {
		defer c.showReading(file, &opts).End()
	}
	ctx, stopReading := context.WithCancel(ctx)
	defer stopReading()
	rows.Open = func() (*datafile.Stream, error) { return datafile.NewStream(ctx, file.name, file.File, opts) }
	defer func() {
		c.notes(rows.Report().Warnings...)
		rows.Close()
	}()

	switch {
	case stats.Metric == noMetric: // The first row may choose it.
		err = rows.Start()
	case t.resume || t.sort: // An input that they refuse changes nothing.
		err = rows.Prepare()
	}
	if err != nil {
		return err
	}
	config := track.Config{
		Input: rows, StopReading: stopReading, Framed: t.frame != "", Replace: t.replace, SkipBad: opts.SkipBad,
		MaxJump: cmp.Or(t.maxJump, store.DefaultMaxClockJump), TTL: time.Duration(*t.ttl), Ack: t.ack,
		Stopped: func(alert string) { c.notes(ask.StoppedWarning(c.subject.name, alert)) },
	}
	if db == nil {
		if err := t.create(ctx, c, rows.Report()); err != nil {
			return err
		}
	} else if !onDataClock(db) {
		config.CatchUp = &track.CatchUp{Began: began, Seq: stats.Seq}
	}
	return t.apply(ctx, c, config)
}

// startListening begins to answer over HTTP, until stop. There must be something to serve,
// so a missing database is created before the first row has come.
func (t *trackFlags) startListening(ctx context.Context, c *call) (stop func(), _ error) {
	front, err := c.openFront(t.listen)
	if err != nil {
		return nil, err
	}
	stop = func() {
		front.close()
		c.subject.host.front = nil
	}
	_, _, err = c.subject.writer()
	if _, missing := errors.AsType[missingError](err); missing {
		if err = t.checkUnits(t.input.Metric); err == nil {
			err = c.openOrCreate(ctx, t.creation, t.input.Metric)
		}
	}
	if err == nil {
		err = c.subject.answerAt(front)
	}
	if err != nil {
		stop()
		return nil, err
	}
	return stop, nil
}

func onDataClock(db held.Database) (isData bool) {
	if db != nil {
		_, isData = db.Clock()
	}
	return isData
}

// firstTimes looks at the first rows of a regular file, and goes back to where it was.
func firstTimes(ctx context.Context, file *inputFile, opts datafile.Options) ([]time.Time, error) {
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, err
	}
	opts.SkipBad = true
	stream, err := datafile.NewStream(ctx, file.name, file.File, opts)
	if err != nil {
		return nil, err
	}
	times := track.FirstTimes(stream)
	if err := stream.Close(); err != nil {
		return nil, err
	}
	_, err = file.Seek(start, io.SeekStart)
	return times, err
}

// newInput returns the rows of a file for db, which may be nil, all but the way to open them.
func (t *trackFlags) newInput(c *call, file *inputFile, db held.Database) (rows *track.Input, err error) {
	rows = &track.Input{Name: file.name, Note: func(line string) { c.notes(line) }}
	if t.input.ID == "" {
		rows.Doubt = &track.IDDoubt{Live: !file.regular && !t.sort}
	}
	// Of an unused database in memory, which is about to be replaced, the alerts stay.
	if rows.Watched, err = watchedBy(c.subject.db); err != nil {
		return nil, err
	}
	rows.Watched.Fields = t.FieldsAfter(rows.Watched.Fields)
	if err := rows.Watched.Add("", t.Conditions); err != nil {
		return nil, err
	}
	if rows.Order, err = t.order(); err != nil || !t.resume {
		return rows, err
	}
	var bookmark []byte
	if db != nil && !t.restart {
		if bookmark, err = c.subject.own().Bookmark(); err != nil {
			return nil, err
		}
	}
	return rows, rows.ResumeFrom(bookmark)
}

func (t *trackFlags) order() (*track.Order, error) {
	switch {
	case !t.sort:
		return nil, nil
	case t.frame == "":
		return &track.Order{Flag: "--time " + strings.ToLower(t.time)}, nil
	}
	mark, err := number.ParseMark(t.input.Decimal)
	if err != nil {
		return nil, err
	}
	frames, err := column.NewTimeColumn(t.frame, t.Conditions.TimeFormat, mark)
	return &track.Order{Flag: "--frame " + strings.ToLower(t.frame), Frames: &frames}, err
}

func (t *trackFlags) create(ctx context.Context, c *call, report datafile.Report) error {
	m := cmp.Or(report.Metric, t.input.Metric)
	if err := t.checkUnits(m); err != nil {
		return err
	}
	return c.subject.create(ctx, t.creation.options(report.Dim, m), leaveEmpty)
}

// checkUnits passes any unit while there is no metric to judge it by.
func (t *trackFlags) checkUnits(m metric.Metric) (err error) {
	if m != noMetric {
		_, _, err = t.Distances(m)
	}
	return err
}

// writer returns the subject, with the metric that the rows so far have chosen
// if it had none. It changes nothing unless the distances suit that metric.
func (t *trackFlags) writer(c *call, rows *track.Input) (*store.DB, store.Stats, error) {
	_, stats, err := c.subject.writer()
	if err != nil {
		return nil, stats, err
	}
	m := cmp.Or(stats.Metric, rows.Report().Metric, t.input.Metric)
	// Another process may have put the first point since the rows were opened.
	if err := cmp.Or(t.checkUnits(m), ask.CheckMetric(c.subject.name, rows.Report().Metric, stats.Metric)); err != nil {
		return nil, stats, err
	}
	if err := c.subject.setLimits(t.creation.historyLimit, t.creation.eventLimit); err != nil {
		return nil, stats, err
	}
	_, stats, err = c.subject.writerUnder(m)
	return c.subject.own(), stats, err
}

// apply sends the rows through the pipeline. Deletes choose no metric, so if the
// database has none, those before the first put go through on their own.
func (t *trackFlags) apply(ctx context.Context, c *call, config track.Config) (err error) {
	db, stats, err := t.writer(c, config.Input)
	if err != nil {
		return err
	}
	fields := config.Input.Watched.Fields
	if err := cmp.Or(db.SetEventFields(ctx, fields...), c.warnOfStopped(db)); err != nil {
		return err
	}
	if config.Events, err = t.newEventWriter(c, db, stats.Metric, fields); err != nil {
		return err
	}
	pipeline, err := track.New(ctx, config, db, stats)
	if err != nil {
		return err
	}
	defer func() {
		err = exit.Worst(config.Events.Close(), interrupt.Ignore(err))
		c.notes(pipeline.Warnings()...)
	}()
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

func (t *trackFlags) newEventWriter(c *call, db *store.DB, m metric.Metric, fields []string) (*ask.EventWriter, error) {
	alerts, err := db.Alerts()
	if err != nil {
		return nil, err
	}
	to := c.reply()
	to.Format = c.formatOr(output.JSONL)
	// Columns are read by their places, so they are added only for those who have alerts.
	hasColumns := to.Format == output.CSV || to.Format == output.Table
	keys := ask.EventKeys{Acks: t.ack, Stored: len(alerts) > 0 || !hasColumns, Frame: t.frame != "", Fields: fields}
	return to.NewEventWriter(m, keys), nil
}

func (t *trackFlags) follow(ctx context.Context, db *store.DB, m metric.Metric) (*store.Feed, error) {
	if !t.Within.Given() || m == noMetric {
		return db.FollowEvents(ctx)
	}
	enter, leave, err := t.Distances(m)
	if err != nil {
		return nil, err
	}
	// The pipeline holds back the writes, so no backlog need end the feed.
	return db.FollowWithin(ctx, enter, store.WithLeaveDistance(leave), store.WithBacklog(math.MaxInt32),
		store.WithConditions(t.StoredConditions()), store.WithStoredEvents())
}
