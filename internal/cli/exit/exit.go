// Package exit turns the outcome of a verb into the command's exit status.
package exit

import (
	"context"
	"errors"

	"github.com/cpdb/cpdb/internal/ask"
)

// The exit statuses.
const (
	Done   = 0
	No     = 1
	Failed = 2
)

// ErrClosedPipe ends a verb whose output has lost its reader. It is no failure.
var ErrClosedPipe = errors.New("standard output is closed")

// Status returns the exit status for the outcome of a verb.
func Status(err error) int {
	if _, no := errors.AsType[ask.NoError](err); no {
		return No
	}
	if err == nil || errors.Is(err, ErrClosedPipe) {
		return Done
	}
	return Failed
}

// Worst joins the outcome of some work to that of cleaning up after it, so
// that a harmless outcome never hides a failure.
func Worst(outcome, cleanup error) error {
	switch {
	case cleanup == nil:
		return outcome
	case Status(outcome) != Failed || errors.Is(outcome, context.Canceled):
		return cleanup
	case errors.Is(outcome, cleanup) || errors.Is(cleanup, outcome):
		return outcome
	default:
		return errors.Join(outcome, cleanup)
	}
}
