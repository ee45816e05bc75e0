package track

import (
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/metric"
)

// Watched is what the database will read in the rows' data. It would take
// a misspelt column or a bad value for a blank, and say nothing.
type Watched struct {
	Fields []string
	audits []audit
	// missing is the run's own audit, if it has a name that the first put and the first columns lacked.
	missing *column.Audit
}

type audit struct {
	*column.Audit
	alert string // empty for the conditions of track itself
}

// Add takes the conditions of a stored alert or, with no name, those of the run.
func (w *Watched) Add(alert string, c column.Conditions) error {
	a, err := column.NewAudit(c)
	if err == nil && len(a.Names()) > 0 {
		w.audits = append(w.audits, audit{a, alert})
	}
	return err
}

// Columns returns the names in the conditions and the fields.
func (w *Watched) Columns() []string {
	names := slices.Clone(w.Fields)
	for _, a := range w.audits {
		names = append(names, a.Names()...)
	}
	return names
}

func (a audit) blame(err error) error {
	if a.alert == "" {
		return err
	}
	return fmt.Errorf("alert %s: %w", quote.Text(a.alert), err)
}

// findColumns looks for the names in the first put and among the columns, which
// may not be all. A stored alert may be meant for the points of other inputs, so
// a column that it misses is never an error.
func (w *Watched) findColumns(first *datafile.Row, m metric.Metric, columns []string, all bool) (warnings []string, _ error) {
	p := first.Point
	for _, a := range w.audits {
		a.Look(p, m)
		switch err := a.Unknown(columns); {
		case err != nil && all && a.alert == "":
			return nil, err
		case err != nil && a.alert == "":
			w.missing = a.Audit
			fallthrough
		case err != nil:
			warnings = append(warnings, fmt.Sprintf("%v; a point without it is in no pair", a.blame(err)))
		}
	}
	for _, name := range w.Fields {
		if i, _ := column.Find(columns, name); i < 0 && column.Field(p, m, name) == nil {
			warnings = append(warnings, fmt.Sprintf("--fields: there is no column %s among %s", quote.Text(name), quote.List(columns)))
		}
	}
	return warnings, nil
}

// check returns the fault of a put, if it has one.
func (w *Watched) check(row *datafile.Row, m metric.Metric) error {
	for _, a := range w.audits {
		if err := a.Check(row.Point, m, row.Line); err != nil {
			return a.blame(err)
		}
	}
	return nil
}

// look goes on with the search of findColumns, in a later put.
func (w *Watched) look(row *datafile.Row, m metric.Metric) {
	if w.missing != nil {
		w.missing.Look(row.Point, m)
	}
}

// unknownAtEnd refuses a name in the run's own conditions that no row has had.
func (w *Watched) unknownAtEnd(columns []string) error {
	if w.missing == nil {
		return nil
	}
	return w.missing.Unknown(columns)
}

func (w *Watched) blanks(name string) (warnings []string) {
	for _, a := range w.audits {
		for _, note := range a.Notes() {
			if a.alert != "" {
				note.Text += " of the alert " + quote.Text(a.alert)
			}
			warnings = append(warnings, (&tally{rows: note.Rows, line: note.Line}).report(name, note.Text)...)
		}
	}
	return warnings
}
