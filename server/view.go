package server

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/server/internal/page"
	"github.com/cpdb/cpdb/server/internal/view"
)

// pageRoutes are the live page's files, and the two questions that only it asks.
// They change with the page, so they are no part of the API.
func (h *handler) pageRoutes() []route {
	return []route{
		{pattern: "GET /{$}", public: true, define: plain(pageFile)},
		{pattern: "GET /page/{file}", public: true, define: plain(pageFile)},
		{pattern: "GET /v1/page/view", define: h.pageView},
		{pattern: "GET /v1/page/search", define: h.pageSearch},
	}
}

func pageFile(w http.ResponseWriter, r *http.Request) error {
	if !page.Serve(w, r, cmp.Or(r.PathValue("file"), page.Index)) {
		return problemf(http.StatusNotFound, "the page has no such file")
	}
	return nil
}

// A namedView is a view with what only the server knows.
type namedView struct {
	*view.View
	Name string  `json:"name"`
	Eps  float64 `json:"eps"` // the parameter within, as a number, or -1
}

func (h *handler) pageView(p *params) action {
	var low, high []float64
	var within units.Distance
	axes, bins := [2]int{0, 1}, [2]int{1, 1}
	p.place(&low, "low", "the low corner of the box, if it is not to hold all points")
	p.place(&high, "high", "the high corner")
	parsed(p, &axes, "axes", "which two coordinates the box is of, from 0", parseTwoIntegers)
	parsed(p, &bins, "bins", "the columns and rows of a density", parseTwoIntegers)
	p.distance(&within, "within", "also list the pairs within this distance")
	return func(w http.ResponseWriter, r *http.Request) error {
		req := view.Request{Axes: axes, Columns: bins[0], Rows: bins[1], Within: -1}
		switch {
		case len(low) == 2 && len(high) == 2:
			req.Box = &view.Box{Low: view.Place(low), High: view.Place(high)}
		case low != nil || high != nil:
			return problemf(http.StatusBadRequest, "a box needs both low and high, with two coordinates each")
		}
		return answerFromScene(h, w, r, func(scene *live.Scene) (answer namedView, err error) {
			if within.Given() {
				req.Within, err = within.Under(scene.Points().Metric)
				if err != nil {
					return answer, problemf(http.StatusBadRequest, "%v", err)
				}
			}
			v, err := view.Of(r.Context(), scene, req, view.ScreenLimits)
			return namedView{v, h.name, min(req.Within, math.MaxFloat64)}, err
		})
	}
}

func (h *handler) pageSearch(p *params) action {
	const maxMatches = 8
	var text string
	p.text(&text, "id", "a part of an id").required = true
	return func(w http.ResponseWriter, r *http.Request) error {
		return answerFromScene(h, w, r, func(scene *live.Scene) ([]string, error) {
			return view.Search(r.Context(), scene, text, maxMatches)
		})
	}
}

// answerFromScene sends what find makes of the current commit, as a heavy question.
func answerFromScene[T any](h *handler, w http.ResponseWriter, r *http.Request, find func(*live.Scene) (T, error)) error {
	body := &answerBuffer{budget: &h.limits.held}
	defer body.release()
	err := h.limits.heavy.run(r.Context(), func() error {
		scene, err := live.SceneOf(h.db)
		if err != nil {
			return err
		}
		found, err := find(scene)
		if err != nil {
			return err
		}
		return json.NewEncoder(body).Encode(found)
	})
	if err != nil {
		return err
	}
	return send(w, http.StatusOK, jsonType, body.bytes)
}

func parseTwoIntegers(text string) ([2]int, error) {
	first, second, _ := strings.Cut(text, ",")
	a, errA := strconv.Atoi(first)
	b, errB := strconv.Atoi(second)
	if errA != nil || errB != nil {
		return [2]int{}, errors.New("give two whole numbers, as A,B")
	}
	return [2]int{a, b}, nil
}
