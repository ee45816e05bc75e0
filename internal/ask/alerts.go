package ask

import (
	"context"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// Alerts asks a database for its stored alerts.
type Alerts struct{}

// Answer writes a record for each, in order of name. It leaves the points unloaded.
func (Alerts) Answer(_ context.Context, src *Source, to *Reply) error {
	if src.DB == nil {
		return UsageError(src.Name + ": only a database has alerts")
	}
	stats, err := src.stats()
	if err != nil {
		return err
	}
	alerts, err := src.DB.Alerts()
	if err != nil {
		return err
	}
	if len(alerts) == 0 {
		to.explainEmpty("%s: has no alerts", src.Name)
	}
	for _, a := range alerts {
		if a.Stopped {
			to.notef("%s", StoppedWarning(src.Name, a.Name))
		}
	}
	return to.writeAlerts(stats.Metric, alerts)
}

func (r *Reply) writeAlerts(m metric.Metric, alerts []store.AlertStatus) error {
	keys := mapped(AlertFields(store.AlertStatus{}), func(f output.Field) string { return f.Key })
	w := output.NewWriter(r.Out, r.Style(m), keys...)
	for _, a := range alerts {
		if err := w.Write(mapped(AlertFields(a), func(f output.Field) output.Value { return f.Value })...); err != nil {
			return err
		}
	}
	return w.Close()
}

// AlertFields returns the record of an alert.
func AlertFields(a store.AlertStatus) []output.Field {
	listIfAny := func(list []string) output.Value {
		if len(list) == 0 {
			return output.Value{}
		}
		return output.Texts(list)
	}
	return []output.Field{
		output.Text(a.Name).As("alert"),
		output.Distance(a.Within).As("within"),
		output.Distance(a.Leave).As("leave"),
		listIfAny(a.Same).As("same"),
		listIfAny(a.Different).As("different"),
		listIfAny(a.Near).As("near"),
		textIfAny(a.TimeFormat).As("time_format"),
		output.Int(a.Pairs).As("pairs"),
		output.Int(a.MaxPairs).As("max_pairs"),
		output.Decoded(fmt.Append(nil, a.Stopped)).As("stopped"),
	}
}

// StoppedWarning says that an alert of a database makes no more events.
func StoppedWarning(database, alert string) string {
	return fmt.Sprintf("%s: the alert %s has stopped, as it grew past its limit on pairs; "+
		"remove it, and add it again with a greater --max-pairs or a smaller --within", database, quote.Text(alert))
}

// NoSuchAlert says that a name is none of a database's alerts.
func NoSuchAlert(database, name string, alerts []store.AlertStatus) string {
	if len(alerts) == 0 {
		return fmt.Sprintf("%s: there is no alert %s, nor any other", database, quote.Text(name))
	}
	names := mapped(alerts, func(a store.AlertStatus) string { return a.Name })
	return fmt.Sprintf("%s: there is no alert %s among %s", database, quote.Text(name), quote.List(names))
}

// FindAlert returns the alert of a name.
func FindAlert(db held.Database, name string) (_ store.AlertStatus, exists bool, _ error) {
	alerts, err := db.Alerts()
	if i := slices.IndexFunc(alerts, func(a store.AlertStatus) bool { return a.Name == name }); i >= 0 {
		return alerts[i], true, nil
	}
	return store.AlertStatus{}, false, err
}
