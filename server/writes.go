package server

import (
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/store"
)

func (h *handler) writeRoutes() []route {
	return []route{
		{pattern: "POST /v1/points", summary: "Apply puts and deletes as one commit", body: "Updates", answer: "Commit", define: h.postPoints},
		{pattern: "PUT /v1/points/{id}", summary: "Insert or replace one point", body: "Point", answer: "Commit", define: h.putPoint},
		{pattern: "DELETE /v1/points/{id}", summary: "Remove one point", answer: "Commit", define: plain(h.deletePoint)},
		{pattern: "PUT /v1/alerts/{name}", summary: "Store an alert", body: "Alert", answer: "Alert", define: plain(h.withBody(h.putAlert))},
		{pattern: "DELETE /v1/alerts/{name}", summary: "Remove an alert", answer: "Alert", define: plain(h.deleteAlert)},
	}
}

func (p *params) ttl(ttl *time.Duration) {
	parsed(p, ttl, "ttl", "remove a point so long after this write, such as 30s, unless it has its own expiry", units.ParseLifetime)
}

// expiryAfter returns when a point that is written now expires, which for a ttl of 0 is never.
func (h *handler) expiryAfter(ttl time.Duration) time.Time {
	if ttl == 0 {
		return time.Time{}
	}
	now, _ := h.db.Clock()
	return now.Add(ttl)
}

func (h *handler) postPoints(p *params) action {
	var ttl time.Duration
	p.ttl(&ttl)
	return h.withBody(func(w http.ResponseWriter, r *http.Request, body []byte) error {
		u := borrowUpdates(h.expiryAfter(ttl))
		defer u.giveBack(body)
		if !u.addPlainLines(body) {
			u.batch.Reset()
			if err := h.readRows(w, r, body, u.addRow); err != nil {
				return err
			}
		}
		return h.commit(w, &u.batch)
	})
}

func (h *handler) putPoint(p *params) action {
	var ttl time.Duration
	var minGap units.Distance
	p.ttl(&ttl)
	p.distance(&minGap, "min-gap", "refuse, with status 409, if another point is within this distance")
	return h.withBody(func(w http.ResponseWriter, r *http.Request, body []byte) error {
		point, err := h.readPoint(w, r, body)
		if err != nil {
			return err
		}
		if point.Expires.IsZero() {
			point.Expires = h.expiryAfter(ttl)
		}
		if minGap.Given() {
			return h.putIfClear(w, point, minGap)
		}
		var batch store.Batch
		batch.Put(point)
		return h.commit(w, &batch)
	})
}

func (h *handler) putIfClear(w http.ResponseWriter, p store.Point, gap units.Distance) error {
	before, err := h.db.Stats()
	if err != nil {
		return err
	}
	eps, err := gap.Under(before.Metric)
	if err != nil {
		return err
	}
	inTheWay, ok, err := h.db.PutIfClear(p, eps)
	if err != nil {
		return err
	}
	if !ok {
		return problemf(http.StatusConflict, "%v", ask.NotClear(p.ID, inTheWay, gap, before.Metric))
	}
	after, err := h.db.Stats()
	if err != nil {
		return err
	}
	return h.acknowledge(w, after.Seq)
}

func (h *handler) deletePoint(w http.ResponseWriter, r *http.Request) error {
	id := r.PathValue("id")
	if _, err := h.db.Get(id); errors.Is(err, store.ErrNotFound) { // A point whose data is unreadable can be removed.
		return ask.NoSuchID(h.name, id)
	}
	var batch store.Batch
	batch.Delete(id)
	return h.commit(w, &batch)
}

func (h *handler) commit(w http.ResponseWriter, batch *store.Batch) error {
	seq, err := h.db.Apply(batch)
	if err != nil {
		return err
	}
	h.metrics.writes.Add(float64(batch.Len()))
	return h.acknowledge(w, seq)
}

// acknowledge answers once the commits up to seq are durable.
func (h *handler) acknowledge(w http.ResponseWriter, seq uint64) error {
	if err := held.MakeDurable(h.db); err != nil {
		return err
	}
	return send(w, http.StatusOK, jsonType, fmt.Appendf(nil, `{"seq":%d}`+"\n", seq))
}
