package slurm

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/wholefile"
)

// jobScript is the same for every job. Paths reach it as arguments, since sbatch
// looks for directives in a script's text, even between quotes.
//
//go:embed job.sh
var jobScript string

// shellMemory is asked for beyond a task's own, for the script and Slurm's step daemon.
const shellMemory = 32 << 20

// An array is the jobs for a step. Job i does the tasks i, i+stride, and so on.
type array struct {
	Step
	stride  int
	indexes []int // of the jobs that have a task left, ascending
}

// plan returns an array for each step that is not finished.
func (c *Cluster) plan(ctx context.Context, w Work) ([]array, error) {
	limit := limitArray(ctx, cmp.Or(c.Jobs, DefaultJobs))
	var arrays []array
	for _, step := range w.Steps {
		pending, err := w.Pending(step.Name)
		if err != nil {
			return nil, err
		}
		a := array{Step: step, stride: min(step.Tasks, limit)}
		for _, task := range pending {
			a.indexes = append(a.indexes, task%a.stride)
		}
		slices.Sort(a.indexes)
		a.indexes = slices.Compact(a.indexes)
		if len(a.indexes) > 0 {
			arrays = append(arrays, a)
		}
	}
	return arrays, nil
}

var arrayLimit = regexp.MustCompile(`\b(?:MaxArraySize|max_array_tasks) *= *(\d+)`)

// limitArray lowers a number of jobs to what the cluster allows in an array.
func limitArray(ctx context.Context, jobs int) int {
	config, _ := command(ctx, "scontrol", "show", "config") // Failing that, sbatch will say if an array is too large.
	for _, match := range arrayLimit.FindAllStringSubmatch(config, -1) {
		if limit, err := strconv.Atoi(match[1]); err == nil && limit > 0 {
			jobs = min(jobs, limit)
		}
	}
	return jobs
}

// ranges writes ascending numbers as sbatch takes them: 0-3,7.
func ranges(numbers []int) string {
	var parts []string
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		part := strconv.Itoa(numbers[0])
		if n > 1 {
			part += "-" + strconv.Itoa(numbers[n-1])
		}
		parts, numbers = append(parts, part), numbers[n:]
	}
	return strings.Join(parts, ",")
}

// file returns the path of one of this package's files.
func (w Work) file(name string) string { return filepath.Join(w.Dir, "slurm", name) }

// install puts what jobs need where the nodes can see it, and returns the program
// for them to run. That is a copy, since the original may be on this machine's own
// disk, or be gone before the jobs start, as it is after go run.
func (w Work) install() (program string, err error) {
	program = w.file("cpdb")
	if err := os.MkdirAll(filepath.Dir(program), 0o700); err != nil {
		return "", err
	}
	if err := os.WriteFile(w.file("job.sh"), []byte(jobScript), 0o600); err != nil {
		return "", err
	}
	err = wholefile.Write(program, 0o700, func(to io.Writer) error {
		from, err := os.Open(w.Program)
		if err != nil {
			return err
		}
		_, err = io.Copy(to, from)
		return errors.Join(err, from.Close())
	})
	if err != nil {
		return "", err
	}
	if !canRun(program) { // The file system is mounted noexec.
		return w.Program, nil
	}
	return program, nil
}

// isInstalled is false once the directory has been emptied for other work. Any jobs from before then cannot do this.
func (w Work) isInstalled() bool {
	_, err := os.Stat(w.file("cpdb"))
	return err == nil
}

func canRun(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}

// options returns those of sbatch that all arrays share. Of two that clash the later
// holds, so the user's follow those that are only defaults.
func (c *Cluster) options(w Work) []string {
	options := []string{"--parsable", "--requeue", "--kill-on-invalid-dep=yes", "--output=/dev/null"}
	if !hasOption(c.Options, "--mem", "--mem-per-cpu", "--mem-per-gpu") { // These exclude each other.
		options = append(options, fmt.Sprintf("--mem=%dM", (w.Memory+shellMemory-1)>>20+1))
	}
	return append(options, c.Options...)
}

// ownOptions returns the options of sbatch that set an array apart.
func (a array) ownOptions(w Work) []string {
	return []string{"--job-name=" + w.jobName(a.Name), "--array=" + ranges(a.indexes)}
}

// operands returns the job script and its arguments.
func (a array) operands(w Work, program string) []string {
	return []string{w.file("job.sh"), program, w.Dir, a.Name, strconv.Itoa(a.Tasks), strconv.Itoa(a.stride)}
}

// submitted finds the id in sbatch's output, which a site may add lines to.
var submitted = regexp.MustCompile(`(?m)^(\d+)(;\S+)?$`)

// submit queues the arrays, each after the one before, and returns their ids.
func (c *Cluster) submit(ctx context.Context, w Work, arrays []array) ([]string, error) {
	program, err := w.install()
	if err != nil {
		return nil, err
	}
	var ids, after []string
	for _, a := range arrays {
		out, err := command(ctx, "sbatch", slices.Concat(c.options(w), a.ownOptions(w), after, a.operands(w, program))...)
		if err != nil {
			return nil, fmt.Errorf("step %s was not submitted: %w\n(--sbatch passes options on, and --slurm-jobs asks for fewer jobs)", a.Name, err)
		}
		match := submitted.FindStringSubmatch(out)
		if match == nil {
			return nil, fmt.Errorf("step %s: sbatch printed %s, which is no job id", a.Name, quote.Text(out))
		}
		ids, after = append(ids, match[1]), []string{"--dependency=afterok:" + match[1]}
	}
	return ids, nil
}
