package ask

import "context"

// History asks a database for the stored changes of its closest pair.
type History struct {
	// Since is the seq after which events are wanted. It is an error if any of
	// them is no longer kept. Nil asks for all that are kept.
	Since *uint64
}

// Answer writes event records, oldest first.
func (q *History) Answer(ctx context.Context, src *Source, to *Reply) error {
	if src.DB == nil {
		return UsageError(src.Name + ": only a database has a history")
	}
	stats, err := src.stats()
	if err != nil {
		return err
	}
	since := stats.HistorySince
	if q.Since != nil {
		since = *q.Since
	} else if since > 0 {
		to.notef("%s: the events up to seq %d are no longer kept", src.Name, since)
	}
	if since > stats.Seq {
		to.notef("%s: has only reached seq %d, not %d; it may be a restored backup or another database", src.Name, stats.Seq, since)
	}
	events := to.NewEventWriter(stats.Metric, EventKeys{})
	for event, err := range durable(src.DB, src.DB.History(ctx, since)) {
		if err != nil {
			return err
		}
		if err := events.WriteEvent(&event); err != nil {
			return err
		}
	}
	return events.Close()
}
