// Package interrupt lets signals stop work, by way of contexts.
package interrupt

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"time"
)

// echo is how soon after a signal another counts as the same one. A supervisor such
// as timeout sends one to the process, and at once another to its group.
const echo = 100 * time.Millisecond

// On cancels a context at the first of the signals. A second one has its
// usual effect, and those that the process was told to ignore stay ignored.
func On(parent context.Context, signals ...os.Signal) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(parent)
	received := make(chan os.Signal, 1)
	for _, s := range signals {
		if !signal.Ignored(s) {
			signal.Notify(received, s)
		}
	}
	go func() {
		select {
		case <-received:
			cancel()
			time.Sleep(echo)
		case <-ctx.Done():
		}
		signal.Stop(received)
	}()
	return ctx, cancel
}

// Await returns the result of a call that may block for ever, such as a read
// from a terminal. If ctx ends first, the call is left behind.
func Await[T any](ctx context.Context, block func() (T, error)) (T, error) {
	var result, none T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = block()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

// Ignore returns err, unless it only says that the work was stopped.
func Ignore(err error) error {
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
