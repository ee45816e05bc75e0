package column

import (
	"cmp"
	"fmt"
	"iter"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/metric"
)

// Stored is the points of a database, as rows. Their columns are the keys of
// their data, then the id and the coordinates under the names that [Field] takes.
type Stored struct {
	Name   string // for messages
	Metric metric.Metric
	Points iter.Seq2[Point, error]

	SkipBad bool   // --skip-bad
	Decimal string // --decimal
}

// namingPoints is how many points are searched for nested names to list.
const namingPoints = 1000

// Columns returns the names of the columns that the first points have, nested ones included.
func (s Stored) Columns() ([]string, error) {
	var names Names
	count := 0
	for p, err := range s.Points {
		if err != nil {
			return nil, err
		}
		if count == 0 {
			names.Add(IDName)
			names.Add(AxisNames(len(p.Coords), s.Metric)...)
		}
		names.AddPaths("", p.Data)
		count++
		if count == namingPoints {
			break
		}
	}
	return names.List, nil
}

// Gather calls keep for each point that --where keeps, in order, and returns
// those points' values, and notes on blanks and skipped points. Unless c
// names no column, it ranges over the points twice: first to learn their columns.
func (s Stored) Gather(c Conditions, keep func(Point)) (Values, []string, error) {
	mark, err := number.ParseMark(s.Decimal)
	if err != nil {
		return Values{}, nil, err
	}
	g, err := NewGatherer(c, mark)
	if err != nil {
		return Values{}, nil, err
	}
	run := storedRun{Stored: s, gatherer: g, uses: g.Uses()}
	if !c.IsZero() {
		if err := run.findColumns(); err != nil {
			return Values{}, nil, err
		}
	}
	if err := run.gather(keep); err != nil {
		return Values{}, nil, err
	}
	return g.Values(), run.notes(), nil
}

// A storedRun is one call of Gather.
type storedRun struct {
	Stored
	gatherer *Gatherer
	uses     []*Use
	getters  []func(Point) Value // by use

	seen, kept, skipped int
	firstFault          error
}

// findColumns learns which names are in the points' data, and how their values are
// written. Points come in no telling order, so all of them are the sample.
func (r *storedRun) findColumns() error {
	var items []rawjson.Item
	dim, inData := 0, make([]bool, len(r.uses))
	for p, err := range r.Points {
		if err != nil {
			return err
		}
		dim, items = len(p.Coords), members(items[:0], p.Data)
		for i, u := range r.uses {
			u.Value = JSON(among(items, u.Name))
			inData[i] = inData[i] || !u.Value.IsAbsent()
		}
		r.gatherer.Observe()
	}
	for i, u := range r.uses {
		get, known := r.getter(u.Name, inData[i], dim)
		if !known && dim > 0 {
			return r.unknown(u)
		}
		r.getters = append(r.getters, get)
	}
	return nil
}

// getter returns what reads a name's value, and whether there is such a column.
func (r *storedRun) getter(name string, inData bool, dim int) (get func(Point) Value, known bool) {
	switch axis := Axis(name, dim, r.Metric); {
	case !inData && strings.EqualFold(name, IDName):
		return func(p Point) Value { return Text([]byte(p.ID)) }, true
	case !inData && axis >= 0:
		return func(p Point) Value { return Number(p.Coords[axis]) }, true
	}
	var items []rawjson.Item
	return func(p Point) Value {
		items = members(items[:0], p.Data)
		return JSON(among(items, name))
	}, inData
}

func (r *storedRun) unknown(u *Use) error {
	columns, err := r.Columns()
	if err != nil {
		return err
	}
	return fmt.Errorf("%s: %w; in a database the id column is %q, whatever a file called it, and one that was all blank is gone",
		r.Name, u.Unknown(columns), IDName)
}

func (r *storedRun) gather(keep func(Point)) error {
	for p, err := range r.Points {
		if err != nil {
			return err
		}
		r.seen++
		for i, u := range r.uses {
			u.Value = r.getters[i](p)
		}
		passes, fault := r.gatherer.Passes(0)
		if passes {
			fault = r.gatherer.Add(0)
		}
		switch {
		case fault != nil:
			if err := r.skip(p, fault); err != nil {
				return err
			}
		case passes:
			r.kept++
			keep(p)
		}
	}
	return nil
}

// skip counts a bad point, or returns why gathering must stop.
func (r *storedRun) skip(p Point, cause error) error {
	fault := fmt.Errorf("%s: point %s: %w", r.Name, quote.Text(p.ID), cause)
	switch {
	case IsAmbiguous(cause):
		return fault
	case !r.SkipBad:
		return AdviseSkipping(fault, "points")
	}
	r.skipped++
	r.firstFault = cmp.Or(r.firstFault, fault)
	return nil
}

func (r *storedRun) notes() []string {
	var notes []string
	if r.skipped > 0 {
		notes = append(notes, fmt.Sprintf("%v; %s skipped as bad", r.firstFault, countPoints(r.skipped)))
	}
	for _, note := range r.gatherer.Notes() {
		notes = append(notes, fmt.Sprintf("%s: %s %s", r.Name, countPoints(note.Rows), note.Text))
	}
	for _, doubt := range r.gatherer.Doubts() {
		notes = append(notes, r.Name+": "+doubt)
	}
	if r.kept == 0 && r.seen > r.skipped {
		notes = append(notes, r.Name+": no point meets --where")
	}
	return notes
}

func countPoints(n int) string {
	if n == 1 {
		return "1 point"
	}
	return strconv.Itoa(n) + " points"
}
