// Package server lets other programs ask a database that this one has open.
//
// [New] returns an [http.Handler] with a JSON route for every question and write, a
// stream of events, a live page, an OpenAPI description and Prometheus metrics.
// Its records are those that the cpdb command prints. The manual's server page
// lists the routes and their limits.
//
// [Share] lets the cpdb command itself work on the database meanwhile.
package server

import (
	"cmp"
	"crypto/sha256"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/store"
)

// Options configure a handler. Only Token is required.
type Options struct {
	// Token is the secret that a request must bear, as "Authorization: Bearer TOKEN".
	// [crypto/rand.Text] makes a good one.
	Token string
	// ReadOnly refuses every write, with status 403.
	ReadOnly bool
	// Name is what messages and the page call the database.
	Name string
	// Hosts are the host names that a proxy passes on, or whose pages may send
	// requests. Otherwise a request that reaches loopback without TLS must be for
	// localhost or an IP address, and a browser's must come from the handler's own origin.
	Hosts []string
	// Logger, if not nil, is told of failures and refusals, and at the debug level of
	// every request. It never sees a token, an id or a parameter.
	Logger *slog.Logger
}

// A handler is safe for concurrent use.
type handler struct {
	db       *store.DB
	name     string
	readOnly bool
	hosts    []string
	tokenSum [sha256.Size]byte
	logger   *slog.Logger
	limits   *limits
	metrics  *metrics
	mux      *http.ServeMux

	storingAlert sync.Mutex // That reads the events' fields and then sets them.
}

// New returns a handler that answers for db, which stays the caller's to close.
// It may be mounted below a path, with [http.StripPrefix].
//
// A write is answered, and an event sent, only once it is durable, whatever the
// database's sync mode. A stream of events ends with its request's context, or
// when db is closed; [http.Server.Shutdown] alone does not end it.
func New(db *store.DB, opts Options) (http.Handler, error) {
	h, err := newHandler(db, opts)
	if err != nil {
		return nil, err
	}
	return h, nil
}

func newHandler(db *store.DB, opts Options) (*handler, error) {
	switch {
	case db == nil:
		return nil, invalid.Errorf("the database is nil")
	case opts.Token == "":
		return nil, invalid.Errorf("the token is empty, and a server always has one")
	case strings.ContainsFunc(opts.Token, func(r rune) bool { return r <= ' ' || r > '~' }):
		return nil, invalid.Errorf("the token must be printable ASCII with no spaces, to fit in a header")
	}
	h := &handler{
		db: db, name: cmp.Or(opts.Name, "database"), readOnly: opts.ReadOnly, hosts: slices.Clone(opts.Hosts),
		tokenSum: sha256.Sum256([]byte(opts.Token)),
		logger:   cmp.Or(opts.Logger, slog.New(slog.DiscardHandler)),
		limits:   newLimits(),
		mux:      http.NewServeMux(),
	}
	h.metrics = newMetrics(db, h.limits)
	for _, rt := range h.routes() {
		h.mux.HandleFunc(rt.pattern, func(w http.ResponseWriter, r *http.Request) { h.serve(rt, w, r) })
	}
	unknown := route{public: true, define: plain(h.refuseUnknown)}
	h.mux.HandleFunc(anyPath, func(w http.ResponseWriter, r *http.Request) { h.serve(unknown, w, r) })
	return h, nil
}
