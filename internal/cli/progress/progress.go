// Package progress keeps one line of a terminal up to date with the state of
// long work, and takes it away whenever anything else is printed.
package progress

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mattn/go-runewidth"
)

const (
	// showAfter is how long the terminal must be still before the line appears.
	showAfter = 400 * time.Millisecond
	refresh   = 100 * time.Millisecond
	barWidth  = 20
)

// A Line shows the task most recently started. A nil Line shows nothing.
type Line struct {
	terminal io.Writer
	width    func() int

	mu         sync.Mutex // guards the terminal and all below
	task       *Task
	stillSince time.Time
	drawn      bool
	midLine    bool // other output has left the cursor inside a line
}

// NewLine returns a Line that draws on a terminal of the given width.
func NewLine(terminal io.Writer, width func() int) *Line {
	return &Line{terminal: terminal, width: width}
}

// A Task is one stretch of work.
type Task struct {
	label       string
	amount      func(int64) string
	start       time.Time
	done, total atomic.Int64
	end         func()
}

// Wait starts a task whose progress has no units.
func (l *Line) Wait(label string) *Task { return l.Start(label, nil) }

// Start starts a task that is measured in the units that amount prints. Tasks
// must end in the reverse order of starting.
func (l *Line) Start(label string, amount func(int64) string) *Task {
	task := &Task{label: label, amount: amount, start: time.Now(), end: func() {}}
	if l == nil {
		return task
	}
	outer := l.show(task)
	ended := make(chan struct{})
	task.end = sync.OnceFunc(func() {
		close(ended)
		l.show(outer)
	})
	go func() {
		tick := time.Tick(refresh)
		for {
			select {
			case <-ended:
				return
			case now := <-tick:
				l.draw(task, now)
			}
		}
	}()
	return task
}

// Set records how many units are done, of a total that is 0 if unknown. It is
// safe for concurrent use.
func (t *Task) Set(done, total int64) {
	t.total.Store(total)
	t.done.Store(done)
}

// SetShare is Set for a task that has no units, with a share from 0 to 1.
func (t *Task) SetShare(share float64) {
	const whole = 1 << 20
	t.Set(int64(share*whole), whole)
}

// End takes the task off the line.
func (t *Task) End() { t.end() }

func (l *Line) show(task *Task) (previous *Task) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.erase()
	previous, l.task = l.task, task
	if previous == nil {
		l.stillSince = time.Now()
	}
	return previous
}

func (l *Line) draw(task *Task, now time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.task != task || l.midLine || now.Sub(l.stillSince) < showAfter {
		return
	}
	width := l.width() - 1
	l.paint("\r" + runewidth.FillRight(task.describe(now.Sub(task.start), width), width) + "\r")
	l.drawn = true
}

// erase uses spaces, not an escape sequence, so that every console obeys.
func (l *Line) erase() {
	if l.drawn {
		l.paint("\r" + strings.Repeat(" ", l.width()-1) + "\r")
		l.drawn = false
	}
}

func (l *Line) paint(text string) {
	_, _ = io.WriteString(l.terminal, text) // A lost frame is no reason to stop the work.
}

// describe gives up the label's tail before the figures when width is short.
func (t *Task) describe(elapsed time.Duration, width int) string {
	figures := "  " + t.figures(elapsed)
	label := runewidth.Truncate(t.label, max(width-len(figures), 8), "...")
	return runewidth.Truncate(label+figures, width, "")
}

func (t *Task) figures(elapsed time.Duration) string {
	done, total := t.done.Load(), t.total.Load()
	if done == 0 {
		return elapsed.Round(refresh).String()
	}
	rate := ""
	if t.amount != nil {
		rate = "  " + t.amount(int64(float64(done)/elapsed.Seconds())) + "/s"
	}
	if total == 0 {
		return t.amount(done) + rate
	}
	share := min(float64(done)/float64(total), 1)
	left := time.Duration(float64(elapsed) * (1 - share) / share)
	return fmt.Sprintf("[%-*s] %3d%%%s  %s left",
		barWidth, strings.Repeat("=", int(share*barWidth)), int(share*100), rate, left.Round(time.Second))
}

// Around returns a writer that erases the line before it writes to w, for
// output that may reach the same terminal.
func (l *Line) Around(w io.Writer) io.Writer {
	if l == nil {
		return w
	}
	return around{l, w}
}

type around struct {
	line *Line
	w    io.Writer
}

func (a around) Write(p []byte) (int, error) {
	a.line.mu.Lock()
	defer a.line.mu.Unlock()
	a.line.erase()
	n, err := a.w.Write(p)
	if n > 0 {
		a.line.stillSince, a.line.midLine = time.Now(), p[n-1] != '\n'
	}
	return n, err
}
