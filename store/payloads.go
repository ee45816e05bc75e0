package store

import (
	"slices"
	"sync"

	"github.com/cpdb/cpdb/internal/dbfile"
)

// payloads tracks the Data of points. A payload is in memory until a checkpoint
// saves it, and outlives its point for as long as an iterator may ask for it.
type payloads struct {
	unsaved dbfile.Packs
	garbage []deadPayload

	// Iterators come and go under the database's read lock, or under none.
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

// sortGarbage returns, in order, the payloads that can go and those that a pin
// keeps. It moves the former to the front of garbage, for dropGarbage.
func (p *payloads) sortGarbage(keepPinned bool) (dead, pinned []dbfile.Ref) {
	p.pinMu.Lock()
	defer p.pinMu.Unlock()
	for i, g := range p.garbage {
		if keepPinned && slices.ContainsFunc(p.pins, func(held pin) bool { return g.ref <= held.lastRef && g.seq > held.seq }) {
			pinned = append(pinned, g.ref)
			continue
		}
		p.garbage[i], p.garbage[len(dead)] = p.garbage[len(dead)], g
		dead = append(dead, g.ref)
	}
	slices.Sort(dead)
	slices.Sort(pinned)
	return dead, pinned
}

// dropGarbage forgets the n dead payloads that sortGarbage last returned.
func (p *payloads) dropGarbage(n int) { p.garbage = slices.Clone(p.garbage[n:]) }
