package store

import (
	"math"
	"sync"

	"github.com/cpdb/cpdb/internal/dbfile"
)

const (
	minCheckpointBytes = 4 << 20
	// commitOverhead is what a commit takes in the log besides its record.
	commitOverhead = 36
	// maxLag is how many checkpoints' worth of log may pile up before writers wait.
	maxLag = 4
	// A commit larger than smallCommit waits one checkpoint's worth sooner, so
	// that a bulk load leaves room for single writes.
	smallCommit = 64 << 10
	// A commit of more than fewWrites waits for a capture; see holdBatches.
	fewWrites = 128
)

// A pacer decides when to checkpoint, and slows writers down when they outrun
// the file. It is guarded by commitMu.
type pacer struct {
	logged    int64 // bytes in this run
	saved     int64 // what logged was when the last finished checkpoint began
	threshold int64 // how much log starts a checkpoint
	credit    int64 // how far the log may go past its bound; see stepped
	running   bool
	capturing bool
	checking  bool      // Check holds the file, and has no steps to let small commits on at
	progress  sync.Cond // credit has grown, running or capturing has ended, or the database is closing
}

// setThreshold keeps the cost of checkpoints in proportion to that of commits.
// Scattered writes make a checkpoint rewrite every coordinate, so the log may
// grow to their size. Data fills the log without adding to that cost, so with
// much of it stored the log may grow further, but only to four times: the Data
// in the log is also held in memory.
func (p *pacer) setThreshold(tune tuning, meta *dbfile.Meta, storedBytes int64) {
	p.threshold = tune.checkpointBytes
	if p.threshold == 0 {
		coords := 8 * int64(meta.Dim) * int64(meta.Points)
		p.threshold = max(minCheckpointBytes, coords, min(storedBytes/4, 4*coords))
		for _, a := range meta.Alerts {
			if a.Leave > a.Within { // A checkpoint rewrites the pairs that linger.
				p.threshold += 4 * int64(a.Pairs)
			}
		}
	}
}

func (p *pacer) due() bool { return p.logged-p.saved >= p.threshold }

func (p *pacer) mustWait(c *commit) bool {
	if c.count > fewWrites {
		return p.capturing || p.tooFarAhead(len(c.writes))
	}
	return p.tooFarAhead(len(c.writes)) && (!p.checking || len(c.writes) > smallCommit)
}

// tooFarAhead reports whether the log has no room for a commit of some size.
func (p *pacer) tooFarAhead(size int) bool {
	lag := (p.logged - p.saved - p.credit) / p.threshold
	return p.running && (lag >= maxLag || lag == maxLag-1 && size > smallCommit)
}

// stepped lets waiting writers go on for a quarter of what a step has written. So
// they wait for one step of a checkpoint or a copy, and not for all of it. A
// checkpoint writes about twice what was logged, so the backlog still shrinks.
func (p *pacer) stepped(bytes int) {
	if p.tooFarAhead(math.MaxInt) {
		p.credit += int64(bytes / 4)
		p.progress.Broadcast()
	}
}

// checkpointed notes that the file has all that was logged up to some point.
func (p *pacer) checkpointed(logged int64) {
	p.credit = max(p.credit-(logged-p.saved), 0)
	p.saved = logged
}

// takeJournalBytes returns the size of the events stored since the last call. They
// count as log, since they too wait in memory for a checkpoint, and a small commit
// can make many.
func (db *DB) takeJournalBytes() int64 {
	if db.journalBytes.Load() == 0 {
		return 0
	}
	return db.journalBytes.Swap(0)
}

// holdBatches keeps commits of many writes out of the log until resume is called,
// and returns the last seq logged. During a capture such a commit would encode
// nearly every block itself, with mu held. This way it waits as long, but alone.
func (db *DB) holdBatches() (seq uint64, resume func()) {
	db.commitMu.Lock()
	defer db.commitMu.Unlock()
	db.pacer.capturing = true
	return db.lastSeq, func() {
		db.commitMu.Lock()
		defer db.commitMu.Unlock()
		db.pacer.capturing = false
		db.pacer.progress.Broadcast()
	}
}

// liftBound lets small commits past the log's bound until restore is called. What
// they have logged by then is credit, so that the next ones do not wait for it.
func (db *DB) liftBound() (restore func()) {
	db.commitMu.Lock()
	defer db.commitMu.Unlock()
	p := &db.pacer
	p.checking = true
	p.progress.Broadcast()
	return func() {
		db.commitMu.Lock()
		defer db.commitMu.Unlock()
		p.checking = false
		p.credit = max(p.credit, p.logged-p.saved-maxLag*p.threshold)
	}
}

// steps says how to write a file beside running commits.
func (db *DB) steps() dbfile.Steps {
	return dbfile.Steps{Bytes: db.tuning.stepBytes, Done: func(bytes int) {
		db.commitMu.Lock()
		defer db.commitMu.Unlock()
		db.pacer.stepped(bytes)
	}}
}
