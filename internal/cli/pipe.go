package cli

import (
	"context"
	"errors"
	"io"
	"runtime"
	"syscall"
	"time"

	"github.com/cpdb/cpdb/internal/cli/exit"
)

// pipeAware turns the departure of a pipe's reader into exit.ErrClosedPipe.
type pipeAware struct{ w io.Writer }

func (p pipeAware) Write(b []byte) (int, error) {
	const windowsBrokenPipe, windowsNoData = 109, 232
	n, err := p.w.Write(b)
	errno, _ := errors.AsType[syscall.Errno](err)
	if errno == syscall.EPIPE || runtime.GOOS == "windows" && (errno == windowsBrokenPipe || errno == windowsNoData) {
		err = exit.ErrClosedPipe
	}
	return n, err
}

// writeGrace is how long one write may take once the process has been interrupted.
const writeGrace = time.Second

// An interruptibleWriter keeps a reader that has stopped reading from holding up an
// interrupted verb, which has a database to close.
type interruptibleWriter struct {
	w           io.Writer
	interrupted <-chan struct{}
	buf         []byte // a write that is left behind keeps it
	gaveUp      bool
}

func (w *interruptibleWriter) Write(b []byte) (int, error) {
	if w.gaveUp {
		return 0, context.Canceled
	}
	w.buf = append(w.buf[:0], b...)
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = w.w.Write(w.buf)
		done <- err
	}()
	select {
	case err := <-done:
		return n, err
	case <-w.interrupted:
	}
	select {
	case err := <-done:
		return n, err
	case <-time.After(writeGrace):
		w.gaveUp = true
		return 0, context.Canceled
	}
}
