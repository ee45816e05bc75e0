package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/progress"
	"github.com/cpdb/cpdb/internal/cli/shell"
	"github.com/cpdb/cpdb/internal/slurm"
	"github.com/cpdb/cpdb/internal/tile"
	"github.com/cpdb/cpdb/internal/units"
)

// slurmFlags are the flags that have a cluster do the work in tiles.
type slurmFlags struct {
	submit, script bool
	options        []string // for sbatch
	jobs           int      // 0 if not given
}

// mostJobs bounds the files that one task has open: those of two steps.
const mostJobs = 1000

func (f *flagSet) slurm(s *slurmFlags) {
	f.BoolVar(&s.submit, "slurm", false, "run the tiles as Slurm jobs; the nodes must share the input and --scratch")
	f.Func("sbatch", "pass `'OPTIONS'` to sbatch, such as '--partition=short --time=30'", func(text string) error {
		words, err := shell.Split(text)
		if err != nil {
			return err
		}
		s.options = append(s.options, words...)
		return slurm.CheckOptions(words)
	})
	parsed(f, &s.jobs, "slurm-jobs", "", fmt.Sprintf("divide each step among `N` jobs (default %d)", slurm.DefaultJobs), func(text string) (int, error) {
		jobs, err := units.ParseCount(text)
		if jobs > mostJobs {
			err = fmt.Errorf("the limit is %d", mostJobs)
		}
		return jobs, err
	})
	f.BoolVar(&s.script, "slurm-script", false, "print a script that submits the jobs, and submit nothing")
}

func (s *slurmFlags) given() bool { return s.submit || s.script || s.options != nil || s.jobs != 0 }

func (s *slurmFlags) tasks() int { return cmp.Or(s.jobs, slurm.DefaultJobs) }

func (s *slurmFlags) check(scratch string) error {
	switch {
	case !s.given():
		return nil
	case !s.submit && !s.script:
		return ask.UsageError("--sbatch and --slurm-jobs need --slurm or --slurm-script")
	case scratch == "":
		return ask.UsageError("--slurm needs --scratch, a directory that every node can write to")
	case s.script:
		return nil
	}
	return slurm.Available()
}

// errScriptPrinted takes the place of an answer under --slurm-script.
var errScriptPrinted = errors.New("the script has been printed")

func (t *tiling) doOnCluster(ctx context.Context) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	work := slurm.Work{Dir: t.run.Dir, Program: program, Memory: t.limits.Memory, Pending: t.run.Pending}
	for _, step := range t.run.Steps() {
		work.Steps = append(work.Steps, slurm.Step(step))
	}
	shown := clusterProgress{tiling: t}
	defer shown.end()
	flags := &t.flags.slurm
	cluster := slurm.Cluster{Options: flags.options, Jobs: flags.tasks(), Note: func(line string) { t.notes(line) }, Progress: shown.set}
	if !flags.script {
		return cluster.Run(ctx, work)
	}
	script, err := cluster.Script(ctx, work)
	if err == nil {
		_, err = io.WriteString(t.stdout, script)
	}
	return cmp.Or(err, errScriptPrinted)
}

// clusterProgress starts the line afresh with each step, and when its jobs stop waiting, so that no wait is taken for work.
type clusterProgress struct {
	*tiling
	label string
	task  *progress.Task
}

func (c *clusterProgress) set(p slurm.Progress) {
	label := c.stepLabel(p.Step.Name)
	if p.Waiting != "" && p.Done == 0 {
		label += " (waiting: " + p.Waiting + ")"
	}
	if label != c.label {
		c.end()
		c.label, c.task = label, c.progress.Wait(label)
	}
	c.task.SetShare(float64(p.Done) / float64(p.Step.Tasks))
}

func (c *clusterProgress) end() {
	if c.task != nil {
		c.task.End()
	}
}

// tileTaskCommand is what a job runs. It is no part of the command's interface.
func tileTaskCommand() *cobra.Command {
	return &cobra.Command{
		Use: "tile-task DIR STEP N", Hidden: true, Args: cobra.ExactArgs(3),
		RunE: func(cmd *cobra.Command, args []string) error {
			err := doTileTask(cmd.Context(), args[0], args[1], args[2])
			if err == nil || cmd.Context().Err() != nil {
				return err
			}
			// This gives status 1, which ends the job's tries. The usual 2 is also that of a Go program that crashes.
			return ask.NoError(aboutFile(err).Error())
		},
	}
}

func doTileTask(ctx context.Context, dir, step, task string) error {
	number, err := strconv.Atoi(task)
	if err != nil {
		return err
	}
	run, err := tile.Open(dir)
	if err != nil {
		return err
	}
	defer run.Limits.Hold()()
	return run.Do(ctx, step, number)
}
