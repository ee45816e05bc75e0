package server

import (
	"errors"
	"log/slog"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"
)

// A route is one method on one path. The same value serves requests and is
// described at /openapi.json, so the two cannot drift apart.
type route struct {
	pattern string // as for http.ServeMux, with its method
	define  definition

	public      bool // it needs no token, so it must hold no data
	takesTicket bool // in place of the token

	// These describe it. A route of the page is no part of the API, and has none of them.
	summary      string
	body, answer string // names in components.json
}

// A definition declares a route's query parameters, and returns the action that
// reads them. It runs for each request.
type definition func(*params) action

// An action answers a request. An error that it returns before it has written
// anything is sent as a problem, and a later one cuts the connection.
type action func(w http.ResponseWriter, r *http.Request) error

// plain defines a route that has no parameters.
func plain(act action) definition { return func(*params) action { return act } }

func (h *handler) routes() []route {
	return slices.Concat(h.questionRoutes(), h.writeRoutes(), h.streamRoutes(), h.pageRoutes(), []route{
		{pattern: "GET /healthz", summary: "Tell whether the database takes requests", answer: "Health", public: true, define: plain(h.health)},
		{pattern: "GET /openapi.json", summary: "Describe the routes", answer: "Description", public: true, define: plain(h.describe)},
		{pattern: "GET /metrics", summary: "Get metrics for Prometheus", answer: "Metrics", define: plain(h.metrics.serve)},
	})
}

func (h *handler) health(w http.ResponseWriter, _ *http.Request) error {
	if stats, err := h.db.Stats(); err != nil || stats.Err != nil {
		return problemf(http.StatusServiceUnavailable, "the database is closed, or refuses writes since a failure")
	}
	return send(w, http.StatusOK, jsonType, []byte(`{"status":"ok"}`+"\n"))
}

// anyPath is the pattern that catches what no route does.
const anyPath = "/"

// ServeHTTP keeps the mux from redirecting, as that knows nothing of a prefix.
func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")

	if asked, _, _ := strings.Cut(r.RequestURI, "?"); r.URL.Path == "" && asked != "" && !strings.HasSuffix(asked, "/") {
		header.Set("Location", "./"+path.Base(asked)+"/") // The page's links are relative to that.
		w.WriteHeader(http.StatusTemporaryRedirect)
		return
	}
	if !strings.HasPrefix(r.URL.Path, "/") { // The prefix took the slash with it.
		r = r.Clone(r.Context())
		r.URL.Path, r.URL.RawPath = "/"+r.URL.Path, "/"+r.URL.EscapedPath()
	}
	if escaped := r.URL.EscapedPath(); path.Clean(escaped) != escaped {
		h.serve(route{public: true, define: plain(h.refuseUnknown)}, w, r)
		return
	}
	h.mux.ServeHTTP(w, r)
}

// refuseUnknown tells only those who have the token what is missing under /v1.
func (h *handler) refuseUnknown(w http.ResponseWriter, r *http.Request) error {
	if strings.HasPrefix(r.URL.Path, "/v1/") {
		if err := h.checkToken(r); err != nil {
			return err
		}
	}
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete} {
		if _, pattern := h.mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != anyPath && method != r.Method {
			allowed = append(allowed, method)
		}
	}
	if r.Pattern != anyPath || len(allowed) == 0 {
		return problemf(http.StatusNotFound, "there is no such route; /openapi.json lists them")
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	return problemf(http.StatusMethodNotAllowed, "this route takes only %s", strings.Join(allowed, ", "))
}

// serve takes a request through the checks and its route's action, and accounts for it.
func (h *handler) serve(rt route, w http.ResponseWriter, r *http.Request) {
	began, out := time.Now(), newResponse(w, h.limits.stall)
	if r.ContentLength != 0 { // net/http waits for a body even if the route does not read it.
		_ = out.control.SetReadDeadline(began.Add(h.limits.stall)) // Not every writer has deadlines.
	}
	err := h.run(rt, out, r)
	cut := err != nil && out.status != 0
	level, outcome := slog.LevelDebug, slog.Attr{}
	if err != nil {
		p := problemOf(err)
		if !cut {
			rt.reword(*p).send(out)
		}
		switch p.Status {
		case http.StatusInternalServerError:
			level, outcome = slog.LevelError, slog.Any("error", err)
		case http.StatusUnauthorized, http.StatusForbidden, http.StatusTooManyRequests:
			level = slog.LevelInfo
		}
	}
	took := time.Since(began)
	h.metrics.observe(rt.pattern, out.status, took)
	h.logger.LogAttrs(r.Context(), level, "request", slog.String("route", rt.pattern), slog.Int("status", out.status),
		slog.Duration("took", took), slog.String("client", r.RemoteAddr), outcome)
	if cut && !errors.Is(err, errClientGone) {
		panic(http.ErrAbortHandler) // This is how net/http is told not to end the body as if it were whole.
	}
}

// reword spells the flags in a problem as a request to this route gives them.
func (rt route) reword(p problem) *problem {
	if rt.body == "Alert" {
		p.Detail = withKeys(p.Detail)
	} else {
		p.Detail = withParameters(p.Detail)
	}
	return &p
}

func (h *handler) run(rt route, w http.ResponseWriter, r *http.Request) error {
	if err := h.admit(rt, r); err != nil {
		return err
	}
	var p params
	act := rt.define(&p)
	if !rt.public {
		if err := p.parse(r.URL.RawQuery); err != nil {
			return err
		}
	}
	return act(w, r)
}
