package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// A host answers other processes for a subject, whenever that has its database open.
// Serve, track and the shell have one.
type host struct {
	verb string
	// letGo, if set, is as for held.Share. It runs only while the verb has left the turn free.
	letGo func(metric.Metric) bool
	turn  chan struct{} // full while somebody is using the subject

	socket  *held.Holder
	crowded bool   // another reader has the socket
	front   *front // nil unless it answers over HTTP too
}

// newHost returns a host whose turn is the caller's.
func newHost(verb string, letGo func(metric.Metric) bool) *host {
	h := &host{verb: verb, letGo: letGo, turn: make(chan struct{}, 1)}
	h.takeTurn()
	return h
}

func (h *host) takeTurn() { h.turn <- struct{}{} }
func (h *host) endTurn()  { <-h.turn }

func (h *host) letGoInTurn(m metric.Metric) bool {
	if h.letGo == nil {
		return false
	}
	select {
	case h.turn <- struct{}{}:
		defer h.endTurn()
		return h.letGo(m)
	case <-time.After(patience):
		return false
	}
}

// begin starts to answer for the database that s has just opened.
func (h *host) begin(s *subject, db *store.DB) (err error) {
	if db.Path() != "" {
		h.socket, err = held.Share(db, "cpdb "+h.verb, h.letGoInTurn)
		h.crowded = errors.Is(err, held.ErrTaken)
		// Readers can share the file itself, and a system without the socket says so to whoever misses it.
		if err != nil && s.writable && !errors.Is(err, errors.ErrUnsupported) {
			s.warn(fmt.Sprintf("%s: other commands cannot use it meanwhile: %v", s.name, err))
		}
	}
	if h.front == nil {
		return nil
	}
	return h.front.answerFor(s.name, db)
}

// end comes before the database is closed.
func (h *host) end() error {
	socket := h.socket
	if socket == nil {
		return nil
	}
	h.socket = nil
	return socket.Close()
}
