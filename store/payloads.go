package store

import (
	"slices"
	"sync"

	"github.com/cpdb/cpdb/internal/dbfile"
)

// payloads tracks the Data of points. A payload is in memory until a checkpoint
// saves it, and outlives its point for as long as a reader may ask for it.
type payloads struct {
	unsaved dbfile.Packs
	garbage []deadPayload

	// Readers come and go under the database's read lock, or under none.
	pinMu sync.Mutex
	pins  []pin
}

// A deadPayload lost its point in commit seq.
type deadPayload struct {
	ref dbfile.Ref
	seq uint64
}

// A pin keeps the payloads that points had at one commit.
type pin struct {
	seq     uint64
	lastRef dbfile.Ref
}

func (d deadPayload) neededBy(held pin) bool { return d.ref <= held.lastRef && d.seq > held.seq }

func (p *payloads) discard(ref dbfile.Ref, seq uint64) {
	if ref != 0 {
		p.garbage = append(p.garbage, deadPayload{ref, seq})
	}
}

// hold keeps the payloads of the commit that meta describes until release is called.
func (p *payloads) hold(meta *dbfile.Meta) (release func()) {
	p.pinMu.Lock()
	defer p.pinMu.Unlock()
	held := pin{meta.Seq, meta.LastRef}
	p.pins = append(p.pins, held)
	return func() {
		p.pinMu.Lock()
		defer p.pinMu.Unlock()
		i := slices.Index(p.pins, held)
		p.pins = slices.Delete(p.pins, i, i+1)
	}
}

// currentPins returns the pins of this moment. Any later one is for a later
// commit, and needs nothing that is dead by now.
func (p *payloads) currentPins() []pin {
	p.pinMu.Lock()
	defer p.pinMu.Unlock()
	return slices.Clone(p.pins)
}

// saved forgets the payloads of a capture, and those that it found could go.
func (p *payloads) saved(c *capture) {
	p.unsaved.Forget(c.Meta.LastRef)
	p.garbage = slices.Concat(c.garbage, p.garbage[c.seen:])
}
