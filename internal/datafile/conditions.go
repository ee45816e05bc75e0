package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// errFiltered is why a row that fails --where gives no point.
var errFiltered = errors.New("the row fails --where")

// conditions feeds a column.Gatherer from a reader's rows. The methods
// that are not called for each row also take nil, for no conditions.
type conditions struct {
	reader   *reader
	gatherer *column.Gatherer

	filters, collected []*binding
	sampled            bool
	dataKeys           column.Names // in the sample's column of whole data
	nested             column.Names // paths in the sample, for messages
	passed             bool         // some row has met --where
}

func newConditions(r *reader, g *column.Gatherer) *conditions {
	c := &conditions{reader: r, gatherer: g}
	for _, use := range g.Filters {
		c.filters = append(c.filters, &binding{Use: use})
	}
	for _, use := range g.Collected {
		c.collected = append(c.collected, &binding{Use: use})
	}
	return c
}

func (c *conditions) bindings() []*binding { return slices.Concat(c.filters, c.collected) }

// plan finds the columns once the roles are known, and learns from the sample how their values are written.
func (c *conditions) plan() error {
	if c == nil {
		return nil
	}
	r := c.reader
	c.sampled, c.nested = true, r.nestedNames()
	for i := range r.sample {
		c.dataKeys.AddKeys(r.sample[i].At(r.wholeDataColumn()).Text)
	}
	c.bind()
	c.gatherer.Follow(r.roles.Coords.Numbers())
	inRow := slices.DeleteFunc(c.bindings(), func(b *binding) bool { return b.source < 0 || b.isAxis })
	for i := range r.sample {
		fetch(inRow, &r.sample[i])
		c.gatherer.Observe()
	}
	for _, b := range c.bindings() {
		if err := c.checkEarly(b); err != nil {
			return err
		}
	}
	return nil
}

// checkEarly finds the faults in a name that need not wait for the end of the file.
func (c *conditions) checkEarly(b *binding) error {
	r, isRadius := c.reader, b.Use == c.gatherer.Radius
	// A key may first turn up after the sample, but a row without a radius is an error at once.
	mayComeLater := (r.table.Keyed || b.source >= 0) && (!isRadius || r.opts.SkipBad)
	switch {
	case !b.found && !mayComeLater && !c.mayBeAltitude(b.Name):
		return c.unknown(b)
	case isRadius && b.isAxis && r.opts.Coords == "":
		return fmt.Errorf("--radius: column %s was taken for a coordinate (--coords chooses the coordinates)", quote.Text(b.Name))
	}
	return nil
}

// checkAtEnd refuses a name that no row has had.
func (c *conditions) checkAtEnd() error {
	if c == nil || !c.sampled || c.reader.rowsRead == 0 {
		return nil
	}
	for _, b := range c.bindings() {
		if !b.found {
			return c.unknown(b)
		}
	}
	return nil
}

func (c *conditions) unknown(b *binding) error { return b.Unknown(c.reader.columnNames(c.nested)) }

// reads reports whether a condition needs a column of the table.
func (c *conditions) reads(source int) bool {
	return c != nil && slices.ContainsFunc(c.bindings(), func(b *binding) bool { return b.source == source || slices.Contains(b.others, source) })
}

// filter applies --where to a row, given the error in reading its coordinates,
// if any. A row that is not wanted is left out even if those are bad.
func (c *conditions) filter(row *table.Row, errCoords error) error {
	if errCoords != nil && slices.ContainsFunc(c.filters, func(b *binding) bool { return b.isAxis }) {
		return errCoords
	}
	fetch(c.filters, row)
	passes, err := c.gatherer.Passes(row.Line)
	switch {
	case err != nil:
		return cmp.Or(errCoords, rowOrFileFault(err))
	case passes:
		c.passed = true
		return errCoords
	case errCoords == nil:
		c.reader.filtered.add(c.reader.update.coords)
	}
	fetch(c.collected, row) // it may be the only row to show that a column exists
	return errFiltered
}

// collect gathers the values of a row that is about to become a point.
func (c *conditions) collect(row *table.Row) error {
	fetch(c.collected, row)
	if err := c.gatherer.Add(row.Line); err != nil {
		return rowOrFileFault(err)
	}
	return nil
}

func rowOrFileFault(err error) error {
	if column.IsAmbiguous(err) {
		return table.WholeFile(err)
	}
	return err
}

// size returns about how many bytes the gathered texts take.
func (c *conditions) size() int64 {
	if c == nil {
		return 0
	}
	return int64(c.gatherer.TextBytes())
}

func (c *conditions) values() column.Values {
	if c == nil {
		return column.Values{}
	}
	return c.gatherer.Values()
}

func (c *conditions) notes() []string {
	if c == nil {
		return nil
	}
	var notes []string
	for _, note := range c.gatherer.Notes() {
		notes = append(notes, c.reader.src.Place(note.Line)+": "+table.CountRows(note.Rows, note.Text))
	}
	for _, doubt := range c.gatherer.Doubts() {
		notes = append(notes, c.reader.src.Name+": "+doubt)
	}
	if !c.passed && c.reader.filtered.rows > 0 {
		notes = append(notes, c.reader.src.Name+": no row meets --where")
	}
	return notes
}
