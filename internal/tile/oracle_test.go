package tile_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/internal/tile"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
)

type fataler interface{ Fatal(...any) }

func succeed(t fataler, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

func unwatched(tile.Step) (func(float64), func()) { return func(float64) {}, func() {} }

// said is all that a question prints.
type said struct{ records, notes, err string }

func hear(q ask.Question, src *ask.Source, format output.Format) said {
	var records, notes strings.Builder
	for s := src; s != nil; s = s.With {
		s.Warn = func(lines ...string) { notes.WriteString(strings.Join(append(lines, ""), "\n")) }
		s.Load = func(ctx context.Context, opts datafile.Options) (*datafile.Points, error) {
			text, err := os.ReadFile(s.Name)
			if err != nil {
				return nil, err
			}
			points, err := datafile.Load(ctx, s.Name, strings.NewReader(string(text)), opts)
			if err == nil {
				s.Warn(append([]string{points.Note}, points.Warnings...)...)
			}
			return points, err
		}
	}
	err := q.Answer(context.Background(), src, &ask.Reply{Out: &records, Format: format, Note: func(line string) { src.Warn(line) }})
	if _, no := errors.AsType[ask.NoError](err); err != nil && !no {
		return said{err: err.Error()}
	}
	return said{records.String(), sortedLines(notes.String()), fmt.Sprint(err)}
}

// hearInTiles has work do the tasks, and requires that the run can then be removed without a trace.
func hearInTiles(t fataler, q ask.Question, src ask.Source, format output.Format, limits tile.Limits, work func(*tile.Run) error) said {
	scratch, err := os.MkdirTemp("", "tiles")
	succeed(t, err)
	var run *tile.Run
	var answer *tile.Answer
	src.Tiles = func(_ context.Context, job tile.Job) (_ *tile.Answer, err error) {
		if run, err = tile.Start(job, scratch, limits); err != nil {
			return nil, err
		}
		if err := work(run); err != nil {
			return nil, err
		}
		answer, err = run.Answer()
		return answer, err
	}
	heard := hear(q, &src, format)
	if answer != nil {
		succeed(t, answer.Close())
	}
	if run != nil {
		succeed(t, run.Remove())
	}
	succeed(t, os.Remove(scratch))
	return heard
}

func workHere(run *tile.Run) error { return run.Work(context.Background(), 2, unwatched) }

func sortedLines(text string) string { return strings.Join(slices.Sorted(strings.Lines(text)), "") }

type row struct {
	id     string
	coords []float64
	kind   int // 0 is blank
	height float64
	radius float64
}

// drawRows gives some sources ids that repeat.
func drawRows(t *rapid.T, m metric.Metric, dim int, family pointgen.Family, seed uint64) []row {
	n := rapid.SampledFrom([]int{40, 70, 25, 0, 1, 2}).Draw(t, "n")
	ids := rapid.SampledFrom([]int{1000, 1000, 31}).Draw(t, "distinct ids")
	step := rapid.SampledFrom([]float64{1, 0.5}).Draw(t, "step of heights")
	coords, rows := family.For(m, seed, n, dim), make([]row, n)
	for i := range rows {
		rows[i] = row{fmt.Sprint("p", i*37%ids), coords[i*dim:][:dim], i * 7 % 4, float64(i*5%9) * step, float64(i%3) / 16}
	}
	return rows
}

func writeRows(t fataler, path string, dim int, rows []row) {
	text := "id," + strings.Join(column.AxisNames(max(dim, 4), metric.Euclidean)[:dim], ",") + ",kind,height,r\n"
	for _, r := range rows {
		text += r.id
		for _, x := range r.coords {
			text += fmt.Sprint(",", x)
		}
		text += fmt.Sprintf(",%s,%v,%v\n", []string{"", "a", "b", "c"}[r.kind], r.height, r.radius)
	}
	succeed(t, os.WriteFile(path, []byte(text), 0o600))
}

// drawEps is mostly the distance of some pair, so that pairs lie right on the limit.
func drawEps(t *rapid.T, m metric.Metric, rows []row) (float64, units.Distance) {
	distances := []float64{0, 1e300}
	for i := range rows {
		for _, other := range rows[:i] {
			distances = append(distances, m.Distance(rows[i].coords, other.coords))
		}
	}
	slices.Sort(distances)
	eps := distances[(len(distances)-1)*rapid.SampledFrom([]int{2, 5, 1, 15, 50, 100, 0}).Draw(t, "percentile")/100]
	within, err := units.ParseDistance(fmt.Sprint(eps))
	succeed(t, err)
	return eps, within
}

func drawConditions(t *rapid.T) column.Conditions {
	return rapid.SampledFrom([]column.Conditions{
		{}, {}, {}, {Same: []string{"kind"}}, {Different: []string{"kind"}}, {Near: []string{"height=2"}},
		{Different: []string{"kind"}, Near: []string{"height=3s"}, Where: []string{"height>0"}},
	}).Draw(t, "conditions")
}

// drawLimits gives tiles of a few points, or of dozens, and so many runs that they are merged in passes.
func drawLimits(t *rapid.T, dim int) tile.Limits {
	points := rapid.SampledFrom([]int{10, 5, 30}).Draw(t, "points in a tile")
	return tile.Limits{Room: int64(points * (300 + 50*dim)), Tasks: rapid.IntRange(1, 3).Draw(t, "tasks")}
}

func inputFor(m metric.Metric, dim int) datafile.Options {
	return datafile.Options{Metric: m, Coords: strings.Join(column.AxisNames(max(dim, 4), metric.Euclidean)[:dim], ",")}
}

func TestPairsAreThoseOfBruteForce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.csv")
	proptest.EachSpace(t, proptest.Cases(2, 4), func(t *rapid.T, m metric.Metric, dim int) {
		rows := drawRows(t, m, dim, rapid.SampledFrom(pointgen.Families).Draw(t, "family"), rapid.Uint64().Draw(t, "seed"))
		for i := range rows {
			rows[i].id = strconv.Itoa(i * 37 % 1000)
		}
		writeRows(t, path, dim, rows)
		eps, within := drawEps(t, m, rows)
		src := ask.Source{Name: path, Input: inputFor(m, dim)}
		strict := rapid.Bool().Draw(t, "conditions")
		if strict {
			src.Input.Conditions = column.Conditions{Different: []string{"kind"}, Near: []string{"height=3"}}
		}
		type pair struct {
			a, b     string
			distance float64
		}
		var want, got []pair
		for _, a := range rows {
			for _, b := range rows {
				meets := !strict || a.kind != b.kind && a.kind*b.kind != 0 && math.Abs(a.height-b.height) <= 3
				if d := m.Distance(a.coords, b.coords); a.id < b.id && d <= eps && meets {
					want = append(want, pair{a.id, b.id, d})
				}
			}
		}
		slices.SortFunc(want, func(p, q pair) int {
			return cmp.Or(cmp.Compare(p.distance, q.distance), cmp.Compare(p.a, q.a), cmp.Compare(p.b, q.b))
		})
		limit := rapid.SampledFrom([]int{0, 0, 1, 3, 40}).Draw(t, "limit")
		if limit > 0 {
			want = want[:min(limit, len(want))]
		}
		heard := hearInTiles(t, &ask.Pairs{Within: within, Sort: true, Limit: limit}, src, output.CSV, drawLimits(t, dim), workHere)
		for _, line := range strings.Fields(strings.TrimPrefix(heard.records, "a,b,distance")) {
			values := strings.Split(line, ",")
			distance, err := strconv.ParseFloat(values[2], 64)
			succeed(t, err)
			got = append(got, pair{values[0], values[1], distance})
		}
		if heard.err != "<nil>" || !slices.Equal(got, want) {
			t.Fatalf("got %v, %s\nwant %v", got, heard.err, want)
		}
	})
}

func TestAnswersAreThoseInMemory(t *testing.T) {
	dir := t.TempDir()
	proptest.EachSpace(t, proptest.Cases(5, 8), func(t *rapid.T, m metric.Metric, dim int) {
		family, seed := rapid.SampledFrom(pointgen.Families).Draw(t, "family"), rapid.Uint64().Draw(t, "seed")
		rows := drawRows(t, m, dim, family, seed)
		src := ask.Source{Name: filepath.Join(dir, "a.csv"), Input: inputFor(m, dim)}
		writeRows(t, src.Name, dim, rows)
		src.Input.Conditions = drawConditions(t)
		src.Input.OnDuplicate = rapid.SampledFrom([]string{"", "", "first", "last", "error"}).Draw(t, "on duplicate")

		// Rapid favours the first choices, and so the seed chooses among those that all matter alike.
		choose := func(n uint64) int {
			seed = seed*6364136223846793005 + uint64(dim+len(m.String()))
			return int(seed >> 33 % n)
		}
		_, within := drawEps(t, m, rows)
		fields, k := [][]string{nil, {"kind", "id", "x1"}}[choose(2)], []int{1, 3, 9}[choose(3)]
		questions := []ask.Question{
			&ask.Closest{K: k * k * k, Fields: fields}, &ask.CloserThan{Eps: within, Fields: fields},
			&ask.Neighbors{Within: within, K: k, Fields: fields}, &ask.Neighbors{Within: within, Count: true, Fields: fields},
			&ask.Pairs{Within: within, Fields: fields}, &ask.Pairs{Within: within, Count: true},
			&ask.Pairs{Within: within, Sort: true, Limit: k * k}, &ask.Pairs{Within: within, OneToOne: true, Count: k == 1},
			&ask.Groups{Within: within}, &ask.Groups{Within: within, Members: true, Fields: fields},
		}
		const firstWithBalls, unsorted, firstWithOneSource = 4, 4, 8
		which := choose(uint64(len(questions)))
		if which < firstWithOneSource && choose(3) == 0 {
			src.With = &ask.Source{Name: filepath.Join(dir, "b.csv"), Input: src.Input}
			writeRows(t, src.With.Name, dim, drawRows(t, m, dim, family, seed))
		}
		if which >= firstWithBalls && choose(4) == 0 {
			src.Input.Conditions.Radius = "r"
		}
		formats := []output.Format{output.CSV, output.JSONL, output.JSON, output.Table, output.GeoJSON}
		format := formats[choose(uint64(len(formats)-1))]
		switch {
		case which == unsorted:
			format = output.JSONL
		case m == metric.Geo && choose(2) == 0:
			format = output.GeoJSON
		}

		got := hearInTiles(t, questions[which], src, format, drawLimits(t, dim), workHere)
		want := hear(questions[which], &src, format)
		if which == unsorted {
			got.records, want.records = sortedLines(got.records), sortedLines(want.records)
		}
		if got != want {
			t.Fatalf("%T%+[1]v:\ngot  %v\nwant %v", questions[which], got, want)
		}
	})
}
