package main

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/pprof/profile"
)

var points = flag.Int("points", defaultPoints, "the number of points in benchmarks")

func succeed(tb testing.TB, f func()) {
	tb.Helper()
	if err := attempt(f); err != nil {
		tb.Fatal(err)
	}
}

// BenchmarkRows has a benchmark for each row of the table, and under it one for
// each side. An iteration is a whole trial, but the figure is the row's alone.
func BenchmarkRows(b *testing.B) {
	l := newLab(b.TempDir(), *points)
	for _, c := range contests() {
		for _, r := range c.rows {
			b.Run(r.name, func(b *testing.B) {
				defer succeed(b, l.clear)
				absence := c.peer.absence()
				if absence != nil {
					b.Log(absence)
				}
				var f *field
				succeed(b, func() { f = c.enter(l, absence == nil) })
				for _, e := range f.entrants() {
					b.Run(e.name, func(b *testing.B) { benchmarkSide(b, f, e, r) })
				}
			})
		}
	}
}

func benchmarkSide(b *testing.B, f *field, e *entrant, r row) {
	e.trials = nil
	for b.Loop() {
		succeed(b, func() { f.try(e, []row{r}) })
	}
	if r.unit == inSeconds {
		b.ReportMetric(1e9*e.median(r.name), "ns/op")
		return
	}
	b.ReportMetric(0, "ns/op") // Hides it.
	b.ReportMetric(e.median(r.name), "bytes")
}

func TestEveryContestAgrees(t *testing.T) {
	r := runner{lab: newLab(t.TempDir(), leastPoints), repeats: 1}
	for _, c := range contests() {
		t.Run(c.rows[0].name, func(t *testing.T) {
			succeed(t, func() { r.run(c) })
			if absence := c.peer.absence(); absence != nil {
				t.Skip(absence)
			}
		})
	}
}

func TestDisagreementFails(t *testing.T) {
	answering := func(count int) side {
		return func(t *trial) {
			t.record("row", 1, 1)
			t.answer(answer{count: count})
		}
	}
	for want, peer := range map[string]side{
		"answers differ":   answering(2),
		"gave no figure":   func(*trial) {},
		"the right answer": func(*trial) { expect(1, 2) },
	} {
		c := contest{rows: []row{{name: "row"}}, prepare: func(*lab) (side, side) { return answering(1), peer }}
		err := attempt(func() { runner{lab: newLab(t.TempDir(), leastPoints), repeats: 1}.run(c) })
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
}

func TestTable(t *testing.T) {
	for want, r := range map[string]result{
		"2.00 ms | 4.00 ms | peer | 20.0 ms | 10.0× as fast | 5.00× as fast | ≥ 10× | met": {
			row: row{target: timesAsFast(10)}, allCores: costs{0.002, 0.02}, oneCore: costs{0.004, 0.02},
		},
		"| 9.50× as fast | – | ≥ 10× | **short**": {row: row{target: timesAsFast(10)}, allCores: costs{2, 19}},
		"| 3.00× as much | – | ≤ 3× | met":        {row: row{target: timesTheCost(3)}, allCores: costs{3, 1}},
		"| 3.10× as much | – | ≤ 3× | **short**":  {row: row{target: timesTheCost(3)}, allCores: costs{3.1, 1}},
		"| 2.00× less | – | ≤ 48.0 B | **short**": {
			row: row{unit: inBytes, target: atMost(48)}, allCores: costs{49, 98},
		},
		"| – | – | ≥ 4× | skipped |\n\nfile does not exist.": {
			row: row{target: timesAsFast(4)}, allCores: costs{cpdb: 1}, absence: os.ErrNotExist,
		},
	} {
		var out strings.Builder
		r.peer.name = "peer"
		table := newTable(&out, defaultPoints)
		table.add([]result{r})
		table.finish()
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in\n%s", want, &out)
		}
	}
}

func tinyRun(t *testing.T, rows string, opts options) string {
	t.Helper()
	opts.rows, opts.points, opts.repeats, opts.dir = regexp.MustCompile(rows), leastPoints, 1, t.TempDir()
	opts.places = cmp.Or(opts.places, defaultPlaces)
	var out strings.Builder
	if err := run(&out, opts); err != nil {
		t.Fatal(err)
	}
	if left := must(os.ReadDir(opts.dir)); len(left) > 0 {
		t.Errorf("the run left %v behind", left)
	}
	return out.String()
}

func TestScale(t *testing.T) {
	out := tinyRun(t, "", options{scale: true})
	for _, want := range []string{"| closest-uniform-alloc |", "| tracker-jump |", "| store-disk |", "| count-skew |", "| nearest-ten-3d |", "| command-pairs |", "≤ 15×", "≤ 13×", "≤ 11×"} {
		if !strings.Contains(out, want) {
			t.Errorf("no %q in\n%s", want, out)
		}
	}
}

func TestChartFiguresAndProfile(t *testing.T) {
	dir := t.TempDir()
	opts := options{chart: filepath.Join(dir, "chart.svg"), figures: filepath.Join(dir, "figures.md"), cpuProfile: filepath.Join(dir, "cpu.prof")}
	tinyRun(t, "gonum", opts)
	if _, err := profile.ParseData(must(os.ReadFile(opts.cpuProfile))); err != nil {
		t.Error(err)
	}
	if figures := string(must(os.ReadFile(opts.figures))); !strings.Contains(figures, "| gonum kdtree |") || strings.Contains(figures, "≥") {
		t.Errorf("bad figures:\n%s", figures)
	}
	svg := must(os.ReadFile(opts.chart))
	if err := xml.Unmarshal(svg, new(struct{})); err != nil || !bytes.Contains(svg, []byte("gonum")) || bytes.Contains(svg, []byte("NaN")) {
		t.Errorf("bad chart (%v):\n%s", err, svg)
	}
}
