package ask

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// A Watch says which pairs enter and leave, for one run of track or for a stored alert.
type Watch struct {
	Within, Leave units.Distance
	Conditions    column.Conditions
	Fields        []string // not nil if the flag was given, even empty
}

// Check finds the faults that show without a database.
func (w *Watch) Check() error {
	switch {
	case w.Leave.Given() && !w.Within.Given():
		return UsageError("--leave needs --within")
	case w.Leave.Given() && w.Leave.Less(w.Within):
		return UsageError("--leave must be at least --within")
	case !w.Conditions.IsZero() && !w.Within.Given():
		return UsageError("--same, --different and --near need --within")
	}
	return w.Conditions.Check()
}

// Distances returns those at which a pair enters and leaves, as m measures them.
func (w *Watch) Distances(m metric.Metric) (enter, leave float64, err error) {
	if enter, err = w.Within.Under(m); err != nil {
		return 0, 0, err
	}
	leave, err = w.Leave.Under(m)
	return enter, max(enter, leave), err
}

// StoredConditions returns the conditions as a database takes them.
func (w *Watch) StoredConditions() store.Conditions {
	c := &w.Conditions
	return store.Conditions{Same: c.Same, Different: c.Different, Near: c.Near, TimeFormat: c.TimeFormat}
}

// ConditionsOf is the reverse of [Watch.StoredConditions].
func ConditionsOf(a store.Alert) column.Conditions {
	return column.Conditions{Same: a.Same, Different: a.Different, Near: a.Near, TimeFormat: a.TimeFormat}
}

// FieldsAfter returns the fields that events are to carry, given those that they do.
// Another alert's consumer may need the old ones, so those stay.
func (w *Watch) FieldsAfter(carried []string) []string {
	if w.Fields != nil && len(w.Fields) == 0 {
		return nil
	}
	fields := slices.Clone(carried)
	for _, name := range w.Fields {
		if !slices.ContainsFunc(fields, func(field string) bool { return strings.EqualFold(field, name) }) {
			fields = append(fields, name)
		}
	}
	return fields
}

// Alert returns the watch as an alert for a database whose metric is m.
func (w *Watch) Alert(name string, maxPairs int, m metric.Metric) (a store.Alert, err error) {
	a = store.Alert{Name: name, Conditions: w.StoredConditions(), MaxPairs: maxPairs}
	a.Within, a.Leave, err = w.Distances(m)
	return a, err
}

// CheckColumns refuses a new alert if none of a database's points has a column that it
// names, and warns of the values that are blank or bad. An empty database passes.
func (w *Watch) CheckColumns(ctx context.Context, src *Source, name string) error {
	if _, exists, err := FindAlert(src.DB, name); exists || err != nil {
		return err
	}
	stats, err := src.stats()
	if err != nil || stats.Points == 0 || w.Conditions.IsZero() {
		return err
	}
	rows := src.storedRows(ctx, stats.Metric)
	rows.SkipBad = true
	_, notes, err := rows.Gather(w.Conditions, func(column.Point) {})
	src.warn(notes...)
	return err
}

// Store adds the alert that was made of w. It sets the fields first, for the alert's
// first enters to carry, and takes them back if it is refused.
func (w *Watch) Store(ctx context.Context, db held.Database, alert store.Alert) (_ store.AlertStatus, added bool, _ error) {
	before, err := db.EventFields()
	if err == nil {
		err = db.SetEventFields(ctx, w.FieldsAfter(before)...)
	}
	if err != nil {
		return store.AlertStatus{}, false, err
	}
	added, err = db.AddAlert(ctx, alert)
	if errors.Is(err, live.ErrTooManyPairs) {
		err = fmt.Errorf("%w; --max-pairs sets that limit", err)
	}
	if err != nil {
		return store.AlertStatus{}, false, errors.Join(err, db.SetEventFields(context.WithoutCancel(ctx), before...))
	}
	status, _, err := FindAlert(db, alert.Name)
	return status, added, err
}
