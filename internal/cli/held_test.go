//go:build (linux && !android) || darwin || dragonfly || freebsd || netbsd || openbsd

package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/server"
	"github.com/cpdb/cpdb/store"
)

// outcomeOf runs a line in this process, and returns all that a user would see.
func outcomeOf(t *testing.T, line string) string {
	var stdout, stderr strings.Builder
	a := &app{lifetime: t.Context(), stdout: &stdout, stderr: &stderr}
	status := a.report(a.execute(t.Context(), strings.Fields(line)))
	return fmt.Sprintf("status %d\nstdout:\n%sstderr:\n%s", status, &stdout, &stderr)
}

func expectOutcome(t *testing.T, line string, status int, text string) {
	t.Helper()
	if got := outcomeOf(t, line); !strings.HasPrefix(got, fmt.Sprintf("status %d\n", status)) || !strings.Contains(got, text) {
		t.Fatalf("%s: got %s\nwant status %d and %q", line, got, status, text)
	}
}

// awaitHolder waits until the process answers for t.cpdb.
func awaitHolder(t *testing.T, p *process) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !strings.Contains(holderName(), fmt.Sprintf("(process %d)", p.Process.Pid)); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%v does not answer", p.Args)
		}
	}
}

func holderName() string {
	remote, err := held.Dial("t.cpdb", false)
	if err != nil {
		return ""
	}
	defer remote.Close() //nolint:errcheck // Nothing was written.
	return remote.Holder()
}

func (p *process) terminate() {
	p.t.Helper()
	succeed(p.t, p.Process.Signal(syscall.SIGTERM))
	p.expectExit(0)
}

// everyVerb is what a user might do, with its mistakes.
const everyVerb = `put t.cpdb seed 50,50
import t.cpdb in.csv
import t.cpdb in.csv --format json
import t.cpdb bare.csv
import t.cpdb bare.csv --ttl 1h
import t.cpdb in.csv --metric geo
alert add t.cpdb near --within 2 --same kind --fields kind
alert add t.cpdb near --within 3
alert add t.cpdb wide --within 99 --max-pairs 1
alert add t.cpdb typo --within 1 --same knid
put t.cpdb e 0,0.5 --data {"kind":"bus"}
put t.cpdb f 0,0.1 --min-gap 1 --format csv
put t.cpdb f 1,2,3
delete t.cpdb b nobody
alert list t.cpdb
get t.cpdb a --format json
get t.cpdb nobody
closest t.cpdb -k 3 --fields kind,knid
closest t.cpdb --different kind --algorithm sweep
closer-than t.cpdb 0.1
pairs t.cpdb --within 5 --sort --format csv
pairs t.cpdb --within 5 --count
pairs t.cpdb --within 5m
pairs in.csv --with t.cpdb --within 1 --sort
pairs t.cpdb --with link.cpdb --within 0 --count
groups t.cpdb --within 2 --members --fields kind
neighbors t.cpdb --with in.csv --where kind=bus
nearest link.cpdb --id a -k 2
nearest t.cpdb --at 1,1 --within 2
nearest t.cpdb --at 1,1 -k 2
in-box t.cpdb -1,-1 5,5 --format csv
thin t.cpdb --within 1 -o thin.csv
plot t.cpdb -o t.svg
export t.cpdb t.parquet
export t.parquet --format jsonl
export t.cpdb --format csv
export t.cpdb link.cpdb
history t.cpdb --format csv
history t.cpdb --since 99
events t.cpdb --format jsonl
events t.cpdb --alert nope
alert remove t.cpdb near
alert remove t.cpdb near
check t.cpdb
backup t.cpdb copy.cpdb
backup t.cpdb copy.cpdb
backup t.cpdb t.cpdb-wal
check copy.cpdb
compact t.cpdb --format json
info t.cpdb --format json`

// unlike is what differs between any two runs.
var unlike = regexp.MustCompile(`20\d\d-[-0-9T:.]+Z|"(cursor|epoch)":"\w+"|"(file_bytes\w*|rebuilds)":\d+`)

// transcript runs every verb, while what hold starts has the database.
func transcript(t *testing.T, hold func() (release func())) (steps []string) {
	t.Chdir(t.TempDir())
	succeed(t, os.WriteFile("in.csv", []byte("id,x,y,kind\na,0,0,bus\nb,0,1,bus\nc,3,3,tram\nd,3,4,\n"), 0o600))
	succeed(t, os.WriteFile("bare.csv", []byte("x,y\n20,20\n30,31\n"), 0o600))
	succeed(t, os.Symlink("t.cpdb", "link.cpdb"))
	expectOutcome(t, "put t.cpdb seed 50,50", exit.Done, "")
	defer hold()()
	for line := range strings.Lines(everyVerb) {
		steps = append(steps, line+unlike.ReplaceAllString(outcomeOf(t, line), ""))
	}
	for _, name := range []string{"thin.csv", "t.svg"} {
		contents, err := os.ReadFile(name)
		succeed(t, err)
		steps = append(steps, unlike.ReplaceAllString(string(contents), ""))
	}
	return steps
}

func TestEveryVerbWorksOnAHeldDatabase(t *testing.T) {
	want := transcript(t, func() func() { return func() {} })
	command := func(input string, args ...string) func(t *testing.T) func() {
		return func(t *testing.T) func() {
			p := start(t, args...)
			if input != "" {
				p.send(input)
				p.expect("distance")
			}
			awaitHolder(t, p)
			return func() {
				awaitHolder(t, p) // It has held the database throughout.
				succeed(t, p.Process.Signal(syscall.SIGTERM))
				_ = p.Wait() // The shell calls that an interruption.
				expectStored(t, "t.cpdb", 9, true)
			}
		}
	}
	for name, hold := range map[string]func(t *testing.T) func(){
		"serve": command("", "serve", "t.cpdb", "--listen", "0"),
		"track": command("", "track", "t.cpdb"),
		"shell": command("delete nobody\npairs --within 0 --format csv", "shell", "t.cpdb"),
		"a program": func(t *testing.T) func() {
			db, err := store.Open("t.cpdb", nil)
			succeed(t, err)
			socket, err := server.Share(db)
			succeed(t, err)
			return func() { succeed(t, errors.Join(socket.Close(), db.Close())) }
		},
	} {
		t.Run(name, func(t *testing.T) {
			for i, got := range transcript(t, func() func() { return hold(t) }) {
				if got != want[i] {
					t.Errorf("held, it gave\n%s\nand free\n%s", got, want[i])
				}
			}
			if left, _ := filepath.Glob("*-sock"); len(left) > 0 {
				t.Errorf("%v is left", left)
			}
		})
	}
}

func TestNoVerbIsLeftOutOfThatTest(t *testing.T) {
	needFile := []string{"track", "serve", "salvage"}
	for _, cmd := range (&app{}).root().Commands() {
		if name := cmd.Name(); cmd.GroupID != "" && !slices.Contains(needFile, name) && !strings.Contains(everyVerb, "\n"+name+" ") {
			t.Errorf("%s is not run on a held database", name)
		}
	}
}

func TestWhatNeedsTheFileSaysWhoHoldsIt(t *testing.T) {
	t.Chdir(t.TempDir())
	p := start(t, "serve", "t.cpdb", "--listen", "0")
	awaitHolder(t, p)
	expectOutcome(t, "put t.cpdb a 1,2 --metric geo", exit.Done, "") // Serve takes on the metric.
	for _, line := range []string{"track t.cpdb /dev/null", "serve t.cpdb --listen 0", "salvage t.cpdb to.cpdb", "put t.cpdb b 0,0 --event-limit 5"} {
		expectOutcome(t, line, exit.Failed, fmt.Sprintf("cpdb serve (process %d) holds it", p.Process.Pid))
	}
	expectOutcome(t, "info t.cpdb --format json", exit.Done, `"points":1,"dim":2,"metric":"geo"`)
	p.terminate()

	before, err := os.ReadFile("t.cpdb")
	succeed(t, err)
	p = start(t, "serve", "t.cpdb", "--listen", "0", "--read-only")
	awaitHolder(t, p)
	expectOutcome(t, "get t.cpdb a", exit.Done, "1,2")
	expectOutcome(t, "delete t.cpdb a", exit.Failed, "open read-only")
	p.terminate()
	if after, err := os.ReadFile("t.cpdb"); err != nil || !slices.Equal(before, after) {
		t.Errorf("serve --read-only has changed the file (%v)", err)
	}
}

func TestIdleShellsAreInNobodysWay(t *testing.T) {
	t.Chdir(t.TempDir())
	expectOutcome(t, "put t.cpdb a 0,0", exit.Done, "")
	var shells []*process
	askShells := func(want string) {
		for _, p := range shells {
			p.send("in-box -9,-9 9,9 --count")
			p.expect(want)
		}
	}
	for range 2 {
		shells = append(shells, start(t, "shell", "t.cpdb"))
		askShells("1")
	}
	expectOutcome(t, "put t.cpdb b 0,1", exit.Done, "")
	askShells("2")

	tracker := start(t, "track", "t.cpdb")
	awaitHolder(t, tracker)
	shells[0].send("put c 0,0.5")
	tracker.expect(`"closest","a":"a","b":"c"`)
	askShells("3")
	tracker.terminate()
	askShells("3")
	for _, p := range shells {
		succeed(t, p.in.Close())
		p.expectExit(0)
	}
}

func TestFollowingOutlastsItsHolders(t *testing.T) {
	t.Chdir(t.TempDir())
	expectOutcome(t, "put t.cpdb a 0", exit.Done, "")
	follower, distance := start(t, "events", "t.cpdb", "--follow", "--format", "jsonl"), 0
	move := func() {
		distance++
		expectOutcome(t, fmt.Sprint("put t.cpdb b ", distance), exit.Done, "")
		follower.expect(fmt.Sprintf(`"distance":%d,`, distance))
	}
	move()
	for _, ending := range []os.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		holder := start(t, "track", "t.cpdb")
		awaitHolder(t, holder)
		move()
		move()
		succeed(t, holder.Process.Signal(ending))
		_ = holder.Wait()
		move()
		if _, err := os.Lstat("t.cpdb-sock"); err == nil {
			t.Errorf("after %v and a write, the socket is still there", ending)
		}
	}
	follower.terminate()
}

func TestHolderThatIsKilledUnderAVerb(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, os.WriteFile("in.csv", []byte(crowd()[:50_000]+"\n"), 0o600))
	expectOutcome(t, "import t.cpdb in.csv --skip-bad", exit.Done, "")
	holder := start(t, "track", "t.cpdb")
	awaitHolder(t, holder)
	verb := start(t, "pairs", "t.cpdb", "--within", "1", "--format", "csv")
	verb.expect("distance")
	succeed(t, holder.Process.Kill())
	_ = holder.Wait()
	_, err := io.Copy(io.Discard, verb.out)
	succeed(t, err)
	verb.expectExit(exit.Failed)
	if said := verb.stderr.String(); !strings.Contains(said, "cpdb track (process") || !strings.Contains(said, "went away") {
		t.Errorf("it said %q", said)
	}
}

func TestRightsAreThoseOfTheFile(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can run a command as another user")
	}
	dir, err := os.MkdirTemp("/tmp", "cpdb") // The test's own is closed to others.
	succeed(t, err)
	defer func() { succeed(t, os.RemoveAll(dir)) }()
	succeed(t, os.Chmod(dir, 0o755))
	t.Chdir(dir)
	self, err := exec.LookPath("cpdb")
	succeed(t, err)
	if os.Link(self, "cpdb") != nil {
		program, err := os.ReadFile(self)
		succeed(t, errors.Join(err, os.WriteFile("cpdb", program, 0o755)))
	}
	succeed(t, os.Chmod("cpdb", 0o755))
	holder := start(t, "serve", "t.cpdb", "--listen", "0")
	awaitHolder(t, holder)
	const nobody = 65534
	for mode, want := range map[os.FileMode][2]bool{0o600: {false, false}, 0o644: {true, false}, 0o666: {true, true}} {
		succeed(t, os.Chmod("t.cpdb", mode))
		for i, args := range [][]string{{"alert", "list", "t.cpdb"}, {"put", "t.cpdb", "a", "1"}} {
			cmd := exec.CommandContext(t.Context(), "./cpdb", args...)
			cmd.Env, cmd.SysProcAttr = []string{raceSetting}, &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
			said, err := cmd.CombinedOutput()
			if errors.Is(err, syscall.EPERM) || errors.Is(err, syscall.EINVAL) {
				holder.terminate()
				t.Skip("this system has no other user:", err)
			}
			if (err == nil) != want[i] || err != nil && !strings.Contains(string(said), "permission denied") {
				t.Errorf("under the mode %v, %v gave %v: %s", mode, args, err, said)
			}
		}
	}
	holder.terminate()
}
