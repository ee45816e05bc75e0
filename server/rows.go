package server

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"net/http"
	"slices"
	"unicode/utf8"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// readRows reads JSON Lines as track does, in whatever shape.
func (h *handler) readRows(w http.ResponseWriter, r *http.Request, body []byte, take func(*datafile.Row)) error {
	stats, err := h.db.Stats()
	if err != nil {
		return err
	}
	watched, err := h.watchedColumns()
	if err != nil {
		return err
	}
	// Anything else might be compressed, and so escape the limit on a body.
	if !bytes.HasPrefix(bytes.TrimLeft(body, " \t\r\n\ufeff"), []byte("{")) {
		return problemf(http.StatusBadRequest, `the body is JSON Lines, with an object on each line: {"id":"a","coords":[1,2]}`)
	}
	opts := datafile.Options{Format: "jsonl", StoredDim: stats.Dim, StoredMetric: stats.Metric, Watched: watched}
	rows, err := datafile.NewStream(r.Context(), "body", bytes.NewReader(body), opts)
	if err != nil {
		return badRow(r, err)
	}
	for {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			for _, warning := range rows.Report().Warnings {
				addNotes(w, withoutAdvice(warning))
			}
			return cmp.Or(rows.Close(), checkReading(rows.Report(), stats.Metric))
		}
		if err != nil {
			return cmp.Or(rows.Close(), badRow(r, err))
		}
		take(row)
	}
}

// badRow blames the body, which is in memory, so that nothing else can have failed.
func badRow(r *http.Request, err error) error {
	if r.Context().Err() != nil {
		return r.Context().Err()
	}
	return problemf(http.StatusBadRequest, "%s", withoutAdvice(err.Error()))
}

func checkReading(report datafile.Report, stored metric.Metric) error {
	switch {
	case report.GeneratedIDs:
		return problemf(http.StatusBadRequest, `the rows have no ids; give each an "id"`)
	case report.Dim != 0 && report.Metric != cmp.Or(stored, metric.Euclidean):
		return problemf(http.StatusConflict, "the rows call for the metric %v, but the database was opened without one; "+
			"start the server with --metric %[1]v", report.Metric)
	}
	return nil
}

// watchedColumns returns the names that the database's alerts and events look for in data.
func (h *handler) watchedColumns() ([]string, error) {
	names, fieldsErr := h.db.EventFields()
	alerts, err := h.db.Alerts()
	if err := cmp.Or(fieldsErr, err); err != nil {
		return nil, err
	}
	for _, a := range alerts {
		audit, err := column.NewAudit(ask.ConditionsOf(a.Alert))
		if err != nil {
			return nil, err
		}
		names = slices.Concat(names, audit.Names())
	}
	return names, nil
}

// readPoint reads the body of a PUT, which is one row that may leave its id to the path.
func (h *handler) readPoint(w http.ResponseWriter, r *http.Request, body []byte) (p store.Point, _ error) {
	id := r.PathValue("id")
	items, err := rawjson.Split(nil, body)
	if err != nil || len(items) == 0 || items[0].Key == nil {
		return p, problemf(http.StatusBadRequest, `the body is one JSON object, such as {"coords":[1,2]}`)
	}
	line := rawjson.AppendCompact(nil, body)
	if rawjson.Find(items, table.IDKey) == nil && rawjson.Find(items, table.IDBase64Key) == nil {
		member := table.AppendBase64([]byte(`{"`+table.IDBase64Key+`":`), []byte(id))
		if utf8.ValidString(id) {
			member = rawjson.AppendString([]byte(`{"`+table.IDKey+`":`), id)
		}
		line = slices.Concat(member, []byte(","), line[1:])
	}
	deletes := false
	err = h.readRows(w, r, line, func(row *datafile.Row) {
		deletes = row.Delete
		p = store.Point{ID: row.ID, Coords: slices.Clone(row.Coords), Data: bytes.Clone(row.Data), Expires: row.Expires}
	})
	switch {
	case err != nil:
		return p, err
	case deletes:
		return p, problemf(http.StatusBadRequest, "PUT takes a point; DELETE removes one")
	case p.ID != id:
		return p, problemf(http.StatusBadRequest, "the id in the body is not the one in the path")
	}
	return p, nil
}
