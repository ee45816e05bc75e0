// Package rowid gives ids to the points of a file that has none, so that they
// never replace a stored point.
package rowid

import (
	"errors"
	"strconv"

	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/store"
)

// A Numbering turns ascending row numbers into ids that nothing else has, by
// moving them all up past each id that is taken.
type Numbering struct {
	Taken        func(id string) bool
	offset, last int
}

// Restart has the next file's rows follow those of the last.
func (n *Numbering) Restart() { n.offset = n.last }

// Next returns the id of a row.
func (n *Numbering) Next(row int) string {
	for ; ; n.offset++ {
		n.last = row + n.offset
		if id := strconv.Itoa(n.last); !n.Taken(id) {
			return id
		}
	}
}

// Raised reports whether the last id was above its row number, and returns it.
func (n *Numbering) Raised() (last int, raised bool) { return n.last, n.offset > 0 }

// IsStored reports whether db, which may be nil, has a point with the id, readable or not.
func IsStored(db held.Database, id string) bool {
	if db == nil {
		return false
	}
	_, err := db.Get(id)
	return err == nil || errors.Is(err, store.ErrCorrupt)
}
