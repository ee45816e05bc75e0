//go:build linux

package cli

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cpdb/cpdb/internal/pointgen"
)

// writePoints writes a CSV file of points in the plane.
func writePoints(t *testing.T, path string, family pointgen.Family, n int) {
	f, err := os.Create(path)
	succeed(t, err)
	w := bufio.NewWriter(f)
	_, _ = w.WriteString("x,y,$(false) 'kind'\n") // Flush reports any failure.
	for p := range slices.Chunk(family.Points(1, n, 2), 2) {
		_, _ = fmt.Fprintf(w, "%.7f,%.7f,%d\n", p[0], p[1], int(p[0]*1e7)%2)
	}
	succeed(t, w.Flush())
	succeed(t, f.Close())
}

// outputOf runs a program, which must succeed.
func outputOf(t *testing.T, name string, args ...string) string {
	t.Helper()
	var notes strings.Builder
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), raceSetting), &notes
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, &notes)
	}
	return string(out)
}

// TestCluster needs the cluster that .ci/cluster starts.
func TestCluster(t *testing.T) {
	clusterDir := os.Getenv("CLUSTER_DIR")
	if clusterDir == "" {
		t.Skip("there is no Slurm cluster: run .ci/cluster go test ./internal/cli -run TestCluster")
	}
	dir := filepath.Join(t.TempDir(), "a 'b' $(false) %j")
	input, scratch := filepath.Join(dir, "points.csv"), filepath.Join(dir, "scratch")
	succeed(t, os.MkdirAll(scratch, 0o700))
	writePoints(t, input, pointgen.Clustered, 300_000)
	groups := []string{"groups", input, "--within", "2e-5", "--same", "$(false) 'kind'", "--format", "csv"}
	want := outputOf(t, "cpdb", groups...)
	onCluster := func(more ...string) []string {
		return slices.Concat(groups, []string{"--memory", "48MiB", "--scratch", scratch, "--slurm-jobs", "6"}, more)
	}
	queued := func(args ...string) string { return outputOf(t, "squeue", append(args, "--noheader")...) }
	await := func(what func() bool) {
		for !what() { // The script ends a test that takes too long.
			time.Sleep(50 * time.Millisecond)
		}
	}
	fails := func(cmd *exec.Cmd, message string) {
		t.Helper()
		if said, err := cmd.CombinedOutput(); err == nil || !regexp.MustCompile(message).Match(said) {
			t.Fatalf("got %v and %s, want %q", err, said, message)
		}
	}
	expectRestarts := func(comment string, want int) {
		t.Helper()
		jobs := queued("--states=failed", "--Format=Comment,RestartCnt")
		if !regexp.MustCompile(fmt.Sprintf(`(?m)^%s +%d *$`, comment, want)).MatchString(jobs) {
			t.Errorf("want %d restarts of the job that is %s, among\n%s", want, comment, jobs)
		}
	}

	t.Log("Ctrl-C cancels the jobs")
	held := start(t, onCluster("--slurm", "--sbatch", "--hold")...)
	await(func() bool { return strings.Contains(queued("--format=%j"), "link") })
	succeed(t, held.Process.Signal(os.Interrupt))
	if err := held.Wait(); err == nil || queued() != "" {
		t.Fatalf("got %v, and the queue holds %s", err, queued())
	}

	t.Log("a task that fails, and a disk that is full, name their causes")
	fails(exec.Command("cpdb", onCluster("--slurm", "--near", "absent=1", "--sbatch", "--comment=refused")...), `no column "absent"`)
	expectRestarts("refused", 0)
	small := filepath.Join(clusterDir, "small")
	succeed(t, os.Mkdir(small, 0o700))
	succeed(t, syscall.Mount("small", small, "tmpfs", 0, "size=1m"))
	fails(exec.Command("cpdb", append(groups, "--scratch", small)...), "the scratch disk is full")

	t.Log("a job that keeps crashing gets three tries, and then the crash is the error")
	crashing := onCluster("--slurm", "--sbatch", "--comment=crashing --export=ALL,GOMEMLIMIT=none") // The runtime cannot start.
	fails(exec.Command("cpdb", crashing...), `(?s)step read: .* failed:.*malformed GOMEMLIMIT.*\(try 3 ended with status 2\)`)
	expectRestarts("crashing", 2)

	t.Log("the printed script submits the jobs, and a node is lost while they run")
	outputOf(t, "sh", "-c", outputOf(t, "cpdb", onCluster("--slurm-script")...))
	text, err := os.ReadFile(filepath.Join(clusterDir, "n1.pid"))
	succeed(t, err)
	node, err := strconv.Atoi(strings.TrimSpace(string(text)))
	succeed(t, err)
	midway := regexp.MustCompile("scatter|join|cross")
	await(func() bool {
		if queued() == "" {
			t.Fatal("the jobs ended before a node could be killed")
		}
		return midway.MatchString(queued("--states=running", "--nodelist=n1", "--format=%j"))
	})
	succeed(t, syscall.Kill(node, syscall.SIGKILL))
	if got := outputOf(t, "cpdb", onCluster("--slurm")...); got != want {
		t.Errorf("the cluster gave %d bytes, which are not the %d from memory", len(got), len(want))
	}
	if log, err := os.ReadFile(filepath.Join(clusterDir, "slurmctld.log")); err != nil || !strings.Contains(string(log), "due to failure of node n1") {
		t.Errorf("no job was lost with the node: %v\n%s", err, log)
	}
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Errorf("the scratch directory holds %v, %v", left, err)
	}
}
