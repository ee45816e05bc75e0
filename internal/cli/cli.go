// Package cli is the cpdb command.
//
// Each verb is a file named after it and a line in root.go, and serves both the
// command line and the shell. A verb that only asks binds its flags to a
// question of package ask. The verbs that write act on their subject directly.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"sync"
	"syscall"

	"golang.org/x/term"

	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/cli/interrupt"
	"github.com/cpdb/cpdb/internal/cli/progress"
	"github.com/cpdb/cpdb/internal/output"
)

// Main runs one command line on the process's standard streams and returns
// its exit status.
func Main(args []string) int {
	signal.Ignore(syscall.SIGPIPE) // A write then fails, and databases still get closed.
	lifetime, release := interrupt.On(context.Background(), syscall.SIGTERM, syscall.SIGHUP)
	defer release()
	ctx, release := interrupt.On(lifetime, os.Interrupt)
	defer release()

	a := newApp(lifetime, ctx.Done())
	return a.report(a.execute(ctx, args))
}

// An app is what the calls of one process share.
type app struct {
	lifetime       context.Context // outlasts Ctrl-C
	stdout, stderr io.Writer
	toTerminal     bool           // stdout is a terminal
	progress       *progress.Line // nil unless stderr is a terminal
	noting         sync.Mutex     // guards stderr, to which the stages of track all write
	session        *session       // nil outside the shell
}

func newApp(lifetime context.Context, interrupted <-chan struct{}) *app {
	a := &app{lifetime: lifetime, stdout: pipeAware{os.Stdout}, toTerminal: isTerminal(os.Stdout)}
	if isTerminal(os.Stderr) {
		a.progress = progress.NewLine(os.Stderr, terminalWidth)
	}
	a.stderr = output.Terminal(a.progress.Around(os.Stderr))
	if info, err := os.Stdout.Stat(); err != nil || !info.Mode().IsRegular() {
		if !a.toTerminal {
			a.stdout = &interruptibleWriter{w: a.stdout, interrupted: interrupted}
		}
		a.stdout = a.progress.Around(a.stdout)
	}
	if a.toTerminal {
		a.stdout = output.Terminal(a.stdout)
	}
	return a
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

func terminalWidth() int {
	if width, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && width > 0 {
		return width
	}
	return 80
}

// notef prints a line on standard error.
func (a *app) notef(format string, args ...any) {
	a.noting.Lock()
	defer a.noting.Unlock()
	_, _ = fmt.Fprintf(a.stderr, format+"\n", args...) // There is nowhere else to complain.
}

// notes prints lines that may hold text from a file.
func (a *app) notes(lines ...string) {
	for _, line := range lines {
		if line != "" {
			a.notef("%s", output.Escape(line))
		}
	}
}

// report prints what there is to say about err and returns its exit status.
func (a *app) report(err error) int {
	status := exit.Status(err)
	switch {
	case errors.Is(err, context.Canceled):
		a.notef("interrupted")
	case status != exit.Done:
		a.notef("%v", err)
	}
	return status
}

// aboutFile rewords "open x: reason" to start with the file's name.
func aboutFile(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", failure.Path, failure.Err)
	}
	return err
}
