//go:build unix

package cli

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/store"
)

// A process is cpdb with pipes for its input and output. One that hangs is
// killed, which fails whatever waits for it.
type process struct {
	*exec.Cmd
	t      *testing.T
	in     io.WriteCloser
	out    io.ReadCloser
	lines  *bufio.Scanner
	stderr strings.Builder
}

func start(t *testing.T, args ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	p := &process{Cmd: exec.CommandContext(ctx, "cpdb", args...), t: t}
	p.Env, p.Stderr = append(os.Environ(), raceSetting), &p.stderr
	var err error
	p.in, err = p.StdinPipe()
	succeed(t, err)
	p.out, err = p.StdoutPipe()
	succeed(t, err)
	p.lines = bufio.NewScanner(p.out)
	succeed(t, p.Start())
	return p
}

func (p *process) send(text string) {
	p.t.Helper()
	_, err := io.WriteString(p.in, text+"\n")
	succeed(p.t, err)
}

// expect reads one line for each of the texts, which the line must hold.
func (p *process) expect(texts ...string) {
	p.t.Helper()
	for _, text := range texts {
		if !p.lines.Scan() || !strings.Contains(p.lines.Text(), text) {
			p.t.Fatalf("got the line %q, want %q in it", p.lines.Text(), text)
		}
	}
}

func (p *process) expectExit(status int) {
	p.t.Helper()
	if err := p.Wait(); p.ProcessState.ExitCode() != status {
		p.t.Fatalf("got %v, want exit status %d; it said %q", err, status, p.stderr.String())
	}
}

func expectStored(t *testing.T, path string, points int, closed bool) {
	t.Helper()
	if _, err := os.Stat(path + "-wal"); os.IsNotExist(err) != closed {
		t.Errorf("looking for the log: %v; want closed = %v", err, closed)
	}
	db, err := store.Open(path, &store.Options{ReadOnly: true})
	succeed(t, err)
	if db.Len() != points {
		t.Errorf("%d points are stored, want %d", db.Len(), points)
	}
	succeed(t, db.Close())
}

func TestTrackKeepsWhatItAcknowledged(t *testing.T) {
	endings := map[string]struct {
		end    func(*process) error
		status int
		points int
	}{
		"end of input": {func(p *process) error { return p.in.Close() }, 0, 2},
		"interrupt":    {func(p *process) error { return p.Process.Signal(os.Interrupt) }, 0, 2},
		"terminate":    {func(p *process) error { return p.Process.Signal(syscall.SIGTERM) }, 0, 2},
		"kill":         {func(p *process) error { return p.Process.Kill() }, -1, 2},
		"closed pipe": {func(p *process) error {
			defer p.send("c,9,9")
			return p.out.Close()
		}, 0, 3},
	}
	for name, ending := range endings {
		t.Run(name, func(t *testing.T) {
			if name == "interrupt" {
				requireInterrupts(t)
			}
			path := filepath.Join(t.TempDir(), "t.cpdb")
			p := start(t, "track", path, "--ack", "--within", "5")
			p.send("id,x,y\na,0,0")
			p.expect(`{"seq":1,"event":"ack","rows":1}`)
			p.send("b,3,4")
			p.expect(`"enter"`, `"closest"`, `{"seq":2,"event":"ack","rows":2}`)
			succeed(t, ending.end(p))
			p.expectExit(ending.status)
			expectStored(t, path, ending.points, ending.status == 0)
		})
	}
}

// requireInterrupts undoes the ignoring of Ctrl-C, which a test started in the
// background would pass on to its children.
func requireInterrupts(t *testing.T) {
	_, stop := signal.NotifyContext(t.Context(), os.Interrupt)
	t.Cleanup(stop)
}

func TestTrackReportsWhileInputIsIdle(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	start(t, "put", path, "a", "0,0").expectExit(0)
	start(t, "put", path, "b", "0,1").expectExit(0)
	p := start(t, "track", path, "--within", "2", "--ttl", "200ms")
	p.expect(`"enter","a":"a","b":"b"`)

	second := start(t, "closest", path)
	second.expect("distance", "a  b")
	second.expectExit(0)

	p.send(`{"id":"b","coords":[0,1]}`)
	p.expect(`"leave","a":"a","b":"b"`, `"closest","time"`)
	succeed(t, p.in.Close())
	p.expectExit(0)
}

func TestExportToDevStdoutAppends(t *testing.T) {
	t.Chdir(t.TempDir())
	script := "cpdb put t.cpdb a 1,2 && echo first >out && cpdb export t.cpdb /dev/stdout --format csv >>out && cat out"
	sh := exec.CommandContext(t.Context(), "sh", "-c", script)
	sh.Env = append(os.Environ(), raceSetting)
	if got, err := sh.Output(); string(got) != "first\nid,x,y\na,1,2\n" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestPicturesObeyTheUmaskAndPointsStayPrivate(t *testing.T) {
	t.Chdir(t.TempDir())
	script := "cpdb put t.cpdb a 1,2 && umask 027 && cpdb plot t.cpdb -o t.svg && cpdb export t.cpdb t.csv"
	sh := exec.CommandContext(t.Context(), "sh", "-c", script)
	sh.Env = append(os.Environ(), raceSetting)
	succeed(t, sh.Run())
	for name, want := range map[string]os.FileMode{"t.svg": 0o640, "t.csv": 0o600} {
		info, err := os.Stat(name)
		succeed(t, err)
		if info.Mode() != want {
			t.Errorf("%s has the mode %v, want %v", name, info.Mode(), want)
		}
	}
}

// crowd returns more CSV than a pipe holds: points at one place, with five
// billion pairs.
func crowd() string {
	var text strings.Builder
	text.WriteString("id,x,y")
	for i := range 100_001 {
		fmt.Fprintf(&text, "\np%d,1,1", i)
	}
	return text.String()
}

func TestInterruptedImportLeavesNothing(t *testing.T) {
	requireInterrupts(t)
	dir := t.TempDir()
	p := start(t, "import", filepath.Join(dir, "t.cpdb"), "-")
	p.send(crowd())
	succeed(t, p.Process.Signal(os.Interrupt))
	p.expectExit(exit.Failed)
	if entries, err := os.ReadDir(dir); len(entries) > 0 || err != nil {
		t.Errorf("the directory holds %v, %v", entries, err)
	}
}

func TestBillionsOfPairsNeedNotBeListed(t *testing.T) {
	ask := func(flags ...string) *process {
		p := start(t, append([]string{"pairs", "-", "--within", "1", "--format", "csv"}, flags...)...)
		p.send(crowd())
		succeed(t, p.in.Close())
		return p
	}
	p := ask("--limit", "2")
	p.expect("distance", ",0", ",0")
	if p.lines.Scan() {
		t.Errorf("got %q past the limit", p.lines.Text())
	}
	p.expectExit(0)

	p = ask("--limit", "2", "--sort")
	p.expect("distance", "p0,p1,0", "p0,p10,0")
	p.expectExit(0)

	p = ask("--sort")
	p.expectExit(exit.Failed)
	if !strings.Contains(p.stderr.String(), "cannot sort 5,000,050,000 pairs") {
		t.Errorf("it said %q", p.stderr.String())
	}

	p = ask()
	p.expect("distance", ",0")
	succeed(t, p.out.Close())
	p.expectExit(0)
}

func TestLeadingDeletesChooseNoMetric(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	p := start(t, "track", path, "--within", "5m")
	succeed(t, p.in.Close())
	p.expectExit(0)

	p = start(t, "track", path, "--ack", "--within", "5m")
	p.send(`{"id":"a","delete":true}`)
	p.expect(`{"seq":1,"event":"ack","rows":1}`)
	p.send(`{"id":"a","lat":0,"lon":180}`)
	p.expect(`{"seq":2,"event":"ack","rows":2}`)
	p.send(`{"id":"b","lat":0,"lon":-180}`)
	p.expect(`{"seq":3,"event":"enter","a":"a","b":"b","distance":0,`, `"closest"`, `{"seq":3,"event":"ack","rows":3}`)
	succeed(t, p.in.Close())
	p.expectExit(0)
}

func TestStalledReaderDoesNotHoldUpTheEnd(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	p := start(t, "track", path, "--within", "1", "--frame", "t")
	const points = 200 // The events of their one commit overfill a pipe.
	p.send("t,id,x,y")
	for i := range points {
		p.send(fmt.Sprintf("1,p%d,0,0", i))
	}
	p.send("2,next,0,0")
	p.expect(`"enter"`)
	succeed(t, p.Process.Signal(syscall.SIGTERM))
	p.expectExit(0)
	expectStored(t, path, points, true)
}
