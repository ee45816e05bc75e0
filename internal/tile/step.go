package tile

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/cpdb/cpdb/internal/tile/spill"
)

// A Step is a number of tasks, each of which needs all those of the steps before.
type Step struct {
	Name  string
	Tasks int
}

const (
	readStep    = "read"
	planStep    = "plan"
	scatterStep = "scatter"
	joinStep    = "join"
	crossStep   = "cross"
	linkStep    = "link"
)

// Steps returns the steps, in order.
func (r *Run) Steps() []Step {
	steps := []Step{
		{readStep, min(len(r.Files), r.Limits.Tasks)},
		{planStep, 1},
		{scatterStep, min(r.buckets(), r.Limits.Tasks)},
		{joinStep, r.Limits.Tasks},
		{crossStep, r.Limits.Tasks},
	}
	if r.Job.Kind == Groups {
		steps = append(steps, Step{linkStep, 1})
	}
	return steps
}

// tasks returns how many tasks a step has, or 0 if there is no such step.
func (r *Run) tasks(step string) int {
	for _, s := range r.Steps() {
		if s.Name == step {
			return s.Tasks
		}
	}
	return 0
}

func taskName(step string, number int) string { return fmt.Sprintf("%s-%d", step, number) }

func (r *Run) label(name string) string { return string(r.digest[:]) + name }

// Pending returns the tasks of a step that are not finished.
func (r *Run) Pending(step string) ([]int, error) {
	entries, err := os.ReadDir(r.Dir)
	if err != nil {
		return nil, err
	}
	finished := map[string]bool{}
	for _, entry := range entries {
		finished[entry.Name()] = true
	}
	var pending []int
	for number := range r.tasks(step) {
		if !finished[taskName(step, number)] {
			pending = append(pending, number)
		}
	}
	return pending, nil
}

// HasBegun reports whether any task is finished.
func (r *Run) HasBegun() bool {
	pending, err := r.Pending(readStep)
	return err == nil && len(pending) < r.tasks(readStep)
}

// A task is one try at a share of a step.
type task struct {
	*shelf
	ctx     context.Context
	step    string
	number  int
	threads int
	// progress is told what share of the task is done, from 0 to 1.
	progress func(share float64)
	out      *spill.Writer
}

// Do does a task, unless it is finished. The steps before must be. Its file is durable on
// return, since a cluster goes on without a node that it has lost.
func (r *Run) Do(ctx context.Context, step string, number int) error {
	if number < 0 || number >= r.tasks(step) {
		return fmt.Errorf("%s: has no task %d in a step %q", r.Dir, number, step)
	}
	t := &task{ctx: ctx, step: step, number: number, threads: threadsFor(1), progress: func(float64) {}}
	return r.do(t, (*os.File).Sync)
}

func (r *Run) do(t *task, settle func(*os.File) error) (err error) {
	name := taskName(t.step, t.number)
	if _, err := os.Stat(r.path(name)); err == nil {
		return nil
	}
	t.shelf = &shelf{Run: r}
	defer func() { err = r.explain(errors.Join(err, t.close())) }()
	f, err := os.CreateTemp(r.path(tempName), name+"-")
	if err != nil {
		return err
	}
	t.out = spill.NewWriter(f, r.label(name))
	if err = t.run(); err == nil {
		err = settle(f)
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(f.Name(), r.path(name))
	}
	if err != nil {
		_ = os.Remove(f.Name()) // What is left goes with the run.
	}
	return err
}

func (t *task) run() error {
	switch t.step {
	case readStep:
		return finish(t, t.read)
	case planStep:
		return finish(t, t.makePlan)
	case scatterStep:
		return finish(t, t.scatter)
	case joinStep:
		return finish(t, t.join)
	case crossStep:
		return finish(t, t.cross)
	default:
		return finish(t, t.link)
	}
}

// finish does the work of a task, and ends its file with the report.
func finish[Report any](t *task, work func() (*Report, error)) error {
	report, err := work()
	if err != nil {
		return err
	}
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(report); err != nil {
		return err
	}
	return t.out.Finish(encoded.Bytes())
}

// share returns the numbers below count that are this task's.
func (t *task) share(count int) (numbers []int) {
	for n, tasks := t.number, t.tasks(t.step); n < count; n += tasks {
		numbers = append(numbers, n)
	}
	return numbers
}

// eachOfShare does the task's share of count things, and shows its progress.
func (t *task) eachOfShare(count int, do func(n int) error) error {
	own := t.share(count)
	for i, n := range own {
		if err := do(n); err != nil {
			return err
		}
		t.progress(float64(i+1) / float64(len(own)))
	}
	return nil
}

// explain adds the way out to a failure of the scratch files.
func (r *Run) explain(err error) error {
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return fmt.Errorf("%s: the scratch disk is full (make room, or name another with --scratch)", filepath.Dir(r.Dir))
	}
	damaged, ok := errors.AsType[*spill.DamagedError](err)
	if !ok {
		return err
	}
	if err := os.Remove(damaged.Path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return errors.Join(damaged, err)
	}
	return fmt.Errorf("%w; the same command makes it again", damaged)
}

// A shelf holds open the files of finished tasks, for one reader.
type shelf struct {
	*Run
	open []*spill.File
}

// A result is the file of a finished task.
type result[Report any] struct {
	*spill.File
	report Report
}

// resultsOf opens the files of all the tasks of a step.
func resultsOf[Report any](s *shelf, step string) ([]result[Report], error) {
	results := make([]result[Report], s.tasks(step))
	for number := range results {
		name := taskName(step, number)
		f, report, err := spill.Open(s.path(name), s.label(name))
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: is missing; the same command makes it again", s.path(name))
		} else if err != nil {
			return nil, err
		}
		s.open, results[number].File = append(s.open, f), f
		if err := gob.NewDecoder(bytes.NewReader(report)).Decode(&results[number].report); err != nil {
			return nil, fmt.Errorf("%s: %w", s.path(name), err)
		}
	}
	return results, nil
}

// partsOf returns the parts that choose names in each of some results.
func partsOf[Report any](results []result[Report], choose func(*Report) []int) (parts spill.Parts, err error) {
	for i := range results {
		for _, number := range choose(&results[i].report) {
			part, err := results[i].Part(number)
			if err != nil {
				return nil, err
			}
			parts = append(parts, part)
		}
	}
	return parts, nil
}

// partOfEach returns the part that has the given number in each of some results.
func partOfEach[Report any](results []result[Report], number int) (spill.Parts, error) {
	return partsOf(results, func(*Report) []int { return []int{number} })
}

// temporary returns the space for one of n sorts, merges and arrays that share a task's room.
func (s *shelf) temporary(n int64) spill.Space {
	return spill.Space{Dir: s.path(tempName), Room: s.Limits.Room / n}
}

func (s *shelf) close() (err error) {
	for _, f := range s.open {
		err = errors.Join(err, f.Close())
	}
	return err
}
