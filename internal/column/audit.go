package column

import (
	"errors"

	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/metric"
)

// An Audit reads points as a [PairTest] will, before they are stored, and tells
// of the values that the test would silently take for blanks.
type Audit struct {
	gatherer *Gatherer
	found    []bool // by use: some point has had it
	items    []rawjson.Item
}

// NewAudit parses the pair conditions of c.
func NewAudit(c Conditions) (*Audit, error) {
	g, err := NewGatherer(Conditions{Same: c.Same, Different: c.Different, Near: c.Near, TimeFormat: c.TimeFormat}, 0)
	if err != nil {
		return nil, err
	}
	return &Audit{gatherer: g, found: make([]bool, len(g.Collected))}, nil
}

var errTwoReadings = errors.New("may have a decimal mark or a thousands separator, and an alert reads each value on its own")

// Check returns the fault of the point on a line, or else counts its blanks.
func (a *Audit) Check(p Point, m metric.Metric, line int) error {
	a.Look(p, m)
	for _, c := range a.gatherer.collectors {
		u := c.use()
		unlearned := u.parser
		err := c.read()
		u.parser = unlearned
		if errors.Is(err, number.ErrAmbiguous) {
			err = errTwoReadings
		}
		if err != nil {
			return u.badValue(err)
		}
	}
	for _, u := range a.gatherer.Collected {
		if u.Value.IsBlank() {
			u.countBlank(line)
		}
	}
	return nil
}

// Look is the part of Check that finds the columns.
func (a *Audit) Look(p Point, m metric.Metric) {
	a.items = members(a.items[:0], p.Data)
	for i, u := range a.gatherer.Collected {
		raw := among(a.items, u.Name)
		if raw == nil {
			raw = Field(Point{ID: p.ID, Coords: p.Coords}, m, u.Name)
		}
		u.Value, a.found[i] = JSON(raw), a.found[i] || raw != nil
	}
}

// Names returns the columns that the conditions read.
func (a *Audit) Names() (names []string) {
	for _, u := range a.gatherer.Collected {
		names = append(names, u.Name)
	}
	return names
}

// Unknown returns the error for the first name that no point has had, and that is not among the columns.
func (a *Audit) Unknown(columns []string) error {
	for i, u := range a.gatherer.Collected {
		if column, _ := Find(columns, u.Name); column < 0 && !a.found[i] {
			return u.Unknown(columns)
		}
	}
	return nil
}

// Notes is [Gatherer.Notes].
func (a *Audit) Notes() []Note { return a.gatherer.Notes() }
