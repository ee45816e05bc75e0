package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cpdb/cpdb/metric"
)

// A ledger is an endless, seeded list of commits, with what brute force says a
// database holds after each. It is the oracle of the durability tests.
type ledger struct {
	rng           *rand.Rand
	historyLimit  int
	eventLimit    int
	dataClockFrom uint64 // the first commit with a time of its own, if any
	stepBytes     int
	crowd         []Point // put by commit 10
	crowdLeaves   uint64  // the commit that deletes them, if any
	entries       []entry
	clock         atomic.Int64
}

// An entry is a commit and the database after it.
type entry struct {
	puts    []Point
	moves   []Point
	deletes []string

	frame, bookmark string
	ownTime         bool

	// A commit with one of these has nothing else.
	adds    *Alert
	removes string
	fields  *[]string

	time      time.Time
	dataClock bool
	journal   oracleJournal
	points    map[string]Point
	closest   Pair
	events    []Event // all there have been
}

func newLedger(seed uint64) *ledger {
	l := &ledger{rng: rand.New(rand.NewPCG(seed, 1)), entries: []entry{{points: map[string]Point{}}}}
	l.historyLimit = []int{4, 1000}[seed%2]
	l.eventLimit = []int{6, 60, 6, 60, 60}[seed%5]
	l.dataClockFrom = []uint64{0, 0, 20, 10}[seed%4]
	l.stepBytes = []int{0, 1, 3000}[seed%3]
	return l
}

// newCrowd returns n points in a row, 100 apart, each with so much Data.
func newCrowd(n, dataBytes int) (crowd []Point) {
	for i := range n {
		crowd = append(crowd, Point{ID: fmt.Sprint(i), Coords: []float64{float64(100 * (i + 1)), -1}, Data: bytes.Repeat([]byte{byte(i)}, dataBytes)})
	}
	return crowd
}

// ledgerTime is when commit seq is made.
func ledgerTime(seq uint64) time.Time { return time.Unix(1_000_000+int64(seq), 0) }

// ledgerClock is what the clock says at commit seq. Now and then it has been set back.
func ledgerClock(seq uint64) time.Time {
	if seq%7 == 6 {
		return ledgerTime(seq - 3)
	}
	return ledgerTime(seq)
}

// open opens a database on the ledger's clock, which stands before any expiry
// until a commit moves it. With checkpointBytes 0 no checkpoint starts by itself.
func (l *ledger) open(path string, opts Options, checkpointBytes int64) (*DB, error) {
	if checkpointBytes == 0 {
		checkpointBytes = math.MaxInt64
	}
	l.clock.Store(ledgerTime(0).Unix())
	opts.HistoryLimit, opts.EventLimit = l.historyLimit, l.eventLimit
	now := func() time.Time { return time.Unix(l.clock.Load(), 0) }
	return open(path, &opts, tuning{now: now, checkpointBytes: checkpointBytes, stepBytes: l.stepBytes})
}

// commit makes commit seq, which must be the database's next.
func (l *ledger) commit(db *DB, seq uint64) error {
	var b Batch
	for _, p := range l.at(seq).puts {
		b.Put(p)
	}
	for _, p := range l.at(seq).moves {
		b.Move(p.ID, p.Coords)
	}
	for _, id := range l.at(seq).deletes {
		b.Delete(id)
	}
	l.clock.Store(ledgerClock(seq).Unix())
	if l.at(seq).dataClock { // The system's would expire every point.
		l.clock.Store(ledgerTime(seq + 100).Unix())
	}
	if err := l.at(seq).commitTo(db, &b, seq); err != nil {
		return err
	}
	stats, err := db.Stats()
	if err == nil && stats.Seq != seq {
		err = fmt.Errorf("commit %d was given seq %d", seq, stats.Seq)
	}
	return err
}

func (l *ledger) at(seq uint64) *entry {
	for next := uint64(len(l.entries)); next <= seq; next++ {
		l.entries = append(l.entries, l.entries[next-1].then(next, l.invent(next)))
	}
	return &l.entries[seq]
}

func (l *ledger) invent(seq uint64) (e entry) {
	if l.inventChange(seq, &e) {
		return e
	}
	l.inventNotes(seq, &e)
	id := func() string { return string(rune('a' + l.rng.IntN(12))) }
	for range l.rng.IntN(4) {
		p := Point{ID: id(), Coords: []float64{float64(l.rng.IntN(20)), float64(l.rng.IntN(20))}}
		if size := []int{0, 0, 1, 1, 9, 9, 40, 700, 1500}[l.rng.IntN(9)]; size > 0 {
			p.Data = oracleData(l.rng.IntN(96), strings.Repeat(fmt.Sprintf("%03d", seq%1000), size))
		}
		if l.rng.IntN(4) == 0 {
			p.Expires = ledgerTime(seq + 1 + l.rng.Uint64N(10))
		}
		e.puts = append(e.puts, p)
	}
	for range l.rng.IntN(3) {
		e.moves = append(e.moves, pt(id(), float64(l.rng.IntN(20)), float64(l.rng.IntN(20))))
	}
	if l.rng.IntN(3) == 0 {
		e.deletes = append(e.deletes, id())
	}
	for _, p := range l.crowd {
		switch seq {
		case 10:
			e.puts = append(e.puts, p)
		case l.crowdLeaves:
			e.deletes = append(e.deletes, p.ID)
		}
	}
	return e
}

// then fills in what next leaves when it follows e as commit seq.
func (e entry) then(seq uint64, next entry) entry {
	next.points, next.events, next.journal = maps.Clone(e.points), e.events, e.journal
	next.time, next.dataClock = e.time, e.dataClock || next.ownTime
	now := ledgerClock(seq)
	if next.dataClock != e.dataClock || now.After(e.time) && next.ownTime == next.dataClock {
		next.time = now
	}
	if next.dataClock {
		now = next.time
	}
	for _, p := range next.puts {
		next.points[p.ID] = p
	}
	for _, move := range next.moves {
		if p, ok := next.points[move.ID]; ok {
			p.Coords = move.Coords
			next.points[p.ID] = p
		}
	}
	maps.DeleteFunc(next.points, func(id string, p Point) bool {
		return slices.Contains(next.deletes, id) || oracleExpired(p, now)
	})
	next.closest = closestByBruteForce(next.points)
	if next.closest != e.closest {
		next.events = append(next.events, Event{Seq: seq, Time: next.time, Kind: EventClosest, Pair: next.closest})
	}
	next.followJournal(seq, &e)
	return next
}

func closestByBruteForce(points map[string]Point) (closest Pair) {
	sorted := oracleByID(slices.Collect(maps.Values(points)))
	for i, a := range sorted {
		for _, b := range sorted[i+1:] {
			if d := metric.Euclidean.Distance(a.Coords, b.Coords); closest.A == "" || d < closest.Distance {
				closest = Pair{A: a.ID, B: b.ID, Distance: d}
			}
		}
	}
	return closest
}

// errUntrue marks an answer that differs from the ledger's, as against an error
// that the database returned.
var errUntrue = errors.New("untrue")

// verify checks that db holds exactly the commits up to some seq from lo to hi.
func (l *ledger) verify(db *DB, lo, hi uint64) (seq uint64, err error) {
	stats, err := db.Stats()
	if err != nil {
		return 0, err
	}
	if stats.Seq < lo || stats.Seq > hi {
		return 0, fmt.Errorf("%w: the database is at seq %d, not from %d to %d", errUntrue, stats.Seq, lo, hi)
	}
	want := l.at(stats.Seq)
	if stats.Points != len(want.points) || stats.Closest != want.closest {
		return 0, fmt.Errorf("%w: seq %d has %d points and closest pair %v, not %d and %v",
			errUntrue, stats.Seq, stats.Points, stats.Closest, len(want.points), want.closest)
	}
	_, err = want.journal.verify(db, l.historyLimit, l.eventLimit)
	return stats.Seq, errors.Join(err, want.verifyPoints(db), want.verifyHistory(db, l.historyLimit), want.verifyClock(db))
}

func (e *entry) verifyPoints(db *DB) error {
	missing := maps.Clone(e.points)
	for p, err := range db.All(context.Background()) {
		if err != nil {
			return err
		}
		if !samePoint(p, missing[p.ID]) {
			return fmt.Errorf("%w: point %.40v is not %.40v", errUntrue, p, missing[p.ID])
		}
		delete(missing, p.ID)
	}
	if len(missing) > 0 {
		return fmt.Errorf("%w: %d points are missing", errUntrue, len(missing))
	}
	return nil
}

func (e *entry) verifyHistory(db *DB, limit int) error {
	want, since := e.events, uint64(0)
	if dropped := len(want) - limit; dropped > 0 {
		want, since = want[dropped:], want[dropped-1].Seq
	}
	var got []Event
	for event, err := range db.History(context.Background(), since) {
		if err != nil {
			return err
		}
		got = append(got, event)
	}
	if !slices.Equal(got, want) {
		return fmt.Errorf("%w: the history is %v, not %v", errUntrue, got, want)
	}
	return nil
}

// read is verify for a database that is not open.
func (l *ledger) read(path string, lo, hi uint64) (seq uint64, err error) {
	db, err := l.open(path, Options{ReadOnly: true}, 0)
	if err != nil {
		return 0, err
	}
	seq, err = l.verify(db, lo, hi)
	return seq, errors.Join(err, db.Close())
}
