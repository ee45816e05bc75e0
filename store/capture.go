package store

import (
	"slices"
	"sync"

	"github.com/cpdb/cpdb/internal/dbfile"
)

// A capture is what the file lacks of one commit. It is begun with that commit
// held still, which takes no time, and finished while later ones go on. Only the
// holder of fileMu makes one.
type capture struct {
	dbfile.Checkpoint

	points   *points // nil if they are not loaded
	history  history
	garbage  []deadPayload // sortGarbage leaves those that are pinned
	seen     int           // how many of the state's dead payloads that was at first
	pins     []pin
	encoders []func(*dbfile.Checkpoint) // for what the alerts keep
}

// beginCapture starts to capture the current commit. The payloads that pins need
// stay stored. The caller holds mu, and must call finish.
func (s *state) beginCapture(now int64, pins []pin) *capture {
	c := s.capturePayloads(pins)
	c.Meta.Side, c.Meta.Rebuilds = s.indexStats()
	c.Meta.Written = now
	c.history, c.points = s.history, s.points
	c.Meta.Alerts, c.Journal, c.encoders = slices.Clone(s.meta.Alerts), s.journal.unsaved.Freeze(), s.captureAlerts()
	if c.points != nil {
		c.points.beginEncoding()
	}
	return c
}

func (s *state) capturePayloads(pins []pin) *capture {
	return &capture{
		Checkpoint: dbfile.Checkpoint{Meta: s.meta, Packs: s.payloads.unsaved.Freeze()},
		garbage:    s.payloads.garbage, // Commits only append to it.
		seen:       len(s.payloads.garbage),
		pins:       pins,
	}
}

// finish fills in the Checkpoint. It holds lock, which must keep commits out,
// for a few blocks at a time.
func (c *capture) finish(lock sync.Locker) {
	if c.points != nil {
		c.IDs, c.Rows = c.points.finishEncoding(lock)
	}
	c.History = dbfile.EncodeHistory(c.Meta.History, c.history.events, c.history.unsaved)
	c.Epochs = c.history.epochs[c.history.savedEpochs:]
	for _, encode := range c.encoders {
		encode(&c.Checkpoint)
	}
	c.sortGarbage()
}

// sortGarbage tells the payloads that can go from those that a pin keeps.
func (c *capture) sortGarbage() {
	var pinned []deadPayload
	for _, g := range c.garbage {
		if slices.ContainsFunc(c.pins, g.neededBy) {
			pinned, c.Meta.Pinned = append(pinned, g), append(c.Meta.Pinned, g.ref)
		} else {
			c.Dead = append(c.Dead, g.ref)
		}
	}
	slices.Sort(c.Dead)
	slices.Sort(c.Meta.Pinned)
	c.garbage = pinned
}

// saved lets go of what the file now holds.
func (s *state) saved(c *capture) {
	s.payloads.saved(c)
	s.history.unsaved = c.Meta.History.Next
	s.history.savedEpochs += len(c.Epochs)
	s.journal.unsaved.Forget(c.Meta.Journal.Next + 1)
	s.savedSeq, s.meta.Written = c.Meta.Seq, c.Meta.Written
}

// takeDirty marks every block clean, and returns what was dirty.
func (s *state) takeDirty() []parts {
	if s.points == nil {
		return nil
	}
	dirty := slices.Clone(s.points.dirty)
	clear(s.points.dirty)
	return dirty
}

func (s *state) restoreDirty(dirty []parts) {
	for block, changed := range dirty {
		s.points.dirty[block] |= changed
	}
}
