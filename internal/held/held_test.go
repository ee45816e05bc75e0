//go:build (linux && !android) || darwin || dragonfly || freebsd || netbsd || openbsd

package held

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// share holds a database of two points.
func share(t *testing.T, path string) (*store.DB, *Holder) {
	t.Helper()
	db, err := store.Open(path, &store.Options{Metric: metric.Manhattan})
	succeed(t, err)
	succeed(t, db.Put(store.Point{ID: "a", Coords: []float64{0, 0}}, store.Point{ID: "b", Coords: []float64{1, 2}}))
	h, err := Share(db, "tester", func(metric.Metric) bool { return true })
	succeed(t, err)
	t.Cleanup(func() { succeed(t, errors.Join(h.Close(), db.Close())) })
	return db, h
}

func reach(t *testing.T, path string, write bool) *Remote {
	t.Helper()
	r, err := Dial(path, write)
	succeed(t, err)
	t.Cleanup(func() { succeed(t, r.Close()) })
	return r
}

// fill sets every exported field to something that is not zero.
func fill(v reflect.Value, special ...any) {
	for _, s := range special {
		if reflect.TypeOf(s).AssignableTo(v.Type()) {
			v.Set(reflect.ValueOf(s))
			return
		}
	}
	switch {
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), special...)
		}
	case v.Kind() == reflect.String:
		v.SetString("\xff")
	default:
		v.Set(reflect.ValueOf(1).Convert(v.Type()))
	}
}

func TestNoFieldIsLeftBehind(t *testing.T) {
	db, _ := share(t, filepath.Join(t.TempDir(), "t.cpdb"))
	var cursor store.Cursor
	for e, err := range db.Events(t.Context(), "", cursor) {
		succeed(t, err)
		cursor = e.Cursor
	}
	special := []any{time.Unix(1, 2), metric.Geo, cursor, failureOf(store.ErrCorrupt).err()}
	var stats store.Stats
	fill(reflect.ValueOf(&stats).Elem(), special...)
	if got, err := unpackStats(packStats(stats)); err != nil || !reflect.DeepEqual(got, stats) {
		t.Errorf("got %+v, %v; want %+v", got, err, stats)
	}
	var event store.Event
	fill(reflect.ValueOf(&event).Elem(), special...)
	packed, _ := packEvent(event)
	if got, err := unpackEvent(packed); err != nil || got != event {
		t.Errorf("got %+v, %v; want %+v", got, err, event)
	}
}

func TestPointsAndErrorsCrossIntact(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	share(t, path)
	r := reach(t, path, true)
	want := store.Point{ID: "\xff\x00", Coords: []float64{math.Copysign(0, -1), 5e-324}, Data: []byte{0}, Expires: time.Now().Add(time.Hour)}
	succeed(t, r.Put(want))
	n := 0
	for p, err := range r.All(t.Context()) {
		succeed(t, err)
		again, err := r.Get(p.ID) // on a second connection
		if n++; err != nil || !reflect.DeepEqual(p, again) {
			t.Errorf("got %+v and then %+v, %v", p, again, err)
		}
	}
	got, err := r.Get(want.ID)
	if n != 3 || err != nil || !math.Signbit(got.Coords[0]) || got.Coords[1] != want.Coords[1] || !got.Expires.Equal(want.Expires) || len(got.Data) != 1 {
		t.Errorf("of %d points got %+v, %v", n, got, err)
	}
	if _, err := r.Get("z"); !errors.Is(err, store.ErrNotFound) || errors.Is(err, store.ErrInvalid) {
		t.Errorf("a missing point gave %v", err)
	}
}

func TestReaderMayOnlyRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	db, _ := share(t, path)
	r := reach(t, path, false)
	_, err := r.Closest()
	succeed(t, err)
	_, _, putErr := r.PutIfClear(store.Point{ID: "c", Coords: []float64{9, 9}}, 1)
	_, applyErr := r.Apply(new(store.Batch))
	_, alertErr := r.AddAlert(t.Context(), store.Alert{Name: "x"})
	_, letGoErr := r.AskToLetGo(metric.Geo)
	for i, err := range []error{
		putErr, applyErr, alertErr, letGoErr, r.Put(store.Point{ID: "c", Coords: []float64{9, 9}}), r.Delete("a"),
		r.RemoveAlert("x"), r.SetEventFields(t.Context(), "x"), r.Compact(t.Context()),
	} {
		if !errors.Is(err, fs.ErrPermission) {
			t.Errorf("write %d gave %v", i, err)
		}
	}
	if stats, _ := db.Stats(); stats.Seq != 1 {
		t.Errorf("the database is at seq %d", stats.Seq)
	}
}

func TestOnlyTheFileItselfIsProof(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	share(t, path)
	with := func(name string, flag int) func(*net.UnixConn) error {
		return func(conn *net.UnixConn) error {
			f, err := os.OpenFile(name, flag, 0)
			succeed(t, err)
			return errors.Join(sendProof(conn, newCaller, f), f.Close())
		}
	}
	const linuxPathOnly = 0x200000
	attempts := map[string]func(*net.UnixConn) error{
		"nothing":      func(conn *net.UnixConn) error { _, err := conn.Write([]byte{newCaller}); return err },
		"another file": with(path+"-wal", os.O_RDWR),
		"write only":   with(path, os.O_WRONLY),
	}
	if runtime.GOOS == "linux" {
		attempts["a path only"] = with(path, linuxPathOnly)
	}
	for name, attempt := range attempts {
		conn, err := dial(path)
		succeed(t, err)
		l := newLink(conn)
		var g greeting
		succeed(t, errors.Join(attempt(conn), l.decoder.Decode(&g)))
		if !errors.Is(g.Err.err(), fs.ErrPermission) || g.Holder != "" || l.decoder.Decode(&g) == nil {
			t.Errorf("%s was greeted with %+v", name, g)
		}
		l.hangUp()
	}
}

func TestStrangersSocketIsShownNoFileThatItCouldNotOpen(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "t.cpdb")
	share(t, path)
	const stranger = 65534
	if err := os.Lchown(socketPath(path), stranger, stranger); err != nil || os.Geteuid() == stranger {
		t.Skip("only root can give a socket to another user")
	}
	for _, c := range []struct {
		dir, file fs.FileMode
		trusted   bool
	}{{0o770, 0o660, true}, {0o770, 0o600, false}, {0o777 | fs.ModeSticky, 0o660, false}} {
		succeed(t, errors.Join(os.Chmod(dir, c.dir), os.Chmod(path, c.file)))
		r, err := Dial(path, false)
		if err == nil {
			succeed(t, r.Close())
		}
		if (err == nil) != c.trusted {
			t.Errorf("a file of mode %v in a directory of mode %v gave %v", c.file, c.dir, err)
		}
	}
}

func TestEveryNameLeadsToTheSocket(t *testing.T) {
	root := t.TempDir()
	dir := filepath.Join(root, strings.Repeat("d", 150))
	succeed(t, os.Mkdir(dir, 0o700))
	t.Chdir(root)
	for _, name := range []string{"t.cpdb", strings.Repeat("n", 200)} {
		path := filepath.Join(dir, name)
		_, h := share(t, path)
		succeed(t, os.Symlink(path, name))
		for _, alias := range []string{path, name, filepath.Join(filepath.Base(dir), name)} {
			r := reach(t, alias, false)
			if pair, err := r.Closest(); err != nil || pair.Distance != 3 {
				t.Errorf("%s: got %v, %v", alias, pair, err)
			}
			succeed(t, r.Close())
		}
		succeed(t, h.Close())
	}
	if left, _ := filepath.Glob(filepath.Join(dir, "*-sock")); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
}

func TestSocketReplacesOnlyADeadOne(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	db, h := share(t, path)
	if _, err := Share(db, "", nil); !errors.Is(err, ErrTaken) {
		t.Errorf("a second holder got %v", err)
	}
	succeed(t, h.socket.Close()) // as a kill would
	if _, err := Dial(path, false); !errors.Is(err, ErrNoHolder) {
		t.Errorf("a dead socket gave %v", err)
	}
	next, err := Share(db, "", nil)
	succeed(t, err)
	succeed(t, errors.Join(reach(t, path, false).Close(), next.Close()))

	succeed(t, os.WriteFile(socketPath(path), []byte("mine"), 0o600))
	_, err = Share(db, "", nil)
	if kept, _ := os.ReadFile(socketPath(path)); err == nil || string(kept) != "mine" {
		t.Errorf("a file in the socket's place gave %v, and holds %q", err, kept)
	}
}

func TestHolderThatLeavesLetsAVerbFinish(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	_, h := share(t, path)
	verb, follower := reach(t, path, true), reach(t, path, false)
	closed := make(chan error, 1)
	for _, err := range follower.WatchEvents(t.Context(), "", store.Cursor{}) {
		if err == nil {
			go func() { closed <- h.Close() }()
		} else if !errors.Is(err, ErrGone) || errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), "tester (process") {
			t.Errorf("following ended with %v", err)
		}
	}
	succeed(t, follower.Close())
	if _, err := Dial(path, false); !errors.Is(err, ErrNoHolder) {
		t.Errorf("a newcomer got %v", err)
	}
	for p, err := range verb.All(t.Context()) {
		succeed(t, errors.Join(err, verb.Delete(p.ID)))
	}
	succeed(t, errors.Join(verb.Close(), <-closed))
}

func TestHolderThatIsCutOffLeavesAWriteInDoubt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	_, h := share(t, path)
	r := reach(t, path, true)
	h.cutOff()
	h.awaitCallers()
	if err := r.Delete("a"); !errors.Is(err, ErrGone) || !strings.Contains(err.Error(), "may or may not") {
		t.Errorf("got %v", err)
	}
}

func TestCallerThatLeavesCancelsItsCall(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	_, h := share(t, path)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, err := range reach(t, path, false).WatchEvents(ctx, "", store.Cursor{}) {
		if cancel(); err != nil && !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
	h.awaitCallers()
}

// The holder's send fails and its context ends, in either order.
func TestCallerMayLeaveInTheMiddleOfAnAnswer(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	db, h := share(t, path)
	var pile store.Batch
	for i := range 500 {
		pile.Put(store.Point{ID: strconv.Itoa(i), Coords: []float64{5, 5}})
	}
	_, err := db.Apply(&pile)
	succeed(t, err)
	r := reach(t, path, false)
	for range 50 {
		for _, err := range r.PairsWithin(t.Context(), 0) {
			succeed(t, err)
			break
		}
		h.awaitCallers()
	}
	if pair, err := r.Closest(); err != nil || pair.A != "0" {
		t.Errorf("afterwards it got %v, %v", pair, err)
	}
}
