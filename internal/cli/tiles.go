package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/tile"
	"github.com/cpdb/cpdb/internal/units"
)

const defaultMemory = 1 << 30

// tileFlags are the flags that have a question answered in tiles on disk. Nil stands for a verb that has none.
type tileFlags struct {
	memory  int64
	scratch string
	slurm   slurmFlags
}

// tiles registers them, after the verb's sources.
func (f *flagSet) tiles() {
	t := new(tileFlags)
	f.sources.tiles = t
	f.inSection(tileSection, func() {
		parsed(f, &t.memory, "memory", "", "work in tiles on disk, in `SIZE` of memory, such as 512MiB; SRC may then be a directory", parseMemory)
		f.StringVar(&t.scratch, "scratch", "", "keep the tiles under `DIR` (default $TMPDIR, or /var/tmp)")
		f.slurm(&t.slurm)
	})
}

func parseMemory(text string) (int64, error) {
	size, err := units.ParseSize(text)
	if err != nil {
		return 0, err
	}
	return size, tile.CheckMemory(size)
}

func (t *tileFlags) wanted() bool {
	return t != nil && (t.memory != 0 || t.scratch != "" || t.slurm.given())
}

// advise adds the way out to an error of a question in memory, if tiles are one.
func (t *tileFlags) advise(err error) error {
	switch _, tooLarge := errors.AsType[*datafile.TooLargeError](err); {
	case t == nil:
	case tooLarge:
		return fmt.Errorf("%w (--memory SIZE works in tiles on disk)", err)
	case errors.Is(err, errDirectory):
		return fmt.Errorf("%w (--memory SIZE reads the files in it as one)", err)
	}
	return err
}

// defaultScratch avoids /tmp, which many systems keep in memory.
func defaultScratch() string {
	const onDisk = "/var/tmp"
	if info, err := os.Stat(onDisk); err == nil && info.IsDir() && os.Getenv("TMPDIR") == "" {
		return onDisk
	}
	return os.TempDir()
}

// A tiling is the work in tiles for one call.
type tiling struct {
	*call
	flags   *tileFlags
	limits  tile.Limits
	workers int
	run     *tile.Run    // nil until it is started
	answer  *tile.Answer // nil until the run is finished
}

func (c *call) answerInTiles(ctx context.Context, q ask.Question, src *ask.Source, flags *sourceFlags) error {
	t := &tiling{call: c, flags: flags.tiles}
	switch {
	case c.session != nil:
		return errors.New("the shell does not work in tiles; give this line to cpdb itself")
	case c.subject.name == dash || flags.with == dash:
		return errors.New("work in tiles needs a file or a directory, not standard input")
	}
	for s := src; s != nil; s = s.With {
		if s.DB != nil {
			return fmt.Errorf("%s: is a database, which answers from memory; work in tiles is for data files, such as export writes", s.Name)
		}
	}
	if err := t.flags.slurm.check(t.flags.scratch); err != nil {
		return err
	}
	memory := cmp.Or(t.flags.memory, defaultMemory)
	if t.flags.slurm.given() {
		t.limits = tile.ForCluster(memory, t.flags.slurm.tasks())
	} else {
		t.limits, t.workers = tile.ForThisMachine(memory)
	}
	defer t.limits.Hold()()
	src.Tiles = t.do
	return t.end(q.Answer(ctx, src, c.reply()))
}

func (t *tiling) do(ctx context.Context, job tile.Job) (_ *tile.Answer, err error) {
	if t.run, err = tile.Start(job, cmp.Or(t.flags.scratch, defaultScratch()), t.limits); err != nil {
		return nil, err
	}
	switch {
	case t.run.Resumed:
		t.notes("going on from the work in " + t.run.Dir)
	case t.run.Restarted:
		t.notes("starting afresh: the input or the limits have changed since the work in " + t.run.Dir)
	}
	if t.flags.slurm.given() {
		err = t.doOnCluster(ctx)
	} else {
		err = t.run.Work(ctx, t.workers, func(step tile.Step) (func(float64), func()) {
			task := t.progress.Wait(t.stepLabel(step.Name))
			return task.SetShare, task.End
		})
	}
	if err != nil {
		return nil, err
	}
	t.answer, err = t.run.Answer()
	return t.answer, err
}

func (t *tiling) stepLabel(name string) string {
	steps := t.run.Steps()
	number := 1
	for steps[number-1].Name != name {
		number++
	}
	return fmt.Sprintf("step %d of %d, %s", number, len(steps), name)
}

// end removes the run, unless the same command could go on with it.
func (t *tiling) end(outcome error) error {
	if t.run == nil {
		return outcome
	}
	if t.answer != nil {
		outcome = exit.Worst(outcome, t.answer.Close())
	}
	_, hopeless := errors.AsType[*tile.InputError](outcome)
	switch {
	case errors.Is(outcome, errScriptPrinted):
		return t.run.Close()
	case exit.Status(outcome) != exit.Failed, hopeless, !t.run.HasBegun():
		return exit.Worst(outcome, t.run.Remove())
	}
	t.notes("the finished tasks are kept in " + t.run.Dir + "; the same command goes on from them")
	return exit.Worst(outcome, t.run.Close())
}
