package held

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/cpdb/cpdb/internal/vfs"
	"github.com/cpdb/cpdb/metric"
)

// A Remote is a database that another process holds. It is safe for concurrent use.
// Once a call has failed with [ErrGone], all do.
type Remote struct {
	name, path string
	may        right
	greeting   greeting

	mu   sync.Mutex
	idle []*link // A call made in the loop over another's results needs a second.
	gone error
}

// Dial reaches the holder of a database, for reading or also for writing. It fails
// with [ErrNoHolder] if nobody answers.
func Dial(name string, write bool) (*Remote, error) {
	path, err := vfs.Resolve(name)
	if err != nil {
		return nil, err
	}
	r := &Remote{name: name, path: path, may: right(write)}
	l, greeting, err := r.connect(newCaller)
	if err != nil {
		return nil, err
	}
	r.greeting, r.idle = greeting, []*link{l}
	return r, nil
}

// Holder names the process that holds the database, for messages.
func (r *Remote) Holder() string { return r.greeting.Holder }

// ReadOnly reports whether the holder has the database open only for reading.
func (r *Remote) ReadOnly() bool { return r.greeting.ReadOnly }

func (r *Remote) connect(caller byte) (*link, greeting, error) {
	conn, err := dial(r.path)
	if err != nil {
		return nil, greeting{}, err
	}
	l := newLink(conn)
	g, err := r.greet(l, caller)
	if err != nil {
		l.hangUp()
		return nil, g, err
	}
	return l, g, nil
}

func (r *Remote) greet(l *link, caller byte) (g greeting, err error) {
	mode := os.O_RDONLY
	if r.may == writes {
		mode = os.O_RDWR
	}
	proof, err := os.OpenFile(r.path, mode, 0)
	if err != nil {
		return g, err
	}
	defer proof.Close() //nolint:errcheck // Nothing was written.
	err = errors.Join(l.SetDeadline(time.Now().Add(greetingTime)), sendProof(l.UnixConn, caller, proof))
	if err == nil {
		err = l.decoder.Decode(&g)
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return g, fmt.Errorf("it has not answered in %v, and may be suspended", greetingTime)
	case err != nil: // It is leaving.
		return g, ErrNoHolder
	case g.Err != nil:
		return g, g.Err.err()
	}
	return g, l.SetDeadline(time.Time{})
}

// exchange lends a connection to talk, which says whether it has read to the end of
// the answer, what error the holder gave, and whether the connection broke.
func (r *Remote) exchange(ctx context.Context, needs right, talk func(*link) (finished bool, answer, broken error)) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	l, err := r.borrow()
	if err != nil {
		return err
	}
	keep := context.AfterFunc(ctx, l.hangUp)
	finished, answer, broken := talk(l)
	if keep() && finished {
		r.giveBack(l)
	} else {
		l.hangUp()
	}
	switch {
	case broken != nil && ctx.Err() != nil:
		return ctx.Err()
	case broken != nil && needs == writes:
		return r.lose("; the write may or may not have been made")
	case broken != nil || errors.Is(answer, ErrGone):
		return r.lose("; try again")
	}
	return answer
}

func (r *Remote) borrow() (*link, error) {
	r.mu.Lock()
	gone, n := r.gone, len(r.idle)
	var l *link
	if gone == nil && n > 0 {
		l, r.idle = r.idle[n-1], r.idle[:n-1]
	}
	r.mu.Unlock()
	if gone != nil || l != nil {
		return l, gone
	}
	l, g, err := r.connect(sameCaller)
	switch {
	case errors.Is(err, ErrNoHolder):
		return nil, r.lose("; try again")
	case err != nil:
		return nil, r.lose(fmt.Sprintf(" (%v); try again", err))
	case g.Holder != r.Holder():
		l.hangUp()
		return nil, r.lose("; try again")
	}
	return l, nil
}

func (r *Remote) giveBack(l *link) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.idle = append(r.idle, l)
}

// lose returns the error of this call and all later ones.
func (r *Remote) lose(advice string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.gone == nil {
		r.gone = (&failure{
			Text:   fmt.Sprintf("%s: its holder, %s, went away in the middle%s", r.name, r.Holder(), advice),
			Causes: []string{ErrGone.Error()},
		}).err()
	}
	return r.gone
}

// callLetGo is served by the Holder itself.
var callLetGo = call[bool]{"LetGo", writes}

// AskToLetGo asks the holder to make way for a writer that needs more than a Remote
// offers: see [Share]. If that is only to give the database its metric, m is not zero.
func (r *Remote) AskToLetGo(m metric.Metric) (granted bool, err error) {
	granted, err = callLetGo.result(always, r, request{Text: m.String()})
	return granted, errors.Join(err, r.Close()) // The holder hangs up, and a later call connects anew.
}

// Close ends the connections, and leaves the database to its holder. It does not sync.
func (r *Remote) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, l := range r.idle {
		l.hangUp()
	}
	r.idle = nil
	return nil
}
