// Package slurm runs the steps of a tiled question on a Slurm cluster.
//
// Each step is a job array that depends on the one before, and all are submitted
// at once. From then on Slurm places, orders and requeues the jobs, and they need
// nothing from this process. It only watches: the shared directory says which
// tasks are finished, and the queue says whether the others still can be.
//
// Jobs are named after the directory and the step. The queue is thus the only
// record of them, and a later process finds those that an earlier one left.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"time"
)

// Work is what a cluster is to do.
type Work struct {
	Dir string // absolute, and the same on every node
	// Program does a task, as in PROGRAM tile-task DIR STEP N. It exits with status 1 if another try would fail too.
	Program string
	Memory  int64 // the most bytes that a task uses
	Steps   []Step
	Pending func(step string) ([]int, error) // lists the unfinished tasks
}

// A Step is a number of tasks, each of which needs all those of earlier steps.
type Step struct {
	Name  string
	Tasks int
}

// A Cluster is the Slurm whose commands are on the PATH, and the way to use it.
type Cluster struct {
	Options  []string // for sbatch; see CheckOptions
	Jobs     int      // the most jobs for a step; 0 is DefaultJobs
	Note     func(line string)
	Progress func(Progress)

	patience time.Duration // 0 is defaultPatience
}

// Progress is the state of the first step that is not finished.
type Progress struct {
	Step    Step
	Done    int    // of its tasks
	Waiting string // Slurm's reason, if none of its jobs is running
}

// DefaultJobs keeps a run within the few hundred jobs that sites let a user queue.
const DefaultJobs = 64

// Available returns an error unless Slurm's commands are installed.
func Available() error {
	for _, name := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("--slurm needs %s, which is not on the PATH (run cpdb where the cluster takes jobs)", name)
		}
	}
	return nil
}

// Run returns nil once every task of w is finished. Whatever the outcome, it leaves
// no job in the queue, or else says so.
func (c *Cluster) Run(ctx context.Context, w Work) error {
	found, err := w.listJobs(ctx)
	if err != nil {
		return err
	}
	err = c.runJobs(ctx, w, found)
	if left := w.cancelJobs(context.WithoutCancel(ctx)); left != nil {
		if err == nil { // Such jobs have nothing to do, and the answer is whole.
			c.Note(left.Error())
			return nil
		}
		return errors.New(err.Error() + "\n" + left.Error()) // Not to be taken for a clean interruption.
	}
	return err
}

// runJobs takes over the jobs that were found if they will do, and else replaces them.
func (c *Cluster) runJobs(ctx context.Context, w Work, found queue) error {
	arrays, err := c.plan(ctx, w)
	if err != nil || len(arrays) == 0 {
		return err
	}
	if ids := found.covering(arrays); ids != nil && w.isInstalled() {
		c.Note("waiting for the Slurm jobs that were already submitted: " + strings.Join(ids, ", "))
		return c.watch(ctx, w, ids)
	}
	if err := w.cancelJobs(ctx); err != nil {
		return err
	}
	ids, err := c.submit(ctx, w, arrays)
	if err != nil {
		return err
	}
	c.Note("submitted to Slurm: jobs " + strings.Join(ids, ", "))
	return c.watch(ctx, w, ids)
}
