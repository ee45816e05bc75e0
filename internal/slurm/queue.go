package slurm

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A job is one element of an array, as squeue reports it.
type job struct {
	step   string
	array  string // the array's id
	index  string
	state  string
	node   string
	reason string
}

// A queue is the jobs of some work, in the order of its steps. It includes those
// that have ended, until Slurm forgets them some minutes later.
type queue []job

func (w Work) jobName(step string) string {
	sum := sha256.Sum256([]byte(w.Dir))
	return fmt.Sprintf("cpdb-%s-%x", step, sum[:6])
}

func (w Work) listJobs(ctx context.Context) (queue, error) {
	var names []string
	for _, step := range w.Steps {
		names = append(names, w.jobName(step.Name))
	}
	out, err := command(ctx, "squeue", "--noheader", "--all", "--array", "--states=all",
		"--user="+strconv.Itoa(os.Getuid()), "--name="+strings.Join(names, ","), "--format=%j|%F|%K|%T|%N|%r")
	var q queue
	for i, step := range w.Steps {
		for line := range strings.Lines(out) {
			if f := strings.SplitN(strings.TrimSpace(line), "|", 6); len(f) == 6 && f[0] == names[i] {
				q = append(q, job{step: step.Name, array: f[1], index: f[2], state: f[3], node: f[4], reason: f[5]})
			}
		}
	}
	return q, err
}

func (q queue) where(keep func(job) bool) queue {
	return slices.DeleteFunc(slices.Clone(q), func(j job) bool { return !keep(j) })
}

func (q queue) ofStep(step string) queue { return q.where(func(j job) bool { return j.step == step }) }

func (q queue) ofArrays(ids ...string) queue {
	return q.where(func(j job) bool { return slices.Contains(ids, j.array) })
}

func (q queue) ids() []string {
	var ids []string
	for _, j := range q {
		if !slices.Contains(ids, j.array) {
			ids = append(ids, j.array)
		}
	}
	return ids
}

// endings are the states in which a job has ended badly, and will not start again.
var endings = map[string]string{
	"BOOT_FAIL":     "could not start, as its node did not boot",
	"CANCELLED":     "was cancelled",
	"DEADLINE":      "missed its deadline",
	"FAILED":        "failed",
	"NODE_FAIL":     "lost its node, and was not requeued",
	"OUT_OF_MEMORY": "ran out of memory (--sbatch --mem=SIZE asks for more)",
	"PREEMPTED":     "was preempted, and was not requeued",
	"SPECIAL_EXIT":  "failed, and is held",
	"TIMEOUT":       "ran out of time (--sbatch --time=MINUTES asks for more)",
}

// hopeless matches the reasons for which Slurm leaves a job pending until somebody
// changes it: it asks for more than any one job may have, or has failed to start.
var hopeless = regexp.MustCompile(`^(Partition(Config|NodeLimit|TimeLimit)|BadConstraints|Invalid(Account|QOS)|(Account|QOS)NotAllowed|` +
	`MaxMemPerLimit|(QOS|Assoc)(Max\w+Per(Job|Node)|Min)\w*|DependencyNeverSatisfied|JobHoldMaxRequeue|.*requeued.held)$`)

// alive reports whether the job is still in the queue.
func (j job) alive() bool {
	return j.state == "SPECIAL_EXIT" || j.state != "COMPLETED" && endings[j.state] == ""
}

// active is alive, but for a job that is on its way out.
func (j job) active() bool { return j.alive() && j.state != "COMPLETING" }

func (j job) running() bool { return j.state == "RUNNING" }

func (j job) stuck() bool {
	return (j.state == "PENDING" || j.state == "REQUEUE_HOLD") && hopeless.MatchString(j.reason)
}

func (j job) doomed() bool { return endings[j.state] != "" || j.stuck() }

// covering returns the ids of queued arrays that will do what the planned ones
// would, or nil if some step has none.
func (q queue) covering(planned []array) []string {
	var ids []string
	for _, a := range planned {
		found := q.ofStep(a.Name).where(job.active).ids()
		if len(found) != 1 || slices.ContainsFunc(q.ofArrays(found...), job.doomed) {
			return nil
		}
		ids = append(ids, found[0])
	}
	return ids
}

// cancelTime allows for a slow controller, and for the 30 s that Slurm gives a job to end.
const cancelTime = time.Minute

// cancelJobs cancels all the jobs of w and waits for them to end, so that none is
// still writing when the directory is removed.
func (w Work) cancelJobs(ctx context.Context) error {
	limited, stop := context.WithTimeout(ctx, cancelTime)
	defer stop()
	var (
		left    queue
		failure error
	)
	for began := time.Now(); ; {
		q, err := w.listJobs(limited)
		if err == nil {
			left = q.where(job.alive)
		}
		if err == nil && len(left) > 0 {
			// Each look cancels again, since a job may have requeued itself meanwhile.
			_, err = command(limited, "scancel", left.ids()...)
		}
		if err == nil && len(left) == 0 {
			return nil
		}
		if limited.Err() == nil {
			failure = err
		}
		if pause(limited, began) != nil {
			break
		}
	}
	if ctx.Err() != nil || len(left) > 0 && !slices.ContainsFunc(left, job.active) {
		return ctx.Err() // A job on a lost node may take long to leave, but does nothing.
	}
	return fmt.Errorf("jobs named %s may still be queued: %w", w.jobName("*"), cmp.Or(failure, limited.Err()))
}
