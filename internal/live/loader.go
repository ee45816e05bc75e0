package live

import (
	"fmt"

	"github.com/cpdb/cpdb/internal/space"
)

// A Loader makes a Set from many points at once, much faster than Put can.
type Loader struct{ set *Set }

// NewLoader returns a loader with room for n points.
func NewLoader(sp *space.Space, kind Kind, n int) *Loader {
	// The spare room keeps the first insert from copying everything.
	return &Loader{newSet(sp, kind, n+n/16)}
}

// Add copies a point into the next slot.
func (l *Loader) Add(id []byte, coords []float64) {
	l.set.loadID(id)
	l.set.coords = append(l.set.coords, coords...)
}

// Finish indexes the points. It fails if an id was added twice.
func (l *Loader) Finish() (*Set, error) {
	idsIndexed := make(chan error)
	go func() {
		if id, repeated := l.set.fillTable(); repeated {
			idsIndexed <- fmt.Errorf("id %q appears twice", id)
		}
		close(idsIndexed)
	}()
	l.set.reindex()
	if err := <-idsIndexed; err != nil {
		return nil, err
	}
	return l.set, nil
}

// fillTable makes the loaded ids findable, and returns one that is in two slots, if any.
func (s *Set) fillTable() (repeated string, found bool) {
	s.table.AddAll(s.Len(), func(i int) (hash, slot uint32) { return s.hash(s.ID(i)), uint32(i) })
	for a, b := range s.table.Collisions() {
		if id := s.ID(int(a)); id == s.ID(int(b)) {
			return id, true
		}
	}
	return "", false
}
