package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// MaxLine is the length of the longest line, in bytes.
const MaxLine = 16 << 20

// ErrLongLine is the error for a line past MaxLine.
var ErrLongLine = fmt.Errorf("the line is longer than the limit of %d MiB", MaxLine>>20)

const readSize = 64 << 10

// Lines splits text at LF, CR LF and lone CR. It reads only when it holds no
// whole line, so a line from a pipe is returned as soon as it ends.
type Lines struct {
	r   io.Reader
	err error // of the last read
	buf []byte
	pos int // the start of the next line
	// No LF lies in buf[pos:lf] and no CR in buf[pos:cr], so that
	// each byte is searched once for each.
	lf, cr  int
	afterCR bool // buf ended with a CR, whose LF may be yet to come
	number  int
}

// NewLines returns the lines of r.
func NewLines(r io.Reader) *Lines { return &Lines{r: r} }

// LinesOf returns the lines of b.
func LinesOf(b []byte) *Lines { return &Lines{buf: b, err: io.EOF} }

// Number returns the number of the last line returned or failed on, from 1.
func (l *Lines) Number() int { return l.number }

// Replay starts again from line 1, given every line read so far, each ended by LF.
func (l *Lines) Replay(read []byte) {
	l.buf = slices.Concat(read, l.buf[l.pos:])
	l.pos, l.lf, l.cr, l.number = 0, 0, 0, 0
}

// Next returns the next line without its end, or io.EOF. The line is valid until the next call.
func (l *Lines) Next() ([]byte, error) {
	l.number++
	for {
		l.lf = l.find('\n', l.lf)
		if l.cr <= l.lf {
			l.cr = l.find('\r', l.cr)
		}
		end := min(l.lf, l.cr)
		line := l.buf[l.pos:end]
		switch {
		case len(line) > MaxLine:
			return nil, ErrLongLine
		case end < len(l.buf):
			l.pass(end)
			return line, nil
		case l.err == nil:
			l.fill()
		case len(line) > 0 && errors.Is(l.err, io.EOF):
			l.pos = end
			return line, nil
		default:
			return nil, l.err
		}
	}
}

// Peek returns what Next will. It spoils the last line as Next does.
func (l *Lines) Peek() ([]byte, error) {
	line, err := l.Next()
	l.number--
	if err == nil {
		l.pos = cap(l.buf) - cap(line)
		l.lf, l.cr, l.afterCR = l.pos+len(line), l.pos+len(line), false
	}
	return line, err
}

// find returns the index of the next c, known not to lie before from, or len(l.buf).
func (l *Lines) find(c byte, from int) int {
	from = max(from, l.pos)
	if from < len(l.buf) {
		if i := bytes.IndexByte(l.buf[from:], c); i >= 0 {
			return from + i
		}
	}
	return len(l.buf)
}

// pass moves beyond the line end at buf[end].
func (l *Lines) pass(end int) {
	l.pos = end + 1
	switch {
	case end != l.cr:
	case l.pos == len(l.buf):
		l.afterCR = true
	case l.pos == l.lf:
		l.pos++
	}
}

func (l *Lines) fill() {
	if l.pos > 0 {
		l.buf = l.buf[:copy(l.buf, l.buf[l.pos:])]
		l.pos, l.lf, l.cr = 0, l.lf-l.pos, l.cr-l.pos
	}
	if cap(l.buf)-len(l.buf) < readSize/2 {
		l.buf = slices.Grow(l.buf, max(readSize, min(len(l.buf), MaxLine-len(l.buf))))
	}
	var n int
	n, l.err = l.r.Read(l.buf[len(l.buf):cap(l.buf)])
	l.buf = l.buf[:len(l.buf)+n]
	if n > 0 && l.afterCR { // all before had been consumed, so the new bytes start the buffer
		l.afterCR = false
		if l.buf[0] == '\n' {
			l.pos++
		}
	}
}

// IsComment reports whether a line starts with # or //.
func IsComment(line []byte) bool {
	return len(line) > 0 && line[0] == '#' || len(line) > 1 && line[0] == '/' && line[1] == '/'
}

// Trim is bytes.TrimSpace with the common case inline.
func Trim(b []byte) []byte {
	if len(b) > 0 && int8(b[0]) > ' ' && int8(b[len(b)-1]) > ' ' {
		return b
	}
	return bytes.TrimSpace(b)
}
