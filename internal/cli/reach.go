package cli

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// patience is how long a verb waits for a holder that does not answer: one that is
// starting or ending, or is itself only a verb.
const patience = 2 * time.Second

// reach returns the subject's database: its holder's if one answers, or else the
// file itself. This is all that a verb needs to work on a held database.
func (s *subject) reach(opts *store.Options) (held.Database, error) {
	for deadline := time.Now().Add(patience); ; {
		var refusal error
		remote, unanswered := held.Dial(s.name, !opts.ReadOnly || s.needsFile != "")
		if unanswered == nil {
			var suits bool
			if suits, refusal = s.negotiate(remote, opts); suits {
				return remote, nil
			}
			refusal = cmp.Or(refusal, remote.Close())
		}
		db, err := store.Open(s.name, opts) // It waits a little for the lock, which even a holder that refused may give up.
		switch {
		case err == nil:
			return db, nil
		case !errors.Is(err, store.ErrLocked):
			return nil, err
		case refusal != nil && !errors.Is(refusal, held.ErrGone):
			return nil, refusal
		case time.Now().Before(deadline):
		case unanswered == nil || errors.Is(unanswered, held.ErrNoHolder):
			return nil, s.lockedBy(held.Locker(s.name), "it does not answer for the database (serve, track and the shell do)")
		default:
			return nil, s.lockedBy(held.Locker(s.name), unanswered.Error())
		}
	}
}

// negotiate reports whether a holder can do what opts ask. If it cannot, and has
// neither left room nor made way, that is an error.
func (s *subject) negotiate(remote *held.Remote, opts *store.Options) (suits bool, _ error) {
	if opts.ReadOnly && remote.ReadOnly() { // Readers share the file.
		return false, nil
	}
	stats, err := remote.Stats()
	if err != nil {
		return false, err
	}
	var obstacle string
	var m metric.Metric
	switch {
	case s.needsFile != "":
		obstacle = s.needsFile + " needs the file to itself"
	case remote.ReadOnly():
		obstacle = "it keeps the database open read-only"
	case opts.Metric != noMetric && stats.Metric == noMetric:
		m = opts.Metric
		obstacle = fmt.Sprintf("it was started without a metric (give it --metric %v)", m)
	default:
		return true, nil
	}
	switch granted, err := remote.AskToLetGo(m); {
	case granted || err != nil:
		return false, err
	case m == metric.Euclidean: // The first point chooses that by itself.
		return true, nil
	}
	return false, s.lockedBy(remote.Holder(), obstacle)
}

func (s *subject) lockedBy(holder, obstacle string) error {
	return fmt.Errorf("%s: %w: %s holds it, and %s", s.name, store.ErrLocked, cmp.Or(holder, "another process"), obstacle)
}

// holderOf names the process that holds a database, or returns "".
func holderOf(name string) string {
	remote, err := held.Dial(name, false)
	if err != nil {
		return held.Locker(name)
	}
	defer remote.Close() //nolint:errcheck // Nothing was written.
	return remote.Holder()
}
