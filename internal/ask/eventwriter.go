package ask

import (
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// EventFormats lists the formats of events and alerts. It lacks GeoJSON, as an
// event does not say where its points were.
func EventFormats() []string {
	return []string{string(output.Table), string(output.CSV), string(output.JSON), string(output.JSONL)}
}

// EventKeys says which keys the records have after the six that they always do.
type EventKeys struct {
	Acks   bool // rows
	Stored bool // alert and cursor
	Frame  bool
	Fields []string
}

// An EventWriter writes event records and, if asked for, acknowledgements among them.
type EventWriter struct {
	*output.Writer
	keys   EventKeys
	values []output.Value
	items  []rawjson.Item
}

// NewEventWriter starts a list of events whose distances were measured by m.
// The caller must Close it.
func (r *Reply) NewEventWriter(m metric.Metric, k EventKeys) *EventWriter {
	keys := []string{"seq", "event", "a", "b", "distance", "time"}
	if k.Acks {
		keys = append(keys, "rows")
	}
	if k.Stored {
		keys = append(keys, "alert", "cursor")
	}
	if k.Frame {
		keys = append(keys, "frame")
	}
	for _, prefix := range []string{"a_", "b_"} {
		for _, name := range k.Fields {
			keys = append(keys, prefix+name)
		}
	}
	return &EventWriter{Writer: output.NewWriter(r.Out, r.Style(m), keys...), keys: k}
}

// WriteEvent adds an event.
func (w *EventWriter) WriteEvent(e *store.Event) error {
	return w.write(e, e.Kind.String(), output.Value{})
}

// WriteAck adds the word that so many input rows are durable, as of seq.
func (w *EventWriter) WriteAck(seq uint64, rows int) error {
	return w.write(&store.Event{Seq: seq}, "ack", output.Int(rows))
}

func (w *EventWriter) write(e *store.Event, kind string, rows output.Value) error {
	a, b, distance := pairValues(e.Pair)
	w.values = append(w.values[:0], output.Int(e.Seq), output.Text(kind), a, b, distance, output.Time(e.Time))
	if w.keys.Acks {
		w.values = append(w.values, rows)
	}
	if w.keys.Stored {
		w.values = append(w.values, textIfAny(e.Alert), textIfAny(e.Cursor.String()))
	}
	if w.keys.Frame {
		w.values = append(w.values, textIfAny(e.Frame))
	}
	if len(w.keys.Fields) > 0 {
		w.addFields(e.FieldsA)
		w.addFields(e.FieldsB)
	}
	return w.Write(w.values...)
}

func (w *EventWriter) addFields(object string) {
	w.items = w.items[:0]
	if object != "" {
		w.items, _ = rawjson.Split(w.items, []byte(object)) // The database has made it.
	}
	for _, name := range w.keys.Fields {
		var value output.Value
		if i := slices.IndexFunc(w.items, func(item rawjson.Item) bool { return strings.EqualFold(string(item.Key), name) }); i >= 0 {
			value = output.Decoded(w.items[i].Value)
		}
		w.values = append(w.values, value)
	}
}

func textIfAny(text string) output.Value {
	if text == "" {
		return output.Value{}
	}
	return output.Text(text)
}
