package tile_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/tile"
	"github.com/cpdb/cpdb/internal/units"
)

var small = tile.Limits{Room: 8 << 10, Tasks: 2}

// sampleGroups returns a question that takes every step, and its right answer.
func sampleGroups(t *testing.T) (ask.Question, ask.Source, said) {
	text, coords := "id,x,y\n", pointgen.Uniform.Points(1, 150, 2)
	for i := range len(coords) / 2 {
		text += fmt.Sprintf("p%d,%v,%v\n", i, coords[2*i], coords[2*i+1])
	}
	src := ask.Source{Name: filepath.Join(t.TempDir(), "a.csv")}
	succeed(t, os.WriteFile(src.Name, []byte(text), 0o600))
	within, err := units.ParseDistance("0.08")
	succeed(t, err)
	q := &ask.Groups{Within: within}
	return q, src, hear(q, &src, output.CSV)
}

func eachTask(run *tile.Run, do func(step string, number int, path string)) {
	for _, step := range run.Steps() {
		for number := range step.Tasks {
			do(step.Name, number, filepath.Join(run.Dir, fmt.Sprintf("%s-%d", step.Name, number)))
		}
	}
}

func TestATaskWritesTheSameInAnyProcess(t *testing.T) {
	q, src, want := sampleGroups(t)
	got := hearInTiles(t, q, src, output.CSV, small, func(run *tile.Run) error {
		succeed(t, workHere(run))
		eachTask(run, func(step string, number int, path string) {
			first, err := os.ReadFile(path)
			succeed(t, errors.Join(err, os.Remove(path)))
			elsewhere, err := tile.Open(run.Dir)
			succeed(t, err)
			succeed(t, elsewhere.Do(t.Context(), step, number))
			if second, err := os.ReadFile(path); err != nil || string(first) != string(second) {
				t.Errorf("%s differs the second time (%v)", path, err)
			}
		})
		return nil
	})
	if got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

// Each file is harmed as soon as it is written. Either that is noticed and the next try mends it, or the bytes were never needed.
func TestHarmIsNeverAShortAnswer(t *testing.T) {
	q, src, want := sampleGroups(t)
	harms := map[string]func(path string, bytes []byte) error{
		"is missing": func(path string, _ []byte) error { return os.Remove(path) },
		"is damaged: ": func(path string, bytes []byte) error {
			bytes[len(bytes)/4] ^= 4
			return os.WriteFile(path, bytes, 0o600)
		},
		"is damaged": func(path string, bytes []byte) error { return os.WriteFile(path, bytes[:len(bytes)/2], 0o600) },
	}
	for message, harm := range harms {
		for _, victim := range []string{"read-0", "plan-0", "scatter-1", "join-0", "cross-0", "link-0"} {
			var noticed error
			got := hearInTiles(t, q, src, output.CSV, small, func(run *tile.Run) error {
				eachTask(run, func(step string, number int, path string) {
					if noticed == nil {
						noticed = run.Do(t.Context(), step, number)
					}
					if filepath.Base(path) == victim {
						bytes, err := os.ReadFile(path)
						succeed(t, errors.Join(err, harm(path, bytes)))
					}
				})
				if noticed == nil {
					return nil
				}
				return workHere(run)
			})
			switch blame := victim + ": " + message; {
			case noticed == nil && !strings.Contains(got.err, blame):
				t.Errorf("%s went unnoticed: %v", blame, got)
			case noticed != nil && (!strings.Contains(noticed.Error(), blame) || got != want):
				t.Errorf("%s gave %v, and then %v", blame, noticed, got)
			}
		}
	}
}

// Blocks of hundreds of points have far more tied pairs than K, which is too large for a query to return.
func TestOnlyTheFirstTiesAreWritten(t *testing.T) {
	const n, k = 1200, 500
	for name, placeOf := range map[string]func(i int) int{
		"all at one place": func(int) int { return 0 },
		"some alone":       func(i int) int { return i % 2 * i },
		"a few closer":     func(i int) int { return min(i%600, 1) },
	} {
		for _, sources := range []int{1, 2} {
			dir := t.TempDir()
			var paths [2]string
			for source := range paths {
				text := "x,y\n"
				for i := range n {
					text += fmt.Sprintf("%d,0\n", placeOf(i)*(1-2*source))
				}
				paths[source] = filepath.Join(dir, fmt.Sprint(source, ".csv"))
				succeed(t, os.WriteFile(paths[source], []byte(text), 0o600))
			}
			q, src := &ask.Closest{K: k}, ask.Source{Name: paths[0]}
			if sources == 2 {
				src.With = &ask.Source{Name: paths[1]}
			}
			var written int64
			got := hearInTiles(t, q, src, output.CSV, tile.Limits{Room: 256 << 10, Tasks: 1}, func(run *tile.Run) error {
				succeed(t, workHere(run))
				answer, err := run.Answer()
				succeed(t, err)
				written = answer.Pairs
				return answer.Close()
			})
			if want := hear(q, &src, output.CSV); got != want || written > 40*k {
				t.Errorf("%s, %d sources: wrote %d pairs, and got %v, want %v", name, sources, written, got, want)
			}
		}
	}
}

func TestAShapefileChangesWithTheFilesThatAreReadBesideIt(t *testing.T) {
	for _, c := range []struct {
		shp, beside string
		restarted   bool
	}{{"a.shp", "a.dbf", true}, {"A.SHP", "A.PRJ", true}, {"a.shp.gz", "a.dbf.gz", true}, {"a.shp", "a.qix", false}} {
		dir, scratch := t.TempDir(), t.TempDir()
		succeed(t, os.WriteFile(filepath.Join(dir, c.shp), nil, 0o600))
		var run *tile.Run
		for _, text := range []string{"first", "second"} {
			succeed(t, os.WriteFile(filepath.Join(dir, c.beside), []byte(text), 0o600))
			var err error
			run, err = tile.Start(tile.Job{Sources: []tile.Source{{Path: dir}}}, scratch, small)
			succeed(t, err)
			succeed(t, run.Close())
		}
		if run.Restarted != c.restarted {
			t.Errorf("after a change to %s, got restarted %v", c.beside, run.Restarted)
		}
	}
}

func TestARunGoesOnUnlessItsInputHasChanged(t *testing.T) {
	_, src, _ := sampleGroups(t)
	job, scratch := tile.Job{Question: tile.Question{Kind: tile.Count, Within: "2"}, Sources: []tile.Source{{Path: src.Name}}}, t.TempDir()
	start := func(resumed, restarted bool, pendingScatters int) *tile.Run {
		t.Helper()
		run, err := tile.Start(job, scratch, small)
		succeed(t, err)
		pending, err := run.Pending("scatter")
		if err != nil || run.Resumed != resumed || run.Restarted != restarted || len(pending) != pendingScatters {
			t.Fatalf("got resumed %v, restarted %v, pending %v, %v", run.Resumed, run.Restarted, pending, err)
		}
		return run
	}
	count := func(run *tile.Run, want int64) {
		t.Helper()
		succeed(t, workHere(run))
		answer, err := run.Answer()
		succeed(t, err)
		if answer.Pairs != want {
			t.Errorf("got %d pairs, want %d", answer.Pairs, want)
		}
		succeed(t, errors.Join(answer.Close(), run.Close()))
	}

	run := start(false, false, 2)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	err := run.Work(ctx, 1, func(step tile.Step) (func(float64), func()) {
		if step.Name == "join" {
			interrupt()
		}
		return unwatched(step)
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	succeed(t, run.Close())
	count(start(true, false, 0), 150*149/2)

	succeed(t, os.WriteFile(src.Name, []byte("x,y\n0,0\n0,1\n"), 0o600))
	count(start(false, true, 2), 1)

	succeed(t, os.WriteFile(src.Name, []byte("x,y\n0,0\n"), 0o600))
	run = start(false, true, 2)
	succeed(t, os.WriteFile(src.Name, []byte("x,y\n"), 0o600))
	if err := workHere(run); err == nil || !strings.Contains(err.Error(), "has changed since the work began") {
		t.Errorf("got %v", err)
	}
	succeed(t, run.Remove())
}
