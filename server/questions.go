package server

import (
	"cmp"
	"net/http"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/datafile"
)

func (h *handler) questionRoutes() []route {
	return []route{
		{pattern: "GET /v1/info", summary: "Describe the database", answer: "Info", define: h.asking(ask.Info{})},
		{pattern: "GET /v1/closest", summary: "List the closest pairs", answer: "Pairs", define: h.closest},
		{pattern: "GET /v1/closer-than", summary: "List the closest pair, if it is closer than a distance", answer: "Pairs", define: h.closerThan},
		{pattern: "GET /v1/pairs", summary: "List every pair within a distance", answer: "PairsOrCount", define: h.pairs},
		{pattern: "GET /v1/groups", summary: "List the groups that pairs within a distance link", answer: "Groups", define: h.groups},
		{pattern: "GET /v1/neighbors", summary: "List the nearest others of every point", answer: "PairsOrCounts", define: h.neighbors},
		{pattern: "GET /v1/thin", summary: "List the points without their near duplicates", answer: "Points", define: h.thin},
		{pattern: "GET /v1/nearest", summary: "List the points nearest to a point or a place", answer: "Neighbors", define: h.nearest},
		{pattern: "GET /v1/in-box", summary: "List the points in a box", answer: "PointsOrCount", define: h.inBox},
		{pattern: "GET /v1/history", summary: "List the stored changes of the closest pair", answer: "History", define: h.history},
		{pattern: "GET /v1/alerts", summary: "List the stored alerts", answer: "Alerts", define: h.asking(ask.Alerts{})},
		{pattern: "GET /v1/points/{id}", summary: "Get one point", answer: "Point", define: plain(h.getPoint)},
	}
}

// asking defines the route of a light question that has no parameters.
func (h *handler) asking(q ask.Question) definition {
	return plain(func(w http.ResponseWriter, r *http.Request) error {
		return h.answer(w, r, q, datafile.Options{}, light)
	})
}

// pairInput declares the parameters that every question about pairs has.
func (p *params) pairInput(fields *[]string) *datafile.Options {
	p.fields(fields)
	return p.input()
}

// input declares the conditions, and what becomes of points that they cannot read.
func (p *params) input() *datafile.Options {
	var input datafile.Options
	p.conditions(&input.Conditions)
	p.text(&input.Decimal, "decimal", "the decimal mark of numbers that are stored as text: point or comma")
	p.flag(&input.SkipBad, "skip-bad", "leave out the points whose values a condition cannot read")
	return &input
}

func (p *params) radius(input *datafile.Options) {
	p.text(&input.Conditions.Radius, "radius", "make each point a ball whose radius is in this column")
}

func (h *handler) closest(p *params) action {
	var q ask.Closest
	p.count(&q.K, "k", "how many pairs (default 1)")
	input := p.pairInput(&q.Fields)
	return func(w http.ResponseWriter, r *http.Request) error {
		q.K = min(q.K, maxRecords+1)
		return h.answer(w, r, &q, *input, q.K > 1)
	}
}

func (h *handler) closerThan(p *params) action {
	var q ask.CloserThan
	p.distance(&q.Eps, "eps", "the distance").required = true
	input := p.pairInput(&q.Fields)
	return func(w http.ResponseWriter, r *http.Request) error { return h.answer(w, r, &q, *input, light) }
}

func (h *handler) pairs(p *params) action {
	var q ask.Pairs
	p.distance(&q.Within, "within", "the greatest distance").required = true
	p.flag(&q.Count, "count", "answer only how many there are")
	p.flag(&q.Sort, "sort", "list the closest first")
	p.count(&q.Limit, "limit", "stop after so many pairs")
	p.flag(&q.OneToOne, "one-to-one", "take the closest pairs first, and each point only once")
	input := p.pairInput(&q.Fields)
	p.radius(input)
	return func(w http.ResponseWriter, r *http.Request) error {
		if !q.Count { // One more than may be sent is enough to refuse the answer.
			q.Limit = min(cmp.Or(q.Limit, maxRecords+1), maxRecords+1)
		}
		return h.answer(w, r, &q, *input, heavy)
	}
}

func (h *handler) groups(p *params) action {
	var q ask.Groups
	p.distance(&q.Within, "within", "the greatest distance of a link").required = true
	p.flag(&q.Members, "members", "list each member, with its group's number")
	input := p.pairInput(&q.Fields)
	p.radius(input)
	return func(w http.ResponseWriter, r *http.Request) error { return h.answer(w, r, &q, *input, heavy) }
}

func (h *handler) neighbors(p *params) action {
	var q ask.Neighbors
	p.count(&q.K, "k", "how many for each point (default 1)")
	p.distance(&q.Within, "within", "the greatest distance of a neighbour")
	p.flag(&q.Count, "count", "list how many neighbours each point has within that distance")
	input := p.pairInput(&q.Fields)
	return func(w http.ResponseWriter, r *http.Request) error {
		if n := int64(h.db.Len()); q.K > 1 && n*min(int64(q.K), n-1) > maxRecords { // They are all found before one is written.
			return errAnswerTooLarge
		}
		return h.answer(w, r, &q, *input, heavy)
	}
}

func (h *handler) thin(p *params) action {
	var q ask.Thin
	p.distance(&q.Within, "within", "drop a point if a kept one is at most this far away").required = true
	p.text(&q.KeepLowest, "keep-lowest", "let the points with the lowest value in this column go first")
	p.text(&q.KeepHighest, "keep-highest", "let the points with the highest value in this column go first")
	p.flag(&q.Dropped, "dropped", "list the points that are dropped instead")
	input := p.input()
	return func(w http.ResponseWriter, r *http.Request) error { return h.answer(w, r, &q, *input, heavy) }
}

func (h *handler) history(p *params) action {
	var q ask.History
	p.seq(&q.Since, "since", "list only the events after this commit")
	return func(w http.ResponseWriter, r *http.Request) error {
		return h.answer(w, r, &q, datafile.Options{}, heavy)
	}
}

func (h *handler) nearest(p *params) action {
	const few = 1000
	var q ask.Nearest
	p.text(&q.ID, "id", "the point to look around")
	p.place(&q.At, "at", "the place to look around")
	p.count(&q.K, "k", "how many points (default 1, or all that are within the distance)")
	p.distance(&q.Within, "within", "the greatest distance")
	p.fields(&q.Fields)
	return func(w http.ResponseWriter, r *http.Request) error {
		q.K = min(q.K, maxRecords+1)
		return h.answer(w, r, &q, datafile.Options{}, weight(q.K > few || q.K == 0 && q.Within.Given()))
	}
}

func (h *handler) inBox(p *params) action {
	var q ask.InBox
	p.place(&q.Low, "low", "the low corner").required = true
	p.place(&q.High, "high", "the high corner").required = true
	p.flag(&q.Count, "count", "answer only how many there are")
	return func(w http.ResponseWriter, r *http.Request) error {
		return h.answer(w, r, &q, datafile.Options{}, heavy)
	}
}

func (h *handler) getPoint(w http.ResponseWriter, r *http.Request) error {
	return h.answer(w, r, &ask.Get{ID: r.PathValue("id")}, datafile.Options{}, light)
}
