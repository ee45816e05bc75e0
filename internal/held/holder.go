package held

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

const (
	maxCallers = 256 // connections at once
	// closingGrace is how long a holder that is leaving lets the verbs under way go on.
	closingGrace = 2 * time.Second
)

// A Holder answers other processes for a database.
type Holder struct {
	db       *store.DB
	greeting greeting
	letGo    func(metric.Metric) bool
	socket   *socket

	leaving, cut         context.Context // ended by Close: at once, and after the grace
	beginToLeave, cutOff context.CancelFunc
	accepting            sync.WaitGroup

	mu      sync.Mutex
	callers int
	left    sync.Cond // a caller has
}

// Share answers for db until Close. Callers are told that it is held by program,
// or by this executable if that is "".
//
// letGo, if not nil, is called for [Remote.AskToLetGo]. It reports whether it has
// closed the database, or has opened it again under the metric. It may call Close.
func Share(db *store.DB, program string, letGo func(metric.Metric) bool) (*Holder, error) {
	if db == nil || db.Path() == "" {
		return nil, invalid.Errorf("only a database that has a file can be shared")
	}
	refusal := db.Put() // This writes nothing.
	if errors.Is(refusal, store.ErrClosed) {
		return nil, refusal
	}
	socket, err := listen(db.Path())
	if err != nil {
		return nil, err
	}
	if program == "" && len(os.Args) > 0 {
		program = filepath.Base(os.Args[0])
	}
	h := &Holder{db: db, letGo: letGo, socket: socket}
	h.greeting = greeting{Holder: describe(program, os.Getpid()), ReadOnly: errors.Is(refusal, store.ErrReadOnly)}
	h.cut, h.cutOff = context.WithCancel(context.Background())
	h.leaving, h.beginToLeave = context.WithCancel(h.cut)
	h.left.L = &h.mu
	h.accepting.Go(h.accept)
	return h, nil
}

func describe(program string, pid int) string { return fmt.Sprintf("%s (process %d)", program, pid) }

// Close gives the verbs under way a moment to finish, and removes the socket. It
// comes before the database is closed, or the socket might be the next holder's.
func (h *Holder) Close() error {
	h.beginToLeave()
	defer time.AfterFunc(closingGrace, h.cutOff).Stop()
	h.awaitCallers()
	err := h.socket.close()
	h.cutOff()
	h.accepting.Wait()
	h.awaitCallers()
	return err
}

func (h *Holder) awaitCallers() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for h.callers > 0 {
		h.left.Wait()
	}
}

// count adds to the callers, and returns how many there are.
func (h *Holder) count(n int) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.callers += n
	h.left.Broadcast()
	return h.callers
}

func (h *Holder) accept() {
	for {
		conn, err := h.socket.AcceptUnix()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // Descriptors have run out, say.
			time.Sleep(50 * time.Millisecond)
		case h.count(1) > maxCallers:
			go h.turnAway(newLink(conn))
		default:
			go h.attend(newLink(conn))
		}
	}
}

func (h *Holder) turnAway(l *link) {
	defer h.count(-1)
	defer l.hangUp()
	_ = l.send(greeting{Err: failureOf(fmt.Errorf("it is at its limit of %d local connections", maxCallers))}) // It is told if it listens.
}

// attend serves one connection. Whatever breaks it is for the caller to report.
func (h *Holder) attend(l *link) {
	defer l.hangUp()
	req := h.serve(l)
	h.count(-1)
	if req == nil {
		return
	}
	// This caller is no longer counted, so Close does not wait for it.
	m, err := unpackMetric(req.Text)
	granted := err == nil && h.letGo != nil && h.letGo(m)
	_ = l.send(&frame[bool]{Items: []bool{granted}, Last: true})
}

// serve answers requests until there are no more, or one asks it to let go, which it returns.
func (h *Holder) serve(l *link) (letGo *request) {
	defer context.AfterFunc(h.cut, l.hangUp)()
	may, err := h.admit(l)
	g := h.greeting
	if err != nil {
		g = greeting{Err: failureOf(err)}
	}
	if l.send(g) != nil || err != nil {
		return nil
	}
	ctx, cancel := context.WithCancel(h.cut)
	defer cancel()
	requests := make(chan *request)
	go func() { // Reading on is what notices a caller that has gone.
		defer close(requests)
		defer cancel()
		for {
			req := new(request)
			if l.decoder.Decode(req) != nil {
				return
			}
			select {
			case requests <- req:
			case <-ctx.Done():
				return
			}
		}
	}()
	for req := range requests {
		if req.Call == callLetGo.name && may == writes {
			return req
		}
		if h.answer(ctx, req, may, l) != nil {
			break
		}
	}
	return nil
}

// admit returns what the caller has proved that it may do.
func (h *Holder) admit(l *link) (right, error) {
	if err := l.SetReadDeadline(time.Now().Add(greetingTime)); err != nil {
		return reads, err
	}
	caller, may, err := receiveProof(l.UnixConn, h.db.Path())
	switch {
	case err != nil:
		return reads, err
	case caller == newCaller && h.leaving.Err() != nil:
		return reads, ErrNoHolder
	}
	return may, l.SetReadDeadline(time.Time{})
}

func (h *Holder) answer(ctx context.Context, req *request, may right, l *link) error {
	s, known := servers[req.Call]
	switch {
	case may == reads && (s.needs == writes || req.Call == callLetGo.name):
		return refuse(l, fmt.Errorf("%w: the database's file was not opened for writing", fs.ErrPermission))
	case !known:
		return refuse(l, fmt.Errorf("%s is built with a cpdb that lacks the call %q; update it", h.greeting.Holder, req.Call))
	case req.Call == callWatchEvents.name: // It would never finish.
		watching, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(h.leaving, cancel)()
		ctx = watching
	}
	return s.serve(ctx, h.db, req, l)
}

// refuse sends a last frame that suits a call of any type.
func refuse(l *link, err error) error {
	return l.send(struct {
		Last bool
		Err  *failure
	}{true, failureOf(err)})
}
