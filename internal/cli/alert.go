package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

func alertVerb(*flagSet) verb {
	return verb{
		use:   "alert",
		short: "Add, list or remove stored alerts",
		long: `An alert belongs to the database. Every write feeds it, it remembers which pairs
are in, and its enters and leaves are stored for the verb events to print.`,
		subverbs: []definition{alertAddVerb, alertListVerb, alertRemoveVerb},
	}
}

// alertFlags are the flags of alert add.
type alertFlags struct {
	*watchFlags
	maxPairs int
	metric   metric.Metric
	creation *creationFlags
}

func alertAddVerb(f *flagSet) verb {
	a := alertFlags{watchFlags: f.watch("report the pairs that enter and leave the distance `EPS`")}
	f.required = "within"
	parsed(f, &a.maxPairs, "max-pairs", "", "stop rather than hold more than `N` pairs at once (default 1000000)", parseCount)
	f.metric(&a.metric)
	a.creation = f.creation()
	return verb{
		use:   "alert add DB NAME",
		short: "Store an alert",
		long: `Store an alert. The pairs that are within EPS already enter at once. DB is created
if it is missing. Adding the same alert again changes nothing, and another under
the same name is an error.`,
		examples: []string{
			"cpdb alert add buses.cpdb bunch --within 200m --leave 250m --same route_id --metric geo",
			"cpdb alert add sky.cpdb conflict --within 5NM --near altitude=1000 --fields callsign",
		},
		formats: ask.EventFormats(),
		run:     a.run,
	}
}

func (a *alertFlags) run(ctx context.Context, c *call) error {
	if err := a.check(); err != nil {
		return err
	}
	db, stats, err := c.existing(a.creation, a.metric)
	if err != nil {
		return err
	}
	m := cmp.Or(stats.Metric, a.metric)
	alert := store.Alert{Name: c.operands[0], Conditions: a.storedConditions(), MaxPairs: a.maxPairs}
	if alert.Within, alert.Leave, err = a.distances(m); err != nil {
		return err
	}
	if err := a.checkColumns(ctx, c, db, alert.Name); err != nil {
		return err
	}
	var added bool
	var status store.AlertStatus
	err = c.commit(ctx, db, a.creation.options(0, m), func(db *store.DB) (err error) {
		if added, err = a.add(ctx, db, alert); err == nil {
			status, _, err = findAlert(db, alert.Name)
		}
		return err
	})
	if err != nil {
		return err
	}
	sentence := "added the alert %s, with %s in it"
	if !added {
		sentence = "the alert %s is there already, with %s in it"
	}
	return c.summarize(fmt.Sprintf(sentence, output.Escape(alert.Name), units.Count(status.Pairs, "pair")), ask.AlertFields(status)...)
}

// checkColumns looks for a new alert's columns in the points of db, which may be nil.
func (a *alertFlags) checkColumns(ctx context.Context, c *call, db *store.DB, name string) error {
	if db == nil {
		return nil
	}
	if _, exists, err := findAlert(db, name); exists || err != nil {
		return err
	}
	return ask.CheckColumns(ctx, &ask.Source{Name: c.subject.name, DB: db, Input: datafile.Options{Conditions: a.conditions}, Warn: c.notes})
}

// add sets the fields first, for the alert's first enters to carry, and takes them back if it is refused.
func (a *alertFlags) add(ctx context.Context, db *store.DB, alert store.Alert) (added bool, err error) {
	before, err := db.EventFields()
	if err != nil {
		return false, err
	}
	if err := db.SetEventFields(ctx, a.fieldsAfter(before)...); err != nil {
		return false, err
	}
	added, err = db.AddAlert(ctx, alert)
	if err == nil {
		return added, nil
	}
	if errors.Is(err, live.ErrTooManyPairs) {
		err = fmt.Errorf("%w; --max-pairs sets that limit", err)
	}
	return false, errors.Join(err, db.SetEventFields(context.WithoutCancel(ctx), before...))
}

func findAlert(db *store.DB, name string) (_ store.AlertStatus, exists bool, _ error) {
	alerts, err := db.Alerts()
	if i := slices.IndexFunc(alerts, func(a store.AlertStatus) bool { return a.Name == name }); i >= 0 {
		return alerts[i], true, nil
	}
	return store.AlertStatus{}, false, err
}

func alertListVerb(*flagSet) verb {
	return verb{
		use:      "alert list DB",
		short:    "Print the alerts, and how many pairs are in each",
		examples: []string{"cpdb alert list buses.cpdb"},
		formats:  ask.EventFormats(),
		run: func(ctx context.Context, c *call) error {
			db, _, err := c.subject.reader()
			if err != nil {
				return err
			}
			return ask.Alerts{}.Answer(ctx, &ask.Source{Name: c.subject.name, DB: db}, c.reply())
		},
	}
}

func alertRemoveVerb(*flagSet) verb {
	return verb{
		use:      "alert remove DB NAME",
		short:    "Remove an alert",
		long:     "Remove an alert. Its pairs do not leave, and its events stay stored. If there is\nno such alert, the exit status is 1.",
		examples: []string{"cpdb alert remove buses.cpdb bunch"},
		run:      removeAlert,
	}
}

func removeAlert(ctx context.Context, c *call) error {
	db, _, err := c.subject.writer()
	if err != nil {
		return err
	}
	alerts, err := db.Alerts()
	if err != nil {
		return err
	}
	name := c.operands[0]
	err = c.commit(ctx, db, &store.Options{}, func(db *store.DB) error { return db.RemoveAlert(name) })
	if errors.Is(err, store.ErrNoAlert) {
		return ask.NoError(ask.NoSuchAlert(c.subject.name, name, alerts))
	}
	return err
}

// warnOfStopped tells whoever writes that an alert no longer hears of it.
func (c *call) warnOfStopped(db *store.DB) error {
	alerts, err := db.Alerts()
	for _, a := range alerts {
		if a.Stopped {
			c.notes(ask.StoppedWarning(c.subject.name, a.Name))
		}
	}
	return err
}

// copyAlerts gives a database the alerts and the fields of another, which has no points or is nil.
func copyAlerts(to, from *store.DB) error {
	if from == nil {
		return nil
	}
	alerts, err := from.Alerts()
	if err != nil {
		return err
	}
	fields, err := from.EventFields()
	if err != nil {
		return err
	}
	for _, a := range alerts {
		if _, err := to.AddAlert(context.Background(), a.Alert); err != nil {
			return err
		}
	}
	return to.SetEventFields(context.Background(), fields...)
}
