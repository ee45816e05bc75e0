package held

import (
	"bufio"
	"context"
	"encoding/gob"
	"errors"
	"io/fs"
	"net"
	"slices"
	"time"

	"github.com/cpdb/cpdb/index"
	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// The protocol
//
// A caller sends one byte with its descriptor, and gets a greeting. Then it sends
// requests, one at a time, and each is answered by frames up to the last. Closing
// the connection cancels a request. All but the first byte is gob, which lets the two
// ends be of different versions, as long as no field changes its meaning.

// The values of the first byte.
const (
	newCaller  = 1
	sameCaller = 2 // another connection of a caller that is under way
)

// greetingTime is how long either end waits for the other to begin.
const greetingTime = 5 * time.Second

type greeting struct {
	Holder   string // the process, in words
	ReadOnly bool   // it has the database open only for reading
	Err      *failure
}

// A request names a call, and has whichever arguments that takes.
type request struct {
	Call     string
	Text     string // an id, or the name of an alert or a metric
	Texts    []string
	At, High []float64
	K        int
	Eps      float64
	Seq      uint64
	Cursor   string
	Point    store.Point
	Points   []store.Point
	Batch    []byte
	Alert    store.Alert
}

type frame[T any] struct {
	Items []T
	Last  bool
	Err   *failure // only in the last
}

// A link is either end of a connection.
type link struct {
	*net.UnixConn
	out     *bufio.Writer
	encoder *gob.Encoder
	decoder *gob.Decoder
}

func newLink(conn *net.UnixConn) *link {
	out := bufio.NewWriter(conn)
	return &link{UnixConn: conn, out: out, encoder: gob.NewEncoder(out), decoder: gob.NewDecoder(conn)}
}

func (l *link) send(message any) error {
	if err := l.encoder.Encode(message); err != nil {
		return err
	}
	return l.out.Flush()
}

// hangUp ends the connection. Every message has been flushed, so nothing can be lost.
func (l *link) hangUp() { _ = l.Close() }

// causes are the errors that keep their identity across the socket.
var causes = []error{
	store.ErrNotFound, store.ErrTooFewPoints, store.ErrInvalid, store.ErrCorrupt, store.ErrVersion, store.ErrReadOnly,
	store.ErrHistoryGone, store.ErrOtherDatabase, store.ErrAbandoned, store.ErrNoAlert, store.ErrAlertExists,
	live.ErrTooManyPairs, fs.ErrPermission, ErrGone, ErrNoHolder,
}

// A failure is an error in the holder's words.
type failure struct {
	Text   string
	Causes []string // the texts of those that it is
}

func failureOf(err error) *failure {
	if err == nil {
		return nil
	}
	if errors.Is(err, store.ErrClosed) || errors.Is(err, context.Canceled) { // Only a holder that is leaving says so.
		err = ErrGone
	}
	f := &failure{Text: err.Error()}
	for _, cause := range causes {
		if errors.Is(err, cause) {
			f.Causes = append(f.Causes, cause.Error())
		}
	}
	return f
}

func (f *failure) err() error {
	if f == nil {
		return nil
	}
	return (*holderError)(f)
}

type holderError failure

func (e *holderError) Error() string { return e.Text }

func (e *holderError) Is(target error) bool { return slices.Contains(e.Causes, target.Error()) }

// Gob takes no struct whose fields are all hidden, such as a cursor or a metric,
// so what holds one crosses in a form of its own.

type wireEvent struct {
	Seq                                    uint64
	Time                                   time.Time
	Kind                                   store.EventKind
	Pair                                   store.Pair
	Alert, Cursor, Frame, FieldsA, FieldsB string
}

func packEvent(e store.Event) (wireEvent, error) {
	return wireEvent{e.Seq, e.Time, e.Kind, e.Pair, e.Alert, e.Cursor.String(), e.Frame, e.FieldsA, e.FieldsB}, nil
}

func unpackEvent(w wireEvent) (store.Event, error) {
	cursor, err := store.ParseCursor(w.Cursor)
	return store.Event{
		Seq: w.Seq, Time: w.Time, Kind: w.Kind, Pair: w.Pair,
		Alert: w.Alert, Cursor: cursor, Frame: w.Frame, FieldsA: w.FieldsA, FieldsB: w.FieldsB,
	}, err
}

type wireStats struct {
	ID, Seq, Epoch, HistorySince                      uint64
	Points, Dim, Grid, DroppedCommits                 int
	HistoryEvents, HistoryLimit, Events, EventLimit   int
	Rebuilds, FileBytes, LogBytes, Syncs, Checkpoints int64
	Metric, KeptLog                                   string
	Closest                                           store.Pair
	Side                                              float64
	LastCheckpoint                                    time.Time
	Err                                               *failure
}

func packStats(s store.Stats) wireStats {
	return wireStats{
		s.ID, s.Seq, s.Epoch, s.HistorySince,
		s.Points, s.Dim, int(s.Grid), s.DroppedCommits,
		s.HistoryEvents, s.HistoryLimit, s.Events, s.EventLimit,
		s.Rebuilds, s.FileBytes, s.LogBytes, s.Syncs, s.Checkpoints,
		s.Metric.String(), s.KeptLog, s.Closest, s.Side, s.LastCheckpoint, failureOf(s.Err),
	}
}

func unpackStats(w wireStats) (store.Stats, error) {
	m, err := unpackMetric(w.Metric)
	return store.Stats{
		ID: w.ID, Seq: w.Seq, Epoch: w.Epoch, HistorySince: w.HistorySince,
		Points: w.Points, Dim: w.Dim, Grid: index.Kind(w.Grid), DroppedCommits: w.DroppedCommits,
		HistoryEvents: w.HistoryEvents, HistoryLimit: w.HistoryLimit, Events: w.Events, EventLimit: w.EventLimit,
		Rebuilds: w.Rebuilds, FileBytes: w.FileBytes, LogBytes: w.LogBytes, Syncs: w.Syncs, Checkpoints: w.Checkpoints,
		Metric: m, KeptLog: w.KeptLog, Closest: w.Closest, Side: w.Side, LastCheckpoint: w.LastCheckpoint, Err: w.Err.err(),
	}, err
}

// unpackMetric keeps a metric that is not chosen yet apart from the Euclidean one.
func unpackMetric(name string) (metric.Metric, error) {
	if name == "" {
		return metric.Metric{}, nil
	}
	return metric.Parse(name)
}
