package track

import (
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/units"
)

// remembered bounds a valueSet, and so the memory of a stream that never ends.
const remembered = 100_000

// A valueSet holds hashes of the first values that it is given.
type valueSet map[uint64]struct{}

var valueSeed = maphash.MakeSeed()

// add reports whether the value was there already.
func (s *valueSet) add(value string) (repeated bool) {
	if *s == nil {
		*s = valueSet{}
	}
	hash := maphash.String(valueSeed, value)
	_, repeated = (*s)[hash]
	if len(*s) < remembered {
		(*s)[hash] = struct{}{}
	}
	return repeated
}

// An IDDoubt notices ids that number the reports, and not the things that move.
// Its methods also take nil.
type IDDoubt struct {
	// Live says that the rows may be slow to come, so that a verdict cannot wait for many.
	Live bool

	suspects   []suspect // none once the matter is settled
	rowNumbers bool
	ids        valueSet
	rows       int
}

// A suspect is a column that is named like the moving thing's id.
type suspect struct {
	name     string
	values   valueSet
	repeated bool
}

func (d *IDDoubt) start(columns []string, rowNumbers bool) {
	if d == nil {
		return
	}
	d.rowNumbers = rowNumbers
	for _, name := range columns {
		if colname.IsMover(name) {
			d.suspects = append(d.suspects, suspect{name: name})
		}
	}
}

// see takes a put, and returns the warning if it is time for one.
func (d *IDDoubt) see(row *datafile.Row) string {
	if d == nil || d.suspects == nil {
		return ""
	}
	if d.ids.add(row.ID) {
		*d = IDDoubt{}
		return ""
	}
	for i := range d.suspects {
		s := &d.suspects[i]
		value := column.JSON(row.Data).Inside(s.name)
		s.repeated = s.repeated || !value.IsBlank() && s.values.add(string(value.AppendKey(nil)))
	}
	// True ids do not repeat either until something reports again.
	const livePatience = 50
	d.rows++
	if d.rows == remembered || d.culprit() >= 0 && (d.rowNumbers || d.Live && d.rows >= livePatience) {
		return d.verdict()
	}
	return ""
}

func (d *IDDoubt) culprit() int {
	return slices.IndexFunc(d.suspects, func(s suspect) bool { return s.repeated })
}

// verdict settles the matter, and returns the warning or "".
func (d *IDDoubt) verdict() string {
	if d == nil {
		return ""
	}
	defer func() { *d = IDDoubt{} }()
	i := d.culprit()
	if i < 0 {
		return ""
	}
	ids := "no id has come twice in " + units.Count(d.rows, "row")
	if d.rowNumbers {
		ids = "the ids are row numbers"
	}
	name := d.suspects[i].name
	return fmt.Sprintf("%s, but column %s repeats; if it names what moves, each is being paired with its own past (--id %s makes its rows moves, in a new database: this one keeps the points so far)",
		ids, quote.Text(name), quote.ForShell(name))
}
