package shell

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"strings"

	"github.com/peterh/liner"

	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/cli/interrupt"
	"github.com/cpdb/cpdb/internal/wholefile"
)

const promptText = "cpdb> "

// Converse runs the shell at a terminal.
func (s *Shell) Converse() error {
	// With a listener always in place, no Ctrl-C ends the process.
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	defer signal.Stop(interrupts)

	editor := s.newEditor()
	var err error
	for !s.ended && err == nil {
		var line string
		if line, err = interrupt.Await(s.Lifetime, editor.readLine); err == nil {
			ctx, release := interrupt.On(s.Lifetime, os.Interrupt)
			s.Report(s.runLine(ctx, line))
			release()
		}
	}
	if errors.Is(err, io.EOF) {
		s.Notef("")
		err = nil
	}
	return exit.Worst(err, editor.Close())
}

// An editor reads lines from the terminal and keeps their history.
type editor struct {
	*liner.State
	notef       func(format string, args ...any)
	historyPath string // empty if history is not saved
	// The terminal's modes, nil where it has none. Verbs run in the usual one,
	// so that Ctrl-C is a signal.
	usual, editing liner.ModeApplier
}

func (s *Shell) newEditor() *editor {
	e := &editor{notef: s.Notef, historyPath: historyPath()}
	usual, usualErr := liner.TerminalMode()
	e.State = liner.NewLiner()
	if editing, err := liner.TerminalMode(); err == nil && usualErr == nil {
		e.usual, e.editing = usual, editing
	}
	e.SetCtrlCAborts(true)
	e.SetTabCompletionStyle(liner.TabPrints)
	e.SetWordCompleter(s.CompleteLine)
	e.useHistory(func(path string) error {
		saved, err := os.ReadFile(path)
		if err == nil {
			_, err = e.ReadHistory(bytes.NewReader(saved))
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return err
	})
	return e
}

func historyPath() string {
	if path, set := os.LookupEnv("CPDB_HISTORY"); set {
		return path
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(home, ".cpdb_history")
}

// useHistory gives up on the history file at its first failure, and says so.
func (e *editor) useHistory(use func(path string) error) {
	if e.historyPath == "" {
		return
	}
	if err := use(e.historyPath); err != nil {
		e.notef("history is not saved: %v", err)
		e.historyPath = ""
	}
}

// readLine returns an empty line if the user abandons one with Ctrl-C.
func (e *editor) readLine() (string, error) {
	if err := applyMode(e.editing); err != nil {
		return "", err
	}
	line, err := e.Prompt(promptText)
	if errors.Is(err, liner.ErrPromptAborted) {
		line, err = "", nil
	}
	if err = exit.Worst(err, applyMode(e.usual)); err == nil && strings.TrimSpace(line) != "" {
		e.AppendHistory(line)
		e.useHistory(func(path string) error {
			return wholefile.Write(path, wholefile.Private, func(w io.Writer) error {
				_, err := e.WriteHistory(w)
				return err
			})
		})
	}
	return line, err
}

func applyMode(mode liner.ModeApplier) error {
	if mode == nil {
		return nil
	}
	return mode.ApplyMode()
}
