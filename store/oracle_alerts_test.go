package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/metric"
)

// What the model and the ledger choose from. Their Data has the keys g and h.
var (
	oracleConditions = []Conditions{
		{}, {Same: []string{"g"}}, {Different: []string{"G"}}, {Near: []string{"h=1"}},
		{Same: []string{"g"}, Near: []string{"h=2"}}, {Different: []string{"id", "h"}, Near: []string{"x=3"}},
	}
	oracleFields = [][]string{nil, {"g"}, {"H", "nothing", "id", "g"}}
)

// oracleData returns Data of some kind, chosen by a number, around some padding.
func oracleData(choice int, padding string) []byte {
	switch g, h := choice%3, choice/3%4; choice / 12 % 8 {
	case 0:
		return []byte(padding)
	case 1:
		return fmt.Appendf(nil, `{"h":%d,"pad":%q}`, h, padding)
	case 2:
		return fmt.Appendf(nil, `{"g":%d,"h":null,"pad":%q}`, g, padding)
	default:
		return fmt.Appendf(nil, `{"g":%d, "pad":%q, "h":%d}`, g, padding, h)
	}
}

// oracleColumn returns the JSON that a point has under a name, or "".
func oracleColumn(p Point, name string) string {
	switch name {
	case "id":
		return strconv.Quote(p.ID)
	case "x":
		return strconv.FormatFloat(p.Coords[0], 'g', -1, 64)
	}
	var object map[string]json.RawMessage
	_ = json.Unmarshal(p.Data, &object) // What is not JSON has no columns.
	return string(object[strings.ToLower(name)])
}

// An oracleScene is the points as one commit leaves them.
type oracleScene struct {
	like    Event // the commit's seq, time and frame
	metric  metric.Metric
	points  []Point          // in order of id
	former  map[string]Point // as the commit before left them
	fields  []string
	columns map[[2]string]string // by id and name, once decoded
}

func (s *oracleScene) column(p Point, name string) string {
	key := [2]string{p.ID, name}
	if _, known := s.columns[key]; !known {
		s.columns[key] = oracleColumn(p, name)
	}
	return s.columns[key]
}

func (s *oracleScene) meets(c Conditions, a, b Point) bool {
	fails := func(test func(x, y string) bool) func(string) bool {
		return func(name string) bool {
			x, y := s.column(a, name), s.column(b, name)
			return x == "" || x == "null" || y == "" || y == "null" || !test(x, y)
		}
	}
	number := func(text string) float64 {
		x, _ := strconv.ParseFloat(text, 64)
		return x
	}
	return !slices.ContainsFunc(c.Same, fails(func(x, y string) bool { return x == y })) &&
		!slices.ContainsFunc(c.Different, fails(func(x, y string) bool { return x != y })) &&
		!slices.ContainsFunc(c.Near, func(near string) bool {
			name, gap, _ := strings.Cut(near, "=")
			return fails(func(x, y string) bool { return math.Abs(number(x)-number(y)) <= number(gap) })(name)
		})
}

func (s *oracleScene) event(kind EventKind, pair Pair) Event {
	fieldsOf := func(id string) string {
		if id == "" || len(s.fields) == 0 {
			return ""
		}
		p := s.former[id]
		if i := slices.IndexFunc(s.points, func(p Point) bool { return p.ID == id }); i >= 0 {
			p = s.points[i]
		}
		var members []string
		for _, name := range s.fields {
			if value := s.column(p, name); value != "" {
				members = append(members, strconv.Quote(name)+":"+value)
			}
		}
		return "{" + strings.Join(members, ",") + "}"
	}
	e := s.like
	e.Kind, e.Pair, e.FieldsA, e.FieldsB = kind, pair, fieldsOf(pair.A), fieldsOf(pair.B)
	return e
}

// An oracleWatch is the pairs that one watcher has been told are in.
type oracleWatch struct {
	Alert
	stopped bool
	entered map[[2]string]float64
}

// events returns the leaves and enters since it was last called.
func (w *oracleWatch) events(s *oracleScene) (events []Event) {
	var left, entered []Pair
	next := map[[2]string]float64{}
	for i, a := range s.points {
		for _, b := range s.points[i+1:] {
			p, key := Pair{A: a.ID, B: b.ID, Distance: s.metric.Distance(a.Coords, b.Coords)}, [2]string{a.ID, b.ID}
			switch _, was := w.entered[key]; {
			case was && p.Distance <= w.Leave && s.meets(w.Conditions, a, b):
				next[key] = p.Distance
			case was:
				left = append(left, p)
			case p.Distance <= w.Within && s.meets(w.Conditions, a, b):
				next[key], entered = p.Distance, append(entered, p)
			default:
				continue
			}
			delete(w.entered, key)
		}
	}
	for key, last := range w.entered {
		left = append(left, Pair{A: key[0], B: key[1], Distance: last})
	}
	w.entered = next
	for _, p := range oracleSort(left) {
		events = append(events, s.event(EventLeave, p))
	}
	for _, p := range oracleSort(entered) {
		events = append(events, s.event(EventEnter, p))
	}
	return events
}

// An oracleJournal is what a database stores besides its points. A copy of it
// stays true, but for its watches.
type oracleJournal struct {
	watches  map[string]*oracleWatch
	alerts   []AlertStatus
	fields   []string
	bookmark string

	events []Event // all there have been, without cursors
	begun  bool    // whether there has been an alert, a field or a frame
	start  int     // how many events there were by then
}

func (j *oracleJournal) begin() {
	if !j.begun {
		j.begun, j.start, j.watches = true, len(j.events), map[string]*oracleWatch{}
	}
}

func (j *oracleJournal) add(a Alert) {
	j.begin()
	j.watches[a.Name] = &oracleWatch{Alert: a}
}

func (j *oracleJournal) setFields(names []string) {
	j.fields = names
	if len(names) > 0 {
		j.begin()
	}
}

func (j *oracleJournal) scene(like Event, m metric.Metric, former, points map[string]Point) *oracleScene {
	return &oracleScene{like, m, oracleByID(slices.Collect(maps.Values(points))), former, j.fields, map[[2]string]string{}}
}

// commit stores the events of a commit, which has changed the closest pair unless that is nil.
func (j *oracleJournal) commit(s *oracleScene, closest *Pair) {
	if s.like.Frame != "" {
		j.begin()
	}
	j.alerts = nil
	for _, name := range slices.Sorted(maps.Keys(j.watches)) {
		var events []Event
		w := j.watches[name]
		if !w.stopped {
			events = w.events(s)
		}
		if len(w.entered) > w.MaxPairs {
			w.stopped, w.entered, events = true, nil, []Event{s.event(EventStopped, Pair{})}
		}
		for _, e := range events {
			e.Alert = name
			j.events = append(j.events, e)
		}
		j.alerts = append(j.alerts, AlertStatus{w.Alert, len(w.entered), w.stopped})
	}
	if closest != nil {
		j.events = append(j.events, s.event(EventClosest, *closest))
	}
}

// firstKept returns how many events have been dropped.
func (j *oracleJournal) firstKept(historyLimit, eventLimit int) int {
	if j.begun && len(j.events)-j.start > eventLimit {
		return len(j.events) - eventLimit
	}
	closest := 0
	for _, e := range j.events {
		if e.Kind == EventClosest {
			closest++
		}
	}
	first := max(closest-historyLimit, 0)
	if j.begun {
		return min(first, j.start)
	}
	return first
}

func withoutCursors(events []Event) []Event {
	events = slices.Clone(events)
	for i := range events {
		events[i].Cursor = Cursor{}
	}
	return events
}

// verify compares a database with j, and returns its events.
func (j *oracleJournal) verify(db *DB, historyLimit, eventLimit int) ([]Event, error) {
	ctx := context.Background()
	alerts, alertsErr := db.Alerts()
	fields, fieldsErr := db.EventFields()
	bookmark, bookmarkErr := db.Bookmark()
	all, err := gather(db.Events(ctx, "", Cursor{}))
	if err := errors.Join(alertsErr, fieldsErr, bookmarkErr, err); err != nil {
		return nil, err
	}
	if got, want := fmt.Sprint(alerts, fields, string(bookmark)), fmt.Sprint(j.alerts, j.fields, j.bookmark); got != want {
		return nil, fmt.Errorf("%w: the alerts, fields and bookmark are %s, not %s", errUntrue, got, want)
	}
	if want := j.events[j.firstKept(historyLimit, eventLimit):]; !slices.Equal(withoutCursors(all), want) {
		return nil, fmt.Errorf("%w: the events are\n%v, not\n%v", errUntrue, withoutCursors(all), want)
	}
	if len(all) == 0 {
		return nil, nil
	}
	name, middle := "", len(all)/2
	want := slices.Clone(all[middle+1:])
	if len(alerts) > 0 {
		name = alerts[middle%len(alerts)].Name
		want = slices.DeleteFunc(want, func(e Event) bool { return e.Alert != name })
	}
	got, err := gather(db.Events(ctx, name, all[middle].Cursor))
	if err == nil && !slices.Equal(got, want) {
		err = fmt.Errorf("%w: the events of %q after %v are %v, not %v", errUntrue, name, all[middle], got, want)
	}
	return all, err
}
