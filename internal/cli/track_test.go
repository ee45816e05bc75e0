package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cpdb/cpdb/internal/vfs"
)

// run runs a verb in this process.
func run(t *testing.T, stdout io.Writer, args ...string) error {
	a := &app{lifetime: t.Context(), stdout: stdout, stderr: io.Discard}
	return a.execute(t.Context(), args)
}

// A flakyDisk has files that cannot be synced while it is broken.
type flakyDisk struct {
	vfs.OS
	broken atomic.Bool
}

type flakyFile struct {
	vfs.File
	disk *flakyDisk
}

var errDisk = errors.New("the disk failed")

func (d *flakyDisk) Create(path string) (vfs.File, error) {
	f, err := d.OS.Create(path)
	return flakyFile{f, d}, err
}

func (f flakyFile) Sync() error {
	if f.disk.broken.Load() {
		return errDisk
	}
	return f.File.Sync()
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestTrackPrintsNothingThatIsNotDurable(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "t.cpdb")
	succeed(t, run(t, io.Discard, "put", path, "a", "0,0"))
	disk := &flakyDisk{}
	t.Cleanup(vfs.Mount(dir, disk))

	r, w, err := os.Pipe()
	succeed(t, err)
	stdin := os.Stdin
	os.Stdin = r
	defer func() {
		os.Stdin = stdin
		succeed(t, errors.Join(w.Close(), r.Close()))
	}()
	_, err = w.WriteString("id,x,y\nb,5,0\n")
	succeed(t, err)

	// Once the first row's event is out, the disk breaks and a second row comes.
	var printed strings.Builder
	err = run(t, writerFunc(func(p []byte) (int, error) {
		if disk.broken.Swap(true) {
			return 0, fmt.Errorf("printed %q without a sync", p)
		}
		_, err := w.WriteString("c,1,0\n")
		printed.Write(p)
		return len(p), err
	}), "track", path)
	if !errors.Is(err, errDisk) || strings.Contains(err.Error(), "without a sync") || !strings.Contains(printed.String(), `"b":"b"`) {
		t.Errorf("track printed %q and returned %v", printed.String(), err)
	}
}

func TestTrackLosesNoEventOfAFlood(t *testing.T) {
	const points = 450 // Their pairs outnumber printBacklog.
	dir := t.TempDir()
	rows := "id,x,y\n"
	for i := range points {
		rows += fmt.Sprintf("p%d,%d,0\n", i, i)
	}
	succeed(t, os.WriteFile(filepath.Join(dir, "in.csv"), []byte(rows), 0o600))
	var printed strings.Builder
	succeed(t, run(t, &printed, "track", filepath.Join(dir, "t.cpdb"), filepath.Join(dir, "in.csv"), "--within", "1000"))
	if got, want := strings.Count(printed.String(), `"enter"`), points*(points-1)/2; got != want {
		t.Errorf("%d pairs entered, want %d", got, want)
	}
}

func TestTrackReportsTheAlertsOfWhatExpiredWhileClosed(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, os.WriteFile("in.csv", []byte("id,x,y\n"), 0o600))
	synctest.Test(t, func(t *testing.T) {
		succeed(t, run(t, io.Discard, "alert", "add", "t.cpdb", "near", "--within", "5"))
		succeed(t, run(t, io.Discard, "put", "t.cpdb", "a", "0,0"))
		succeed(t, run(t, io.Discard, "put", "t.cpdb", "brief", "0,1", "--ttl", "1m"))
		time.Sleep(time.Hour)
		for _, leaves := range []int{1, 0} {
			var printed strings.Builder
			succeed(t, run(t, &printed, "track", "t.cpdb", "in.csv"))
			if got := printed.String(); strings.Count(got, `"leave"`) != leaves || strings.Count(got, "\n") != 2*leaves {
				t.Errorf("got %s, want %d leaves, each with a closest event", got, leaves)
			}
			time.Sleep(time.Second)
		}
	})
}

func TestTrackReportsWhatExpiredWhileClosed(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, os.WriteFile("in.csv", []byte("id,x,y\nb,0,3\n"), 0o600))
	synctest.Test(t, func(t *testing.T) {
		succeed(t, run(t, io.Discard, "put", "t.cpdb", "a", "0,0"))
		succeed(t, run(t, io.Discard, "put", "t.cpdb", "b", "0,2"))
		succeed(t, run(t, io.Discard, "put", "t.cpdb", "brief", "0,0", "--ttl", "1m"))
		time.Sleep(time.Hour)
		for _, want := range []string{"4,enter,a,b,2 4,closest,a,b,2 5,closest,a,b,3", "5,enter,a,b,3"} {
			var printed strings.Builder
			succeed(t, run(t, &printed, "track", "t.cpdb", "in.csv", "--within", "5", "--format", "csv"))
			var got []string
			for _, line := range strings.Fields(printed.String())[1:] {
				got = append(got, line[:strings.LastIndex(line, ",")])
			}
			if strings.Join(got, " ") != want {
				t.Errorf("got %q, want %s", got, want)
			}
			time.Sleep(time.Second)
		}
	})
}
