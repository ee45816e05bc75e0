package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
)

// DefaultMaxAlertPairs is how many pairs an alert may hold unless told otherwise.
const DefaultMaxAlertPairs = 1_000_000

const maxAlerts = 256

// An Alert is a watch that belongs to the database. Every write feeds it, whoever
// is listening, and its enters and leaves are stored with their commit: see
// [DB.Events]. It remembers which pairs are in across restarts.
type Alert struct {
	// Name is 1 to 255 bytes of UTF-8, with no control characters.
	Name string
	// A pair enters once it is at most Within apart, and leaves once it is more
	// than Leave apart. A Leave of zero means Within.
	Within, Leave float64
	Conditions
	// MaxPairs is how many pairs may be in at once, up to [MaxResults]. Zero means
	// [DefaultMaxAlertPairs]. A commit that would bring in more takes effect all
	// the same, and stops the alert with an [EventStopped].
	MaxPairs int
}

// An AlertStatus is an alert, with its defaults filled in, as of one commit.
type AlertStatus struct {
	Alert
	Pairs   int  // how many have entered and not left
	Stopped bool // if so it holds no pairs, until it is removed and added again
}

// AddAlert stores an alert, in a commit in which the pairs that are within its
// distance enter. It finds them while writes go on. If there are more than
// MaxPairs it fails with [ErrInvalid].
//
// If the same alert is there already, even stopped, AddAlert does nothing and
// reports false. Another alert with that name is [ErrAlertExists].
func (db *DB) AddAlert(ctx context.Context, a Alert) (added bool, err error) {
	a.Leave, a.MaxPairs = cmp.Or(a.Leave, a.Within), cmp.Or(a.MaxPairs, DefaultMaxAlertPairs)
	ch, err := newChange(&dbfile.Change{Add: new(a.stored())})
	if err != nil {
		return false, err
	}
	added, err = db.commitChange(ctx, ch, func(meta *dbfile.Meta) (bool, error) {
		i, exists := findAlert(meta, a.Name)
		switch {
		case exists && !a.equal(alertOf(meta.Alerts[i].Alert)):
			return false, fmt.Errorf("%w: %q (remove it first, or choose another name)", ErrAlertExists, a.Name)
		case !exists && len(meta.Alerts) >= maxAlerts:
			return false, space.Invalidf("a database holds at most %d alerts", maxAlerts)
		}
		return !exists, nil
	})
	if errors.Is(err, live.ErrTooManyPairs) {
		return false, crowdedAlertError{a.Name, a.MaxPairs}
	}
	return added, err
}

type crowdedAlertError struct {
	name  string
	limit int
}

func (e crowdedAlertError) Error() string {
	return fmt.Sprintf("alert %q would hold more pairs than its limit of %d (choose a smaller distance, or add a condition)", e.name, e.limit)
}

func (crowdedAlertError) Unwrap() error { return live.ErrTooManyPairs }

// RemoveAlert removes an alert, as one commit, or returns [ErrNoAlert]. That makes
// no events, and those that the alert has made stay stored.
func (db *DB) RemoveAlert(name string) error {
	ch := &change{Change: &dbfile.Change{Remove: name}}
	_, err := db.commitChange(context.Background(), ch, func(meta *dbfile.Meta) (bool, error) {
		return true, checkAlertExists(meta, name)
	})
	return err
}

// Alerts returns the stored alerts in order of name, without loading the points.
func (db *DB) Alerts() (alerts []AlertStatus, err error) {
	err = db.viewMeta(func(s *state) error {
		for _, a := range s.meta.Alerts {
			alerts = append(alerts, AlertStatus{alertOf(a.Alert), a.Pairs, a.Owner == 0})
		}
		return nil
	})
	return alerts, err
}

// SetEventFields has every later event show some columns of its two points, which
// are named as in [Conditions]. The setting is stored, as one commit unless it is
// the same as before. The values are kept in memory for every point, and one that
// takes more than 1,024 bytes of JSON is left out.
func (db *DB) SetEventFields(ctx context.Context, names ...string) error {
	ch, err := newChange(&dbfile.Change{Fields: slices.Clone(names)})
	if err == nil {
		_, err = db.commitChange(ctx, ch, func(meta *dbfile.Meta) (bool, error) {
			return !slices.Equal(names, meta.Fields.Names), nil
		})
	}
	return err
}

// EventFields returns the names last given to [DB.SetEventFields].
func (db *DB) EventFields() (names []string, err error) {
	err = db.viewMeta(func(s *state) error {
		names = slices.Clone(s.meta.Fields.Names)
		return nil
	})
	return names, err
}

func (a Alert) validate() error {
	switch {
	case a.Name == "" || len(a.Name) > maxNameBytes || !utf8.ValidString(a.Name) || strings.ContainsFunc(a.Name, unicode.IsControl):
		return space.Invalidf("an alert's name is 1 to %d bytes of UTF-8 with no control characters, not %.40q", maxNameBytes, a.Name)
	case a.MaxPairs < 1 || a.MaxPairs > MaxResults:
		return space.Invalidf("the limit on an alert's pairs is %d, and must be 1 to %d", a.MaxPairs, MaxResults)
	}
	return checkDistances(a.Within, a.Leave)
}

func (a Alert) equal(b Alert) bool {
	return a.Within == b.Within && a.Leave == b.Leave && a.MaxPairs == b.MaxPairs && a.Conditions.equal(b.Conditions)
}

func (a Alert) rule() live.Rule { return live.Rule{Enter: a.Within, Leave: a.Leave} }

func (a Alert) stored() dbfile.Alert {
	c := a.clone()
	return dbfile.Alert{
		Name: a.Name, Within: a.Within, Leave: a.Leave, MaxPairs: a.MaxPairs,
		Same: c.Same, Different: c.Different, Near: c.Near, TimeFormat: c.TimeFormat,
	}
}

func alertOf(a dbfile.Alert) Alert {
	return Alert{a.Name, a.Within, a.Leave, Conditions{a.Same, a.Different, a.Near, a.TimeFormat}.clone(), a.MaxPairs}
}

// findAlert returns where an alert is, or would be.
func findAlert(meta *dbfile.Meta, name string) (i int, exists bool) {
	return slices.BinarySearchFunc(meta.Alerts, name, func(a dbfile.AlertState, name string) int { return strings.Compare(a.Name, name) })
}

func checkAlertExists(meta *dbfile.Meta, name string) error {
	if _, exists := findAlert(meta, name); !exists {
		return fmt.Errorf("%w: %q", ErrNoAlert, name)
	}
	return nil
}
