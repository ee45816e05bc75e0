//go:build unix

package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/store"
)

// A report is one row of a bus's log. Its whole numbers make distances exact.
type report struct{ bus, route, x, y, time int }

const (
	bunchWithin, bunchLeave = 5, 8
	reportTTL               = 6 // seconds
)

// busLog has buses that wander, fall silent and change routes, and reports that share a second.
func busLog(rows int) []report {
	random := rand.New(rand.NewPCG(1, 2))
	buses, log := make([]report, 24), make([]report, rows)
	for i := range log {
		n := random.IntN(len(buses))
		b := &buses[n]
		b.bus, b.time = n, 1_500_000_000+i/8
		b.x, b.y = (b.x+21+random.IntN(7))%24, (b.y+21+random.IntN(7))%24
		if random.IntN(20) == 0 {
			b.route = random.IntN(3)
		}
		log[i] = *b
	}
	return log
}

func csvOf(log []report) string {
	var text strings.Builder
	text.WriteString("bus,route,x,y,t\n")
	for _, r := range log {
		fmt.Fprintf(&text, "%02d,%d,%d,%d,%d\n", r.bus, r.route, r.x, r.y, r.time)
	}
	return text.String()
}

// bunchings compares all pairs after each commit, and returns the enters and leaves, sorted.
func bunchings(log []report, framed bool) (events []string) {
	buses, in := map[int]report{}, map[[2]int]bool{}
	seq := 1 // The first commit adds the alert.
	for i, r := range log {
		buses[r.bus] = r
		if framed && i+1 < len(log) && log[i+1].time == r.time {
			continue
		}
		seq++
		maps.DeleteFunc(buses, func(_ int, old report) bool { return old.time+reportTTL <= r.time })
		now := map[[2]int]bool{}
		for _, a := range buses {
			for _, b := range buses {
				pair, squared := [2]int{a.bus, b.bus}, (a.x-b.x)*(a.x-b.x)+(a.y-b.y)*(a.y-b.y)
				if a.bus < b.bus && a.route == b.route && (squared <= bunchWithin*bunchWithin || in[pair] && squared <= bunchLeave*bunchLeave) {
					now[pair] = true
				}
			}
		}
		for kind, sets := range map[string][2]map[[2]int]bool{"enter": {now, in}, "leave": {in, now}} {
			for pair := range sets[0] {
				if !sets[1][pair] {
					events = append(events, fmt.Sprintf("%d %s %02d %02d %d", seq, kind, pair[0], pair[1], r.time))
				}
			}
		}
		in = now
	}
	slices.Sort(events)
	return events
}

// storedEvents returns all the events of a database after a cursor.
func storedEvents(t *testing.T, path string, after store.Cursor) (events []store.Event) {
	t.Helper()
	db, err := store.Open(path, &store.Options{ReadOnly: true})
	succeed(t, err)
	for e, err := range db.Events(t.Context(), "", after) {
		succeed(t, err)
		events = append(events, e)
	}
	succeed(t, db.Close())
	return events
}

// killAt kills track once it has acknowledged some rows, while it is busy with later ones.
func killAt(t *testing.T, rows int, input string, args []string) {
	t.Helper()
	p := start(t, append(args, "--ack")...)
	go io.WriteString(p.in, input) //nolint:errcheck // The kill may cut it short.
	for p.lines.Scan() {
		var ack struct{ Rows int }
		succeed(t, json.Unmarshal(p.lines.Bytes(), &ack))
		if ack.Rows >= rows {
			break
		}
	}
	succeed(t, p.Process.Kill())
	_ = p.Wait() // It may have finished first.
	if p.ProcessState.ExitCode() > 0 {
		t.Fatal(p.stderr.String())
	}
}

func TestKillsChangeNoStoredEvent(t *testing.T) {
	rows, kills := proptest.Cases(2000, 8000), proptest.Cases(3, 10)
	log := busLog(rows)
	byBus := slices.SortedStableFunc(slices.Values(log), func(a, b report) int { return a.bus - b.bus })
	for name, c := range map[string]struct {
		flags          []string
		framed, sorted bool
	}{
		"pipe":   {},
		"frames": {flags: []string{"--frame", "t"}, framed: true},
		"sorted": {flags: []string{"--frame", "t", "--sort"}, framed: true, sorted: true},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			file, clean, killed := filepath.Join(dir, "log.csv"), filepath.Join(dir, "clean.cpdb"), filepath.Join(dir, "killed.cpdb")
			whole := csvOf(log)
			if c.sorted {
				whole = csvOf(byBus)
			}
			succeed(t, os.WriteFile(file, []byte(whole), 0o600))
			for _, db := range []string{clean, killed} {
				succeed(t, run(t, io.Discard, "alert", "add", db, "bunch",
					"--within", fmt.Sprint(bunchWithin), "--leave", fmt.Sprint(bunchLeave), "--same", "route"))
			}
			track := func(db, file string) []string {
				return append([]string{"track", db, file, "--id", "bus", "--time", "t", "--ttl", fmt.Sprint(reportTTL, "s"), "--resume"}, c.flags...)
			}
			succeed(t, run(t, io.Discard, track(clean, file)...))

			// A consumer reads on from its cursor after each kill.
			var got []store.Event
			consume := func() {
				var after store.Cursor
				if len(got) > 0 {
					after = got[len(got)-1].Cursor
				}
				got = append(got, storedEvents(t, killed, after)...)
			}
			for i := range kills {
				reached := (i + 1) * rows / (kills + 2)
				if c.sorted { // It reads all before it applies any, so the pipe cannot pace it.
					killAt(t, reached, "", track(killed, file))
				} else {
					killAt(t, reached, csvOf(log[:reached+rows/(kills+2)]), track(killed, "-"))
				}
				consume()
			}
			succeed(t, run(t, io.Discard, track(killed, file)...))
			consume()

			want := storedEvents(t, clean, store.Cursor{})
			if !slices.EqualFunc(got, want, func(a, b store.Event) bool { a.Cursor = b.Cursor; return a == b }) {
				t.Errorf("the %d events after the kills are not the %d of a clean run", len(got), len(want))
			}
			var crossings []string
			for _, e := range got {
				if e.Alert == "bunch" {
					crossings = append(crossings, fmt.Sprintf("%d %v %s %s %d", e.Seq, e.Kind, e.A, e.B, e.Time.Unix()))
				}
			}
			slices.Sort(crossings)
			if want := bunchings(log, c.framed); !slices.Equal(crossings, want) || len(want) < rows/10 {
				t.Errorf("the %d enters and leaves are not the %d of brute force", len(crossings), len(want))
			}
		})
	}
}

func TestFollowingEventsLetsOthersWrite(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.cpdb")
	succeed(t, run(t, io.Discard, "alert", "add", path, "near", "--within", "5"))
	succeed(t, run(t, io.Discard, "put", path, "a", "0,0"))
	succeed(t, run(t, io.Discard, "put", path, "b", "0,1"))
	p := start(t, "events", path, "--alert", "near", "--follow", "--format", "jsonl")
	p.expect(`"enter"`)
	succeed(t, run(t, io.Discard, "put", path, "b", "0,9"))
	p.expect(`"leave"`)
	succeed(t, p.Process.Signal(syscall.SIGTERM))
	p.expectExit(0)
}
