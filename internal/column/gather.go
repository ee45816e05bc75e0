package column

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
)

// A Use is one naming of a column by a flag.
type Use struct {
	Flag, Name string
	// Value is the current row's. The caller sets it, and then calls the Gatherer.
	Value Value

	parser  parser
	ifBlank string // ends a note that starts "3 rows"
	blanks  Note
}

func newUse(flag, name string, p parser) *Use {
	ifBlank := fmt.Sprintf("with a blank in column %s, which never meets %s", quote.Text(name), flag)
	return &Use{Flag: flag, Name: name, parser: p, ifBlank: ifBlank}
}

// Unknown returns the error for a name that is none of the columns.
func (u *Use) Unknown(columns []string) error {
	return invalid.Errorf("%s: there is no column %s among %s", u.Flag, quote.Text(u.Name), quote.List(columns))
}

func (u *Use) badValue(cause error) error {
	if u.Value.IsBlank() {
		return invalid.Errorf("column %s: %w", quote.Text(u.Name), cause)
	}
	return invalid.Errorf("column %s: %s %w", quote.Text(u.Name), quote.Text(u.Value.asText()), cause)
}

func (u *Use) countBlank(line int) {
	if u.blanks.Rows == 0 {
		u.blanks.Line = line
	}
	u.blanks.Rows++
}

// A Note counts the rows that are blank in a column.
type Note struct {
	Rows int
	Line int    // of the first
	Text string // goes on from "3 rows"
}

// A Gatherer applies --where to rows, and collects what the other conditions
// need from those that pass. It leaves finding the columns to its caller, who
// for each row sets the Value of each Use, and then calls Passes and Add.
type Gatherer struct {
	// Filters are the uses that Passes reads, and Collected those that Add reads.
	Filters, Collected []*Use
	// Radius is the use for --radius, which is among Collected, or nil.
	Radius *Use

	filters    []*filter
	collectors []collector
}

// NewGatherer parses c. The decimal mark is '.', ',', or 0 to work it out.
func NewGatherer(c Conditions, decimalMark byte) (*Gatherer, error) {
	times, err := newTimeParser(c.TimeFormat)
	if err != nil {
		return nil, err
	}
	p, g := parser{numbers: number.Parser{Mark: decimalMark}, times: times}, new(Gatherer)
	for _, text := range c.Where {
		f, err := parseFilter(text, p)
		if err != nil {
			return nil, err
		}
		g.filters, g.Filters = append(g.filters, f), append(g.Filters, f.Use)
	}
	for _, name := range c.Same {
		g.collect(&keyColumn{Use: newUse("--same", name, p), same: true})
	}
	for _, name := range c.Different {
		g.collect(&keyColumn{Use: newUse("--different", name, p)})
	}
	for _, text := range c.Near {
		near, err := parseNear(text, p)
		if err != nil {
			return nil, err
		}
		g.collect(near)
	}
	if c.Radius != "" {
		g.Radius = newUse("--radius", c.Radius, p)
		g.collect(&radiusColumn{Use: g.Radius})
	}
	switch {
	case c.KeepLowest != "" && c.KeepHighest != "":
		return nil, invalid.Errorf("give --keep-lowest or --keep-highest, not both")
	case c.KeepLowest != "":
		g.collect(newPriorityColumn(newUse("--keep-lowest", c.KeepLowest, p), false))
	case c.KeepHighest != "":
		g.collect(newPriorityColumn(newUse("--keep-highest", c.KeepHighest, p), true))
	}
	return g, nil
}

func (g *Gatherer) collect(c collector) {
	g.collectors, g.Collected = append(g.collectors, c), append(g.Collected, c.use())
}

// Uses returns Filters and then Collected.
func (g *Gatherer) Uses() []*Use { return slices.Concat(g.Filters, g.Collected) }

// Follow takes up the decimal comma of a file whose coordinates have shown one.
func (g *Gatherer) Follow(coords *number.Parser) {
	for _, u := range g.Uses() {
		u.parser.numbers.Follow(coords)
	}
}

// Observe learns how the columns are written from a row that will come again.
func (g *Gatherer) Observe() {
	for _, u := range g.Filters {
		u.parser.observe(&u.Value)
	}
	for _, c := range g.collectors {
		c.observe()
	}
}

// Passes reports whether the row on a line meets every filter. A row that one
// filter rules out is not bad for another's sake, so their order does not matter.
func (g *Gatherer) Passes(line int) (bool, error) {
	var fault error
	var blank *Use
	for _, f := range g.filters {
		if f.Value.IsBlank() {
			blank = cmp.Or(blank, f.Use)
			continue
		}
		order, err := f.compare(&f.Value)
		switch {
		case err != nil && fault == nil:
			fault = f.badValue(err)
		case err == nil && !f.holds[order+1]:
			return false, nil
		}
	}
	if blank != nil {
		blank.countBlank(line)
		return false, nil
	}
	return fault == nil, fault
}

// Add collects the values of the row on a line: all of them or, with an error, none.
func (g *Gatherer) Add(line int) error {
	for _, c := range g.collectors {
		if err := c.read(); err != nil {
			return c.use().badValue(err)
		}
	}
	for i, c := range g.collectors {
		c.keep()
		if u := g.Collected[i]; u.Value.IsBlank() {
			u.countBlank(line)
		}
	}
	return nil
}

// TextBytes returns how much text has been collected, which a compressed file can make large.
func (g *Gatherer) TextBytes() int {
	size := 0
	for _, c := range g.collectors {
		if keys, ok := c.(*keyColumn); ok {
			size += len(keys.text)
		}
	}
	return size
}

// Values returns what Add has collected.
func (g *Gatherer) Values() Values {
	var v Values
	for _, c := range g.collectors {
		c.handOver(&v)
	}
	return v
}

// Forget drops the values collected so far, and reuses their memory. What it has learned of the columns stays.
func (g *Gatherer) Forget() {
	for _, c := range g.collectors {
		c.forget()
	}
}

// Notes returns a note for each use of a column that had blanks.
func (g *Gatherer) Notes() []Note {
	var notes []Note
	for _, u := range g.Uses() {
		if u.blanks.Rows > 0 {
			notes = append(notes, Note{u.blanks.Rows, u.blanks.Line, u.ifBlank})
		}
	}
	return notes
}

// Doubts returns a warning for each column that may have been misread.
func (g *Gatherer) Doubts() []string {
	var doubts []string
	for _, f := range g.filters {
		doubts = append(doubts, f.doubt())
	}
	for _, c := range g.collectors {
		if near, ok := c.(*nearColumn); ok {
			doubts = append(doubts, near.doubt())
		}
	}
	return slices.DeleteFunc(doubts, func(doubt string) bool { return doubt == "" })
}
