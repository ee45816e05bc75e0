package server

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/store"
)

// An alertBody has the keys of an alert's record, and the fields.
type alertBody struct {
	Within     jsonDistance `json:"within"`
	Leave      jsonDistance `json:"leave"`
	Same       []string     `json:"same"`
	Different  []string     `json:"different"`
	Near       []string     `json:"near"`
	TimeFormat string       `json:"time_format"`
	MaxPairs   int          `json:"max_pairs"`
	Fields     []string     `json:"fields"`

	// These are ignored, so that a record can be put back.
	Alert   string `json:"alert"`
	Pairs   int    `json:"pairs"`
	Stopped bool   `json:"stopped"`
}

// A jsonDistance is a number, or a string that may have a unit.
type jsonDistance struct{ units.Distance }

func (d *jsonDistance) UnmarshalJSON(value []byte) (err error) {
	if string(value) != "null" {
		d.Distance, err = units.ParseDistance(string(rawjson.Text(value)))
	}
	return err
}

func parseAlert(body []byte) (_ *ask.Watch, maxPairs int, _ error) {
	var a alertBody
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	_, err := rawjson.Split(nil, body)
	if err == nil {
		err = decoder.Decode(&a)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("%s cannot be a JSON %s", cmp.Or(mismatch.Field, "it"), mismatch.Value)
	}
	if err == nil && !a.Within.Given() {
		err = errors.New("within is missing")
	}
	if err != nil {
		return nil, 0, problemf(http.StatusBadRequest, `the body is like {"within":200,"same":["route_id"]}: %s`, strings.TrimPrefix(err.Error(), "json: "))
	}
	watch := &ask.Watch{
		Within: a.Within.Distance, Leave: a.Leave.Distance, Fields: a.Fields,
		Conditions: column.Conditions{Same: a.Same, Different: a.Different, Near: a.Near, TimeFormat: a.TimeFormat},
	}
	return watch, a.MaxPairs, watch.Check()
}

func (h *handler) putAlert(w http.ResponseWriter, r *http.Request, body []byte) error {
	watch, maxPairs, err := parseAlert(body)
	if err != nil {
		return err
	}
	stats, err := h.db.Stats()
	if err != nil {
		return err
	}
	alert, err := watch.Alert(r.PathValue("name"), maxPairs, stats.Metric)
	if err != nil {
		return err
	}
	var status store.AlertStatus
	err = h.limits.heavy.run(r.Context(), func() (err error) {
		if err := watch.CheckColumns(r.Context(), h.source(w), alert.Name); err != nil {
			return err
		}
		h.storingAlert.Lock()
		defer h.storingAlert.Unlock()
		status, _, err = watch.Store(r.Context(), h.db, alert)
		return err
	})
	if err != nil {
		return err
	}
	return h.sendAlert(w, status)
}

func (h *handler) deleteAlert(w http.ResponseWriter, r *http.Request) error {
	name := r.PathValue("name")
	status, _, err := ask.FindAlert(h.db, name)
	if err == nil {
		err = h.db.RemoveAlert(name)
	}
	if err != nil {
		return err
	}
	return h.sendAlert(w, status)
}

// sendAlert answers a change of an alert, once that is durable.
func (h *handler) sendAlert(w http.ResponseWriter, status store.AlertStatus) error {
	var record bytes.Buffer
	if err := cmp.Or(held.MakeDurable(h.db), output.WriteOne(&record, output.Style{Format: output.JSON}, ask.AlertFields(status)...)); err != nil {
		return err
	}
	return send(w, http.StatusOK, jsonType, record.Bytes())
}
