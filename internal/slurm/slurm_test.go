//go:build unix

package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestStepsAreChainedArrays(t *testing.T) {
	f := newFixture(t, "")
	f.Options = []string{"--comment=" + awkward}
	f.finish("read-0", "join-1", "join-4")
	f.succeed(f.Run(t.Context(), f.work))

	want := ""
	for _, a := range []struct{ step, options, counts string }{
		{"read", "<--array=1>", "<2><2>"},
		{"plan", "<--array=0><--dependency=afterok:1>", "<1><1>"},
		{"join", "<--array=0,2><--dependency=afterok:2>", "<5><3>"},
	} {
		want += fmt.Sprintf("<--parsable><--requeue><--kill-on-invalid-dep=yes><--output=/dev/null><--mem=132M><--comment=%s>"+
			"<--job-name=%s>%s<%[4]s/slurm/job.sh><%[4]s/slurm/cpdb><%[4]s><%s>%s\n", awkward, f.work.jobName(a.step), a.options, f.work.Dir, a.step, a.counts)
	}
	if got := f.read("submitted"); got != want {
		t.Errorf("sbatch got\n%swant\n%s", got, want)
	}
	if got, want := strings.ReplaceAll(f.read("ran"), "tile-task ", ""), "read 1\nplan 0\njoin 0\njoin 3\njoin 2\n"; got != want {
		t.Errorf("the tasks were\n%swant\n%s", got, want)
	}
}

func TestScriptSubmitsWhatRunWould(t *testing.T) {
	f := newFixture(t, "")
	f.Options, f.Jobs = []string{"--comment", "-" + awkward, "--mem-per-cpu=1G"}, 2
	script, err := f.Script(t.Context(), f.work)
	f.succeed(err)
	f.succeed(os.Remove(f.work.Program)) // As go run does.
	if out, err := exec.CommandContext(t.Context(), "sh", "-c", script).CombinedOutput(); err != nil || string(out) != "1\n2\n3\n" {
		t.Fatalf("the script printed %q, %v", out, err)
	}
	byScript := f.read("submitted")
	f.succeed(f.Run(t.Context(), f.work))
	if f.read("submitted") != byScript || strings.Contains(byScript, "--mem=") || !strings.Contains(byScript, "<join><5><2>") {
		t.Fatalf("sbatch got\n%s", f.read("submitted"))
	}

	again := newFixture(t, "")
	again.Options, again.Jobs, again.work.Dir = f.Options, f.Jobs, f.work.Dir
	again.succeed(os.RemoveAll(f.work.Dir))
	again.succeed(again.Run(t.Context(), again.work))
	if byRun := again.read("submitted"); byRun != byScript {
		t.Errorf("the script gave sbatch\n%sand Run gave it\n%s", byScript, byRun)
	}
}

func TestCrashedTaskIsRequeued(t *testing.T) {
	f := newFixture(t, `[ "$3 $4 $SLURM_RESTART_COUNT" != "join 3 0" ] || kill -9 $$`)
	f.succeed(f.Run(t.Context(), f.work))
	if tries := strings.Count(f.read("ran"), "join 3"); tries != 2 {
		t.Errorf("the task ran %d times", tries)
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	for name, c := range map[string]struct {
		task, state, refuse string
		want                string
		tries               int
	}{
		"bad input":     {task: `[ $3 != plan ] || { echo "x.csv:7: bad" >&2; exit 1; }`, want: "step plan: Slurm job 2_0 on n1 failed:\nx.csv:7: bad", tries: 1},
		"keeps failing": {task: `[ $3 != plan ] || { echo panic; exit 2; }`, want: "failed:\npanic\n(try 3 ended with status 2)", tries: 3},
		"long message":  {task: `for i in 1 2 3; do printf "$i%s\n" 0 1 2 3 4 5 6 7 8 9; done; exit 1`, want: "\n26\n27\n...\n39"},
		"no message":    {state: "FAILED|n2|JobLaunchFailure", want: "(JobLaunchFailure) and left no message: can that node write"},
		"no files":      {task: "exit 0", want: "step read: its jobs have left the queue, but 2 of its 2 tasks are not finished"},
		"refusal":       {state: "PENDING||Priority", refuse: "2", want: "step plan was not submitted: sbatch: error: over the limit"},
		"time limit":    {state: "TIMEOUT|n2|TimeLimit", want: "1_0 on n2 ran out of time"},
		"cancelled":     {state: "CANCELLED||None", want: "1_0 was cancelled"},
		"too large":     {state: "PENDING||QOSMaxMemoryPerJob", want: "can never start: QOSMaxMemoryPerJob"},
		"held":          {state: "PENDING||launch failed requeued held", want: "can never start: launch failed"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, c.task)
			t.Setenv("STATE", c.state)
			t.Setenv("REFUSE", c.refuse)
			f.expectError(f.Run(t.Context(), f.work), c.want)
			f.expectEmptyQueue()
			if c.tries > 0 && strings.Count(f.read("ran"), "plan 0") != c.tries {
				t.Errorf("want %d tries of plan 0 in\n%s", c.tries, f.read("ran"))
			}
		})
	}
}

func TestNoSlurm(t *testing.T) {
	f := newFixture(t, "")
	f.succeed(Available())
	f.write("down", "")
	f.expectError(f.Run(t.Context(), f.work), "squeue: error: no controller")
	t.Setenv("PATH", t.TempDir())
	f.expectError(Available(), "needs sbatch")
}

func TestInterruptCancelsTheJobs(t *testing.T) {
	f := newFixture(t, "")
	t.Setenv("STATE", "PENDING||QOSMaxJobsPerUserLimit") // This one passes.
	f.finish("read-1")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	f.Progress = func(got Progress) {
		if want := (Progress{Step{"read", 2}, 1, "QOSMaxJobsPerUserLimit"}); got != want {
			t.Errorf("got the progress %v, want %v", got, want)
		}
		interrupt()
	}
	if err := f.Run(ctx, f.work); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	f.expectEmptyQueue()
}

func TestJobsOfAnEarlierRun(t *testing.T) {
	for name, c := range map[string]struct {
		states  []string // of read, plan and join
		emptied bool     // the directory, since they were submitted
		want    string
	}{
		"all queued":     {[]string{"RUNNING", "PENDING", "PENDING"}, false, "waiting for the Slurm jobs that were already submitted: 90, 91, 92"},
		"for other work": {[]string{"RUNNING", "PENDING", "PENDING"}, true, "submitted to Slurm: jobs 1, 2, 3"},
		"half submitted": {[]string{"RUNNING", "PENDING"}, false, "submitted to Slurm: jobs 1, 2, 3"},
		"failed":         {[]string{"FAILED", "PENDING", "PENDING"}, false, "submitted to Slurm: jobs 1, 2, 3"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, `! grep -E 'RUNNING|PENDING' "$FAKE/queue" || exit 1`)
			earlier := ""
			for i, state := range c.states {
				earlier += fmt.Sprintf("%s|9%d|0|%s||None\n", f.work.jobName(f.work.Steps[i].Name), i, state)
			}
			f.write("queue", earlier)
			if !c.emptied {
				_, err := f.work.install()
				f.succeed(err)
			}
			f.Progress = func(Progress) {
				f.finish("read-0", "read-1", "plan-0", "join-0", "join-1", "join-2", "join-3", "join-4")
			}
			f.succeed(f.Run(t.Context(), f.work))
			if len(f.notes) != 1 || f.notes[0] != c.want {
				t.Errorf("got the notes %q, want %q", f.notes, c.want)
			}
			f.expectEmptyQueue()
		})
	}
}

func TestCheckOptions(t *testing.T) {
	for options, ok := range map[string]bool{
		"-p short --time=5": true, "--wait-all-nodes=1": true, "--account=a -A b": true,
		"": false, "partition=short": false, "--array=0-3": false, "-p short -Jname": false, "--wait": false,
	} {
		if err := CheckOptions(strings.Fields(options)); (err == nil) != ok {
			t.Errorf("%q: got %v", options, err)
		}
	}
}
