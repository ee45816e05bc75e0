package progress

import (
	"io"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// A screen plays back carriage returns as a terminal does.
type screen struct {
	lines  []string
	column int
}

func (s *screen) Write(p []byte) (int, error) {
	for _, c := range p {
		last := &s.lines[len(s.lines)-1]
		switch c {
		case '\r':
			s.column = 0
		case '\n':
			s.lines, s.column = append(s.lines, ""), 0
		default:
			*last = (*last)[:s.column] + string(c) + (*last)[min(s.column+1, len(*last)):]
			s.column++
		}
	}
	return len(p), nil
}

func TestLine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		terminal, width := &screen{lines: []string{""}}, 80
		line := NewLine(terminal, func() int { return width })
		expect := func(after time.Duration, want ...string) {
			t.Helper()
			time.Sleep(after)
			synctest.Wait()
			line.mu.Lock()
			defer line.mu.Unlock()
			for i, got := range terminal.lines {
				if len(terminal.lines) != len(want) || strings.TrimRight(got, " ") != want[i] {
					t.Fatalf("the screen shows %q, want %q", terminal.lines, want)
				}
			}
		}

		outer := line.Wait("working")
		task := line.Start("reading a long name", func(n int64) string { return strconv.FormatInt(n, 10) + " B" })
		task.Set(100, 400)
		expect(showAfter/2, "")
		expect(2*time.Second-showAfter/2, "reading a long name  [=====               ]  25%  50 B/s  6s left")

		if _, err := io.WriteString(line.Around(terminal), "a note\n"); err != nil {
			t.Fatal(err)
		}
		expect(0, "a note", "")
		line.mu.Lock()
		width = 58
		line.mu.Unlock()
		expect(2*time.Second, "a note", "reading...  [=====               ]  25%  25 B/s  12s left")

		task.End()
		expect(time.Second, "a note", "working  5s")
		outer.End()
		expect(time.Second, "a note", "")
	})
}
