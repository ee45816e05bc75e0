package store

import (
	"cmp"
	"fmt"
	"sort"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/space"
)

// Epoch returns the epoch of commit seq: a random number that the commits of one
// run, from Open to Close, share with no others.
//
// A seq alone does not name a commit. A restored backup gives its next seqs to
// new commits, and so does a database that lost unsynced ones in a crash. But if
// a database has the same epoch at some seq as was seen before, it has the same
// commits up to that seq. So a consumer of [DB.Watch] keeps both, and resumes
// only if Epoch still returns what it kept.
//
// A seq that the database has not reached is [ErrInvalid], and one from before
// the history that is kept may be [ErrHistoryGone]. Epoch goes on working after
// Close, for the last events that a watcher gets.
func (db *DB) Epoch(seq uint64) (uint64, error) {
	if err := db.loadHistory(); err != nil {
		return 0, err
	}
	db.mu.RLock()
	defer db.mu.RUnlock()
	s := &db.state
	if err := s.checkReached(seq); err != nil {
		return 0, err
	}
	epoch, known := s.epochs().at(seq)
	if !known {
		return 0, fmt.Errorf("%w: the epoch of seq %d was asked for, but only those from seq %d on are kept",
			ErrHistoryGone, seq, s.epochs()[0].First)
	}
	return epoch, nil
}

// epochs are those that are kept, oldest first. An element never changes.
type epochs []dbfile.Epoch

func (s *state) epochs() epochs {
	if len(s.history.epochs) == 0 {
		return epochs{{First: 0, ID: s.epoch()}}
	}
	return s.history.epochs
}

func (e epochs) at(seq uint64) (id uint64, known bool) {
	begun := sort.Search(len(e), func(i int) bool { return e[i].First > seq })
	if begun == 0 {
		return 0, false
	}
	return e[begun-1].ID, true
}

func (s *state) checkReached(seq uint64) error {
	if seq > s.meta.Seq {
		return space.Invalidf("seq %d is past the last commit, %d (is this a restored backup, or another database?)", seq, s.meta.Seq)
	}
	return nil
}

// epoch returns that of the current commit. The database's id stands in where no
// run has left one: for seq 0, in memory, and for what format 1 had saved.
func (s *state) epoch() uint64 { return cmp.Or(s.meta.Epoch, s.meta.ID) }

// enterEpoch begins an epoch if the current commit is the first of its run. The
// id of the run's log serves as the epoch, so replay finds the same one.
func (s *state) enterEpoch() {
	if s.meta.Epoch == s.meta.LogID {
		return
	}
	h := &s.history
	if len(h.epochs) == 0 {
		h.epochs = append(h.epochs, dbfile.Epoch{First: 0, ID: s.meta.ID})
	}
	s.meta.Epoch = s.meta.LogID
	h.epochs = append(h.epochs, dbfile.Epoch{First: s.meta.Seq, ID: s.meta.Epoch})
}
