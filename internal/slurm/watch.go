package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"
)

// defaultPatience is how long a state that may pass is borne: a controller that
// does not answer, or a job's files that this machine does not see yet. NFS caches
// a directory for up to a minute, and a backup controller takes over after two.
const defaultPatience = 3 * time.Minute

// watch returns once all tasks are finished, or the arrays cannot finish them.
func (c *Cluster) watch(ctx context.Context, w Work, ids []string) error {
	began := time.Now()
	lastSound := began // when the work was last seen to be in hand
	var last Progress
	for {
		// The queue is read first: a job that had ended by then has left all its files.
		q, doubt := w.listJobs(ctx)
		q = q.ofArrays(ids...)
		now, err := w.progress(q)
		if err != nil {
			return err
		}
		if now.Done == now.Step.Tasks && (now == last || !slices.ContainsFunc(q, job.running)) {
			return nil // The last jobs have had a moment to end by themselves.
		}
		if i := slices.IndexFunc(q, job.doomed); i >= 0 && now.Done < now.Step.Tasks {
			return w.explain(q[i])
		}
		if doubt == nil && !slices.ContainsFunc(q.ofStep(now.Step.Name), job.alive) {
			doubt = fmt.Errorf("step %s: its jobs have left the queue, but %d of its %d tasks are not finished (is %s the same directory on every node?)",
				now.Step.Name, now.Step.Tasks-now.Done, now.Step.Tasks, w.Dir)
		}
		if doubt == nil || now != last {
			lastSound = time.Now()
		} else if time.Since(lastSound) > cmp.Or(c.patience, defaultPatience) {
			return doubt
		}
		c.Progress(now)
		last = now
		if err := pause(ctx, began); err != nil {
			return err
		}
	}
}

// progress describes the first step that is not finished, or else the last.
func (w Work) progress(q queue) (Progress, error) {
	var p Progress
	for _, step := range w.Steps {
		pending, err := w.Pending(step.Name)
		if err != nil {
			return p, err
		}
		p = Progress{Step: step, Done: step.Tasks - len(pending)}
		if len(pending) > 0 {
			p.Waiting = q.ofStep(step.Name).waiting()
			break
		}
	}
	return p, nil
}

// waiting returns why the jobs are pending, unless one of them is running.
func (q queue) waiting() string {
	i := slices.IndexFunc(q, func(j job) bool { return j.state == "PENDING" && j.reason != "None" })
	if i < 0 || slices.ContainsFunc(q, job.running) {
		return ""
	}
	return q[i].reason
}

// explain says what became of a doomed job, in its task's own words if there are any.
func (w Work) explain(j job) error {
	what := fmt.Sprintf("step %s: Slurm job %s_%s", j.step, j.array, j.index)
	if j.stuck() {
		return fmt.Errorf("%s can never start: %s (--sbatch passes options on)", what, j.reason)
	}
	if j.node != "" {
		what += " on " + j.node
	}
	what += " " + endings[j.state]
	if j.state != "FAILED" && j.state != "SPECIAL_EXIT" {
		return errors.New(what)
	}
	said, err := os.ReadFile(w.file(j.step + "-" + j.index + ".log"))
	if err != nil || len(said) == 0 {
		return fmt.Errorf("%s (%s) and left no message: can that node write to %s, and is there room?", what, j.reason, w.Dir)
	}
	return fmt.Errorf("%s:\n%s", what, excerpt(string(said)))
}

// excerpt returns the start of a log, where a crash names its cause, and the last line, which says how the job ended.
func excerpt(log string) string {
	const most = 20
	lines := strings.Split(strings.TrimSpace(log), "\n")
	if len(lines) > most {
		lines = slices.Replace(lines, most-2, len(lines)-1, "...")
	}
	return strings.Join(lines, "\n")
}
