package server

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/store"
)

func (h *handler) streamRoutes() []route {
	return []route{
		{pattern: "GET /v1/events", summary: "Follow the stored events, and then new ones", answer: "Events", takesTicket: true, define: h.events},
		{pattern: "GET /v1/ticket", summary: "Get a ticket by which an EventSource may follow events", answer: "Ticket", define: plain(h.issueTicket)},
		{pattern: "GET /v1/backup", summary: "Get one commit's state as a database file", answer: "Backup", define: plain(h.backup)},
	}
}

func (h *handler) events(p *params) action {
	q := ask.Events{Follow: true}
	p.text(&q.Alert, "alert", "only the events of this alert")
	parsed(p, &q.After, "after", "only the events after this cursor; the header Last-Event-ID overrides it", store.ParseCursor)
	p.fields(&q.Fields)
	p.text(new(string), ticketParam, "stands in for the token: see /v1/ticket")
	return func(w http.ResponseWriter, r *http.Request) (err error) {
		if last := r.Header.Get("Last-Event-ID"); last != "" { // A client that reconnects repeats its first URL.
			if q.After, err = store.ParseCursor(last); err != nil {
				return err
			}
		}
		return h.limits.streams.run(r.Context(), func() error {
			ctx, cancel := context.WithCancel(r.Context())
			s := &eventStream{w: w, cancel: cancel, headOnly: r.Method == http.MethodHead}
			var pulse sync.WaitGroup
			defer pulse.Wait()
			defer cancel()
			pulse.Go(func() { s.keepAlive(ctx, h.limits.stall/2) })
			q.Sink = func(records *ask.EventWriter) ask.EventSink {
				s.records = records
				return s
			}
			return q.Answer(ctx, h.source(w), &ask.Reply{Out: &s.pending, Format: output.JSONL, Note: func(line string) { addNotes(w, line) }})
		})
	}
}

// An eventStream sends events as a browser's EventSource reads them. A record is
// one line of JSON and a cursor is one word, so no id or data can break the framing.
// Nothing is sent until the cursor has proved good, so a bad one gets its status.
type eventStream struct {
	records  *ask.EventWriter // writes to pending
	pending  bytes.Buffer
	cancel   context.CancelFunc
	headOnly bool

	mu    sync.Mutex // guards w and begun
	w     http.ResponseWriter
	begun bool
}

func (s *eventStream) WriteEvent(e *store.Event) error {
	id, _ := e.Cursor.AppendText(append(s.pending.AvailableBuffer(), "id: "...)) // It never fails.
	s.pending.Write(append(id, "\ndata: "...))
	if err := cmp.Or(s.records.WriteEvent(e), s.records.Flush()); err != nil {
		return err
	}
	s.pending.WriteByte('\n')
	const sendAt = 32 << 10
	if s.pending.Len() < sendAt {
		return nil
	}
	return s.sendPending()
}

// Flush then pauses, so that under many commits each look at the database and each
// packet serves several. An event that follows a quiet spell is not delayed.
func (s *eventStream) Flush() error {
	const pause = 5 * time.Millisecond
	busy := s.pending.Len() > 0
	err := s.sendPending()
	if busy && err == nil {
		time.Sleep(pause)
	}
	return err
}

func (s *eventStream) sendPending() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.begun {
		s.begun = true
		s.w.Header().Set("Content-Type", "text/event-stream")
		s.w.Header().Set("X-Accel-Buffering", "no") // for nginx
	} else if s.pending.Len() == 0 {
		return nil
	}
	defer s.pending.Reset()
	return s.send(s.pending.Bytes())
}

// send needs mu held.
func (s *eventStream) send(text []byte) error {
	if _, err := s.w.Write(text); err != nil {
		return err
	}
	if err := http.NewResponseController(s.w).Flush(); err != nil || s.headOnly {
		return errors.Join(errClientGone, err)
	}
	return nil
}

// keepAlive sends comments, which keep proxies from closing a quiet stream, and
// bring a client that has vanished to light.
func (s *eventStream) keepAlive(ctx context.Context, every time.Duration) {
	for tick := time.Tick(every); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		s.mu.Lock()
		if s.begun && s.send([]byte(":\n\n")) != nil {
			s.cancel()
		}
		s.mu.Unlock()
	}
}

func (h *handler) backup(w http.ResponseWriter, r *http.Request) error {
	return h.limits.backups.run(r.Context(), func() error {
		return held.WithBackup(r.Context(), h.db, func(backup io.Reader, size int64) error {
			w.Header().Set("Content-Type", "application/octet-stream")
			w.Header().Set("Content-Length", strconv.FormatInt(size, 10))
			w.Header().Set("Content-Disposition", `attachment; filename="backup.cpdb"`)
			_, err := io.Copy(w, backup)
			return err
		})
	})
}
