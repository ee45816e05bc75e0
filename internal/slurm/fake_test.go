//go:build unix

package slurm

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// fakeCommands stand in for Slurm's. Their files are in $FAKE. A job runs at once,
// unless $STATE gives the state and the reason that it is to be queued with.
var fakeCommands = map[string]string{
	"sbatch": `
		printf '<%s>' "$@" >>"$FAKE/submitted"; echo >>"$FAKE/submitted"
		echo >>"$FAKE/ids"; id=$(($(wc -l <"$FAKE/ids")))
		[ "$id" != "${REFUSE:-}" ] || { echo 'sbatch: error: over the limit' >&2; exit 1; }
		while [ "${1#-}" != "$1" ]; do
			case $1 in --job-name=*) name=${1#*=} ;; --array=*) array=${1#*=} ;; esac
			shift
		done
		for range in $(echo "$array" | tr , ' '); do
			index=${range%-*}
			while [ "$index" -le "${range#*-}" ]; do
				state=${STATE:-} tries=0
				while [ -z "$state" ]; do
					if SLURM_ARRAY_JOB_ID=$id SLURM_ARRAY_TASK_ID=$index SLURM_RESTART_COUNT=$tries sh "$@" 2>/dev/null
					then state='COMPLETED|n1|None'
					elif rm "$FAKE/requeue-${id}_$index" 2>/dev/null; then tries=$((tries + 1))
					else state='FAILED|n1|NonZeroExitCode'; fi
				done
				echo "$name|$id|$index|$state" >>"$FAKE/queue"
				index=$((index + 1))
			done
		done
		echo 'A word from the site.'; echo "$id;cluster"`,
	"squeue": `
		[ ! -e "$FAKE/down" ] || { echo 'squeue: error: no controller' >&2; exit 1; }
		[ -z "${SQUEUE_STATES:-}" ] && cat "$FAKE/queue"`,
	"scancel": `
		for id; do
			sed -E "s/^([^|]*[|]${id}[|][^|]*[|])(PENDING|RUNNING)/\1CANCELLED/" "$FAKE/queue" >"$FAKE/new" && mv "$FAKE/new" "$FAKE/queue"
		done`,
	"scontrol": `
		if [ "$1" = requeue ]; then : >"$FAKE/requeue-$2"; else echo 'MaxArraySize   = 3'; fi`,
}

// awkward is text that a shell, or sbatch, would act on.
const awkward = "-a 'b' \"c\" $d `e` $(f) %j \\ *\r\n#SBATCH --hold\nJOB\n~"

// A fixture is a cluster of fake commands, and work whose tasks leave an empty file each.
type fixture struct {
	testing.TB
	Cluster
	work  Work
	fake  string
	notes []string
}

// newFixture makes work whose tasks first run some shell code.
func newFixture(t *testing.T, before string) *fixture {
	f := &fixture{TB: t, fake: t.TempDir()}
	f.Cluster = Cluster{Note: func(line string) { f.notes = append(f.notes, line) }, Progress: func(Progress) {}, patience: time.Nanosecond}
	t.Setenv("FAKE", f.fake)
	t.Setenv("PATH", f.fake+":"+os.Getenv("PATH"))
	t.Setenv("SQUEUE_STATES", "RUNNING")
	for name, script := range fakeCommands {
		f.write(name, "#!/bin/sh"+script+"\n")
	}
	f.write("queue", "")
	f.write("program", "#!/bin/sh\necho \"$1 $3 $4\" >>\"$FAKE/ran\"\n"+before+"\n: >\"$2/$3-$4\"\n")
	f.work = Work{
		Dir: filepath.Join(t.TempDir(), awkward), Program: filepath.Join(f.fake, "program"), Memory: 100 << 20,
		Steps: []Step{{"read", 2}, {"plan", 1}, {"join", 5}}, Pending: f.pending,
	}
	f.succeed(os.Mkdir(f.work.Dir, 0o700))
	return f
}

func (f *fixture) pending(name string) ([]int, error) {
	var tasks []int
	for _, step := range f.work.Steps {
		for task := range step.Tasks {
			if _, err := os.Stat(filepath.Join(f.work.Dir, name+"-"+strconv.Itoa(task))); err != nil && step.Name == name {
				tasks = append(tasks, task)
			}
		}
	}
	return tasks, nil
}

func (f *fixture) finish(tasks ...string) {
	for _, task := range tasks {
		f.succeed(os.WriteFile(filepath.Join(f.work.Dir, task), nil, 0o600))
	}
}

func (f *fixture) write(name, text string) {
	f.succeed(os.WriteFile(filepath.Join(f.fake, name), []byte(text), 0o700))
}

func (f *fixture) read(name string) string {
	text, err := os.ReadFile(filepath.Join(f.fake, name))
	f.succeed(err)
	return string(text)
}

func (f *fixture) succeed(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) expectError(err error, text string) {
	f.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		f.Fatalf("got the error %v, want %q in it", err, text)
	}
}

func (f *fixture) expectEmptyQueue() {
	f.Helper()
	if q := f.read("queue"); strings.Contains(q, "PENDING") || strings.Contains(q, "RUNNING") {
		f.Errorf("jobs are left:\n%s", q)
	}
}
