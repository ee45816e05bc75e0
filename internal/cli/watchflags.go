package cli

import (
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/track"
	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// watchFlags say which pairs enter and leave, for one run of track or for a stored alert.
type watchFlags struct {
	within, leave units.Distance
	conditions    column.Conditions
	fields        []string // not nil if the flag was given, even empty
}

// watch registers them, with the usage of --within.
func (f *flagSet) watch(usage string) *watchFlags {
	var w watchFlags
	f.distance(&w.within, "within", usage)
	f.distance(&w.leave, "leave", "let a pair leave only past the greater distance `EPS`")
	f.fields(&w.fields)
	f.Lookup("fields").Usage = "add the columns `COL,...` of each point to all events from now on; '' takes all away"
	f.pairConditions(&w.conditions)
	f.inSection(conditionSection, func() { f.timeFormat(&w.conditions.TimeFormat) })
	return &w
}

func (w *watchFlags) check() error {
	switch {
	case w.leave.Given() && !w.within.Given():
		return ask.UsageError("--leave needs --within")
	case w.leave.Given() && w.leave.Less(w.within):
		return ask.UsageError("--leave must be at least --within")
	case !w.conditions.IsZero() && !w.within.Given():
		return ask.UsageError("--same, --different and --near need --within")
	}
	return w.conditions.Check()
}

func (w *watchFlags) distances(m metric.Metric) (enter, leave float64, err error) {
	if enter, err = w.within.Under(m); err != nil {
		return 0, 0, err
	}
	leave, err = w.leave.Under(m)
	return enter, max(enter, leave), err
}

func (w *watchFlags) storedConditions() store.Conditions {
	c := &w.conditions
	return store.Conditions{Same: c.Same, Different: c.Different, Near: c.Near, TimeFormat: c.TimeFormat}
}

// fieldsAfter returns the fields that events are to carry, given those that they do.
// Another alert's consumer may need the old ones, so those stay.
func (w *watchFlags) fieldsAfter(carried []string) []string {
	if w.fields != nil && len(w.fields) == 0 {
		return nil
	}
	fields := slices.Clone(carried)
	for _, name := range w.fields {
		if !slices.ContainsFunc(fields, func(field string) bool { return strings.EqualFold(field, name) }) {
			fields = append(fields, name)
		}
	}
	return fields
}

// watchedBy returns what the alerts and the fields of db read in a point's data. It may be nil.
func watchedBy(db *store.DB) (w track.Watched, err error) {
	if db == nil {
		return w, nil
	}
	alerts, err := db.Alerts()
	if err != nil {
		return w, err
	}
	for _, a := range alerts {
		if a.Stopped {
			continue
		}
		if err := w.Add(a.Name, column.Conditions{Same: a.Same, Different: a.Different, Near: a.Near, TimeFormat: a.TimeFormat}); err != nil {
			return w, err
		}
	}
	w.Fields, err = db.EventFields()
	return w, err
}
