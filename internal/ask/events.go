package ask

import (
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// EventFormats lists the formats of events. It lacks GeoJSON, as an event does
// not say where its points were.
func EventFormats() []string {
	return []string{string(output.Table), string(output.CSV), string(output.JSON), string(output.JSONL)}
}

// An EventWriter writes event records and, if asked for, acknowledgements among them.
type EventWriter struct {
	*output.Writer
	values []output.Value
}

// NewEventWriter starts a list of events whose distances were measured by m.
// The caller must Close it.
func (r *Reply) NewEventWriter(m metric.Metric, acks bool) *EventWriter {
	keys := []string{"seq", "event", "a", "b", "distance", "time"}
	if acks {
		keys = append(keys, "rows")
	}
	return &EventWriter{output.NewWriter(r.Out, r.Style(m), keys...), make([]output.Value, len(keys))}
}

// WriteEvent adds an event.
func (w *EventWriter) WriteEvent(e *store.Event) error {
	a, b, distance := pairValues(e.Pair)
	copy(w.values, []output.Value{output.Int(e.Seq), output.Text(e.Kind.String()), a, b, distance, output.Time(e.Time)})
	return w.Write(w.values...)
}

// WriteAck adds the word that so many input rows are durable, as of seq.
func (w *EventWriter) WriteAck(seq uint64, rows int) error {
	var none output.Value
	return w.Write(output.Int(seq), output.Text("ack"), none, none, none, none, output.Int(rows))
}
