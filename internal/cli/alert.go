package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/held"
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
	*ask.Watch
	maxPairs int
	metric   metric.Metric
	creation *creationFlags
}

func alertAddVerb(f *flagSet) verb {
	a := alertFlags{Watch: f.watch("report the pairs that enter and leave the distance `EPS` (required)")}
	f.required = "within"
	parsed(f, &a.maxPairs, "max-pairs", "", "stop rather than hold more than `N` pairs at once (default 1000000)", units.ParseCount)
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
	if err := a.Check(); err != nil {
		return err
	}
	db, stats, err := c.existing(a.creation, a.metric)
	if err != nil {
		return err
	}
	m := cmp.Or(stats.Metric, a.metric)
	alert, err := a.Alert(c.operands[0], a.maxPairs, m)
	if err == nil && db != nil {
		err = a.CheckColumns(ctx, &ask.Source{Name: c.subject.name, DB: db, Warn: c.notes}, alert.Name)
	}
	if err != nil {
		return err
	}
	var added bool
	var status store.AlertStatus
	err = c.commit(ctx, db, a.creation.options(0, m), func(db held.Database) (err error) {
		status, added, err = a.Store(ctx, db, alert)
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

func alertListVerb(*flagSet) verb {
	return verb{
		use:      "alert list DB",
		short:    "Print the alerts, and how many pairs are in each",
		long:     "Print the alerts: their distances and conditions, how many pairs are in each, and\nwhether it has stopped.",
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
	err = c.commit(ctx, db, &store.Options{}, func(db held.Database) error { return db.RemoveAlert(name) })
	if errors.Is(err, store.ErrNoAlert) {
		return ask.NoError(ask.NoSuchAlert(c.subject.name, name, alerts))
	}
	return err
}

// warnOfStopped tells whoever writes that an alert no longer hears of it.
func (c *call) warnOfStopped(db held.Database) error {
	alerts, err := db.Alerts()
	for _, a := range alerts {
		if a.Stopped {
			c.notes(ask.StoppedWarning(c.subject.name, a.Name))
		}
	}
	return err
}

// copyAlerts gives a database the alerts and the fields of another, which has no points or is nil.
func copyAlerts(to, from held.Database) error {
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
