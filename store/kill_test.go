package store

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// The environment that makes the test binary a victim.
const (
	victimPath = "CPDB_TEST_VICTIM_PATH"
	victimMode = "CPDB_TEST_VICTIM_MODE"
)

// victimCommits bounds a victim's work, should nobody kill it.
const victimCommits = 20_000

func TestKilledAtRandomMoments(t *testing.T) {
	if path := os.Getenv(victimPath); path != "" {
		beVictim(t, path)
		return
	}
	for mode := range SyncManual + 1 {
		t.Run(fmt.Sprint("sync mode ", mode), func(t *testing.T) {
			t.Parallel()
			path, l, rng := filepath.Join(t.TempDir(), trialDB), newLedger(uint64(mode)), rand.New(rand.NewPCG(uint64(mode), 3))
			var seq uint64
			for range effort(15, 40) {
				acked, begun := killVictim(t, path, mode, rng)
				// Reading leaves the recovery to the next victim, to be killed in.
				found, err := l.read(path, max(seq, acked), max(seq, begun))
				if begun > 0 || seq > 0 || !errors.Is(err, fs.ErrNotExist) {
					mustDo(t, err)
				}
				seq = found
			}
			db, err := l.open(path, Options{}, 0)
			mustDo(t, err)
			_, err = l.verify(db, seq, seq)
			mustDo(t, errors.Join(err, db.Check(context.Background()), db.Close()))
			if seq == 0 {
				t.Error("no victim lived to commit")
			}
		})
	}
}

// killVictim starts a victim, kills it, and returns the last seqs it reported.
func killVictim(t *testing.T, path string, mode SyncMode, rng *rand.Rand) (acked, begun uint64) {
	cmd := exec.Command(os.Args[0], "-test.run=^TestKilledAtRandomMoments$")
	cmd.Env = append(os.Environ(), victimPath+"="+path, fmt.Sprint(victimMode, "=", int(mode)))
	cmd.Stderr = os.Stderr
	out, err := cmd.StdoutPipe()
	mustDo(t, errors.Join(err, cmd.Start()))

	// The first line comes just before Open.
	killAt, delay := []int{0, 1, 1 + rng.IntN(100)}[rng.IntN(3)], time.Duration(rng.IntN(4000))*time.Microsecond
	var other []string
	for n, lines := 0, bufio.NewScanner(out); lines.Scan(); n++ {
		if _, err := fmt.Sscanf(lines.Text(), "acked %d begun %d", &acked, &begun); err != nil {
			other = append(other, lines.Text())
		}
		if n == killAt {
			time.Sleep(delay)
			mustDo(t, cmd.Process.Kill())
		}
	}
	if err := cmd.Wait(); len(other) > 0 && err != nil || cmd.ProcessState.ExitCode() > 1 {
		t.Fatalf("the victim failed by itself: %v\n%s", err, strings.Join(other, "\n"))
	}
	return acked, begun
}

// beVictim goes on with the ledger amid checkpoints, compactions and reopens.
// Before each commit it says which must survive a kill, and which may.
func beVictim(t *testing.T, path string) {
	mode, err := strconv.Atoi(os.Getenv(victimMode))
	mustDo(t, err)
	l, opts := newLedger(uint64(mode)), Options{Sync: SyncMode(mode)}
	fmt.Println("acked 0 begun 0")
	db, err := l.open(path, opts, 2000)
	mustDo(t, err)
	stats, err := db.Stats()
	mustDo(t, err)
	acked := stats.Seq
	for seq := acked + 1; seq <= stats.Seq+victimCommits; seq++ {
		fmt.Println("acked", acked, "begun", seq)
		mustDo(t, l.commit(db, seq))
		switch {
		case seq%41 == 0:
			mustDo(t, db.Close())
			db, err = l.open(path, opts, 2000)
			mustDo(t, err)
		case seq%29 == 0:
			mustDo(t, db.Compact(context.Background()))
		case seq%7 == 0:
			mustDo(t, db.Sync())
		case opts.Sync == SyncManual:
			continue
		}
		acked = seq
	}
	mustDo(t, db.Close())
}
