package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"
	"go.uber.org/goleak"
)

// A board is the sequential model: where on a line each of a few points is, or
// 0 for nowhere.
type board [4]int

func boardID(i int) string { return string(rune('a' + i)) }

func boardPoint(i, x int) Point {
	return Point{ID: boardID(i), Coords: []float64{float64(x)}, Data: []byte{byte(x)}}
}

// boardPlace returns where p is, or -1 if its Data is that of another put.
func boardPlace(p Point) int {
	if !samePoint(p, boardPoint(int(p.ID[0]-'a'), int(p.Coords[0]))) {
		return -1
	}
	return int(p.Coords[0])
}

func (b board) points() map[string]Point {
	points := map[string]Point{}
	for i, x := range b {
		if x != 0 {
			points[boardID(i)] = boardPoint(i, x)
		}
	}
	return points
}

func readBoard(db *DB) (b board, err error) {
	for p, err := range db.All(context.Background()) {
		if err != nil {
			return b, err
		}
		b[p.ID[0]-'a'] = boardPlace(p)
	}
	return b, nil
}

// An outcome says whether a call could have given its result on a board, which
// it changes as the call would.
type outcome func(*board) bool

var boardModel = porcupine.Model{
	Init: func() any { return board{} },
	Step: func(state, _, output any) (bool, any) {
		b := state.(board)
		return output.(outcome)(&b), b
	},
}

// randomCall makes one call. Its backups are named after scratch.
func randomCall(db *DB, rng *rand.Rand, scratch string) (outcome, error) {
	ctx := context.Background()
	i, j, x := rng.IntN(len(board{})), rng.IntN(len(board{})), 1+rng.IntN(30)
	switch n := rng.IntN(100); {
	case n < 25:
		return func(b *board) bool { b[i] = x; return true }, db.Put(boardPoint(i, x))
	case n < 35:
		var batch Batch
		batch.Delete(boardID(j))
		batch.Put(boardPoint(i, x))
		_, err := db.Apply(&batch)
		return func(b *board) bool { b[j] = 0; b[i] = x; return true }, err
	case n < 50:
		_, ok, err := db.PutIfClear(boardPoint(i, x), 3)
		return func(b *board) bool { return b.putIfClear(i, x, 3) == ok }, err
	case n < 65:
		p, err := db.Get(boardID(i))
		if errors.Is(err, ErrNotFound) {
			return func(b *board) bool { return b[i] == 0 }, nil
		}
		return func(b *board) bool { return b[i] == boardPlace(p) }, err
	case n < 80:
		pair, err := db.Closest()
		if errors.Is(err, ErrTooFewPoints) {
			err = nil
		}
		return func(b *board) bool { return closestByBruteForce(b.points()) == pair }, err
	case n < 97:
		got, err := readBoard(db)
		return func(b *board) bool { return *b == got }, err
	case n < 98:
		got, err := backUpBoard(db, fmt.Sprint(scratch, rng.Uint64()))
		return func(b *board) bool { return *b == got }, err
	case n < 99:
		return func(*board) bool { return true }, db.Compact(ctx)
	}
	return func(*board) bool { return true }, db.Check(ctx)
}

func (b *board) putIfClear(i, x, eps int) bool {
	for j, y := range b {
		if j != i && y != 0 && max(x-y, y-x) <= eps {
			return false
		}
	}
	b[i] = x
	return true
}

func backUpBoard(db *DB, path string) (board, error) {
	if err := db.Backup(context.Background(), path); err != nil {
		return board{}, err
	}
	backup, err := Open(path, &Options{ReadOnly: true})
	if err != nil {
		return board{}, err
	}
	b, err := readBoard(backup)
	return b, errors.Join(err, backup.Close())
}

// A callLog records concurrent calls on a logical clock.
type callLog struct {
	clock atomic.Int64
	mu    sync.Mutex
	calls []porcupine.Operation
}

func (l *callLog) record(call func() (outcome, error)) (began int64, err error) {
	began = l.clock.Add(1)
	result, err := call()
	ended := l.clock.Add(1)
	if err == nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.calls = append(l.calls, porcupine.Operation{Call: began, Output: result, Return: ended})
	}
	return began, err
}

func TestConcurrentUseIsLinearizable(t *testing.T) {
	for seed := range uint64(effort(18, 18)) {
		ignore := goleak.IgnoreCurrent()
		raceToClose(t, seed)
		goleak.VerifyNone(t, ignore)
	}
}

// raceToClose has clients and watchers use a database until one client closes
// it. A call that is refused must have had no effect, so it is not recorded.
func raceToClose(t *testing.T, seed uint64) {
	path := filepath.Join(t.TempDir(), trialDB)
	db, err := open(path, &Options{Sync: SyncMode(seed % 3)}, tuning{checkpointBytes: 500})
	mustDo(t, err)
	var log callLog
	var closing, closed atomic.Int64
	closed.Store(math.MaxInt64)
	var group sync.WaitGroup
	seen := watchBoard(t, db, &group)
	for client := range uint64(6) {
		group.Go(func() {
			rng := rand.New(rand.NewPCG(seed, client))
			for {
				began, err := log.record(func() (outcome, error) { return randomCall(db, rng, path+".backup") })
				if err == nil && began > closed.Load() || err != nil && (!errors.Is(err, ErrClosed) || closing.Load() == 0) {
					t.Errorf("seed %d: the call at %d returned %v, and Close ran from %d to %d", seed, began, err, closing.Load(), closed.Load())
				}
				if began > 1000 && closing.CompareAndSwap(0, log.clock.Add(1)) {
					if err := db.Close(); err != nil {
						t.Error(err)
					}
					closed.Store(log.clock.Add(1))
				}
				if began > closed.Load() || err != nil && closing.Load() != 0 {
					return
				}
			}
		})
	}
	group.Wait()

	db, err = Open(path, &Options{ReadOnly: true})
	mustDo(t, err)
	_, err = log.record(func() (outcome, error) {
		got, err := readBoard(db)
		return func(b *board) bool { return *b == got }, err
	})
	mustDo(t, errors.Join(err, seen.verify(db), db.Close()))
	if !porcupine.CheckOperations(boardModel, log.calls) {
		t.Errorf("seed %d: no order of the %d calls explains their results", seed, len(log.calls))
	}
}

// sightings are what watchers saw up to Close.
type sightings struct {
	closest []Event
	near    map[[2]string]bool
}

const boardEps = 5

func watchBoard(t *testing.T, db *DB, group *sync.WaitGroup) *sightings {
	s := &sightings{near: map[[2]string]bool{}}
	feed, err := db.FollowWithin(context.Background(), boardEps)
	mustDo(t, err)
	group.Go(func() {
		defer feed.Close()
		for err := error(nil); err == nil; {
			<-feed.Ready()
			var events []Event
			events, _, err = feed.Take()
			for _, e := range events {
				if pair := [2]string{e.A, e.B}; e.Kind != EventClosest {
					if s.near[pair] == (e.Kind == EventEnter) {
						t.Errorf("%v is no change", e)
					}
					s.near[pair] = e.Kind == EventEnter
				}
			}
		}
	})
	started := make(chan struct{})
	group.Go(func() {
		for e, err := range db.Watch(context.Background(), 0) {
			if err == nil {
				s.closest = append(s.closest, e)
			} else if !errors.Is(err, ErrClosed) {
				t.Error(err)
			}
			if len(s.closest) == 1 && err == nil {
				close(started)
			}
		}
	})
	// One event shows that the watcher is in place, and two deletes undo it.
	mustDo(t, db.Put(boardPoint(0, 1), boardPoint(1, 2)))
	<-started
	mustDo(t, db.Delete(boardID(0), boardID(1)))
	return s
}

// verify holds the sightings to the database as it was closed.
func (s *sightings) verify(db *DB) error {
	err := (&entry{events: s.closest}).verifyHistory(db, DefaultHistoryLimit)
	maps.DeleteFunc(s.near, func(_ [2]string, near bool) bool { return !near })
	for pair, readErr := range db.PairsWithin(context.Background(), boardEps) {
		err = errors.Join(err, readErr)
		if !s.near[[2]string{pair.A, pair.B}] {
			err = errors.Join(err, fmt.Errorf("%v never entered", pair))
		}
		delete(s.near, [2]string{pair.A, pair.B})
	}
	if len(s.near) > 0 {
		err = errors.Join(err, fmt.Errorf("%v never left", slices.Collect(maps.Keys(s.near))))
	}
	return err
}
