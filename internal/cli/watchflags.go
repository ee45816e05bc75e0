package cli

import (
	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/track"
	"github.com/cpdb/cpdb/internal/held"
)

// watch registers the flags of a watch, with the usage of --within.
func (f *flagSet) watch(usage string) *ask.Watch {
	var w ask.Watch
	f.distance(&w.Within, "within", usage)
	f.distance(&w.Leave, "leave", "let a pair leave only past the greater distance `EPS`")
	f.fields(&w.Fields)
	f.Lookup("fields").Usage = "add the columns `COL,...` of each point to all events from now on; '' takes all away"
	f.pairConditions(&w.Conditions)
	f.inSection(conditionSection, func() { f.timeFormat(&w.Conditions.TimeFormat) })
	return &w
}

// watchedBy returns what the alerts and the fields of db read in a point's data. It may be nil.
func watchedBy(db held.Database) (w track.Watched, err error) {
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
		if err := w.Add(a.Name, ask.ConditionsOf(a.Alert)); err != nil {
			return w, err
		}
	}
	w.Fields, err = db.EventFields()
	return w, err
}
