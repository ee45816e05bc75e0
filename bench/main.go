// Command bench runs cpdb and its peers on the same points, checks that their
// answers agree, and prints a Markdown table of medians and ratios.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"syscall"
	"time"
)

const (
	defaultPoints = 1_000_000
	// leastPoints leaves every row something to do.
	leastPoints = 2_000
)

// options are the command's flags.
type options struct {
	rows       *regexp.Regexp
	points     int
	repeats    int
	fill       time.Duration
	scale      bool
	dir        string
	places     string
	cpuProfile string
	chart      string
	figures    string
}

func main() {
	opts := options{rows: regexp.MustCompile("")}
	flag.Func("run", "measure only the rows whose names match this `regexp`", func(pattern string) (err error) {
		opts.rows, err = regexp.Compile(pattern)
		return err
	})
	flag.IntVar(&opts.points, "n", defaultPoints, "the number of `points`; every other size follows it")
	flag.IntVar(&opts.repeats, "repeats", 3, "repeat each measurement at least this many `times`")
	flag.DurationVar(&opts.fill, "fill", 3*time.Second, "go on repeating a quick measurement for this long")
	flag.BoolVar(&opts.scale, "scale", false, "compare cpdb on ten times the points with itself, and run no peer")
	flag.StringVar(&opts.dir, "dir", ".", "keep scratch files under this `directory`, which should be on a real disk")
	flag.StringVar(&opts.places, "places", defaultPlaces, "take the places for the rows of real skew from this data `file`")
	flag.StringVar(&opts.cpuProfile, "cpuprofile", "", "write a profile of cpdb's timed work on all cores to this `file`")
	flag.StringVar(&opts.chart, "svg", "", "write a chart of the ratios to this `file`")
	flag.StringVar(&opts.figures, "figures", "", "write the table for the manual, without row names or targets, to this `file`")
	flag.Parse()

	err := fmt.Errorf("unexpected argument %q (-run picks rows)", flag.Arg(0))
	if flag.NArg() == 0 {
		err = run(os.Stdout, opts)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// contests lists everything that is measured, in the order of the table.
func contests() []contest {
	return slices.Concat(
		closestContests(), pairsContests(), withinContests(), nearestContests(), vectorContests(), periodicContests(),
		commandContests(), tileContests(), smallContests(),
		trackerContests(), storeContests(), neighborContests(), csvContests(),
		trackContests(), hostileContests(), liveContests(), onePlaceContests(), churnContests(), alertContests(), closedContests(),
		conditionContests(),
		withDataContests(),
		pauseContests(), latencyContests(), watcherContests(), serveContests(),
	)
}

// chosen returns the contests that the flags ask for, with only those rows.
func (o options) chosen() []contest {
	var chosen []contest
	for _, c := range contests() {
		if o.scale {
			c = scaled(c)
		}
		c = c.only(o.rows.MatchString)
		if len(c.rows) > 0 {
			chosen = append(chosen, c)
		}
	}
	return chosen
}

func run(out io.Writer, opts options) (err error) {
	chosen := opts.chosen()
	switch {
	case len(chosen) == 0:
		return fmt.Errorf("no row matches %q (README.md lists them)", opts.rows)
	case opts.points < leastPoints:
		return fmt.Errorf("-n is %d, and must be at least %d", opts.points, leastPoints)
	case opts.repeats < 1:
		return fmt.Errorf("-repeats is %d, and must be at least 1", opts.repeats)
	}
	dir, err := os.MkdirTemp(opts.dir, ".scratch-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	defer removeOnSignal(dir)()

	r := runner{lab: newLab(dir, opts.points), repeats: opts.repeats, fill: opts.fill}
	r.lab.places = opts.places
	if opts.cpuProfile != "" {
		r.profile = new(profiler)
	}
	return attempt(func() {
		table := newTable(out, opts.points)
		for _, c := range chosen {
			table.add(r.run(c))
		}
		table.finish()
		if opts.cpuProfile != "" {
			check(os.WriteFile(opts.cpuProfile, r.profile.merged(), 0o666))
		}
		if opts.figures != "" {
			check(os.WriteFile(opts.figures, forUsers(table.results), 0o666))
		}
		if opts.chart != "" {
			check(os.WriteFile(opts.chart, chart(table.results, opts.points), 0o666))
		}
	})
}

// removeOnSignal keeps an interrupted run from leaving its files behind.
func removeOnSignal(dir string) (stop func()) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGPIPE)
	go func() {
		if s, ok := <-signals; ok {
			fmt.Fprintln(os.Stderr, "bench:", errors.Join(errors.New(s.String()), os.RemoveAll(dir)))
			os.Exit(1)
		}
	}()
	return func() {
		signal.Stop(signals)
		close(signals)
	}
}
