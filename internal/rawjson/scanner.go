package rawjson

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// A Scanner walks a document of any size, holding one value of it at a time.
type Scanner struct {
	r     *bufio.Reader
	limit int
	line  int
	value []byte
}

// NewScanner returns a Scanner that refuses values longer than limit bytes.
func NewScanner(r io.Reader, limit int) *Scanner {
	return &Scanner{r: bufio.NewReaderSize(r, 64<<10), limit: limit, line: 1}
}

// Line returns the number of the line that the Scanner has reached.
func (s *Scanner) Line() int { return s.line }

// Peek returns the first byte of the next token, or io.EOF. It passes over
// comments that start with // or #.
func (s *Scanner) Peek() (byte, error) {
	for comment := false; ; {
		c, err := s.r.ReadByte()
		switch {
		case err != nil:
			return 0, err
		case c == '\n':
			s.line++
			comment = false
		case c == '\r':
			comment = false
		case c == '/', c == '#':
			comment = true
		case !comment && !isSpace(c):
			return c, s.r.UnreadByte()
		}
	}
}

// Each enters the array or object that Peek has found and calls visit at each
// of its values, which visit must consume. The key is empty in an array.
func (s *Scanner) Each(visit func(key string) error) error {
	opener, err := s.r.ReadByte()
	closer := opener + ('}' - '{') // as far as ']' is from '['
	for first := true; err == nil; first = false {
		var c byte
		if c, err = s.Peek(); err != nil {
			break
		}
		if c == closer {
			_, err = s.r.Discard(1)
			break
		}
		if !first {
			err = s.take(',', "a comma or "+string(closer))
		}
		if err == nil {
			err = s.item(opener == '{', visit)
		}
	}
	return cutOff(err)
}

func (s *Scanner) item(keyed bool, visit func(key string) error) error {
	if !keyed {
		return visit("")
	}
	quoted, err := s.Value()
	if err != nil {
		return err
	}
	if end, err := stringEnd(quoted, 0); quoted[0] != '"' || err != nil || end != len(quoted) {
		return unexpected(quoted, 0, "a key in double quotes")
	}
	key := string(Text(quoted))
	if err := s.take(':', "a colon"); err != nil {
		return err
	}
	return visit(key)
}

func (s *Scanner) take(token byte, want string) error {
	c, err := s.Peek()
	if err != nil {
		return err
	}
	if c != token {
		return unexpected([]byte{c}, 0, want)
	}
	_, err = s.r.Discard(1)
	return err
}

// Value returns the next value, which is valid until the next call and never
// empty. Only its brackets and quotes are checked; Split checks the rest.
func (s *Scanner) Value() ([]byte, error) {
	first, err := s.Peek()
	if err != nil {
		return nil, cutOff(err)
	}
	if endsScalar(first) {
		return nil, unexpected([]byte{first}, 0, "a value")
	}
	s.value = s.value[:0]
	var m matcher
	for {
		if _, err := s.r.Peek(1); err != nil {
			return nil, cutOff(err)
		}
		chunk, _ := s.r.Peek(s.r.Buffered())
		n, done := m.scan(chunk)
		s.value = append(s.value, chunk[:n]...)
		_, err := s.r.Discard(n)
		switch {
		case m.depth > MaxDepth:
			return nil, errTooDeep
		case len(s.value) > s.limit:
			return nil, fmt.Errorf("a JSON value is longer than the limit of %d MiB", s.limit>>20)
		case done:
			s.line += m.lines
			return s.value, err
		}
	}
}

func endsScalar(c byte) bool { return c == ',' || c == ':' || c == ']' || c == '}' || isSpace(c) }

func cutOff(err error) error {
	if errors.Is(err, io.EOF) {
		return errCutOff
	}
	return err
}

// A matcher finds the end of a value that arrives in pieces.
type matcher struct {
	depth, lines    int
	quoted, escaped bool
}

// scan returns how much of chunk belongs to the value, and whether the value ends there.
func (m *matcher) scan(chunk []byte) (n int, done bool) {
	for i, c := range chunk {
		switch {
		case m.escaped:
			m.escaped = false
		case m.quoted:
			m.escaped, m.quoted = c == '\\', c != '"'
			done = !m.quoted && m.depth == 0
		case c == '"':
			m.quoted = true
		case c == '{', c == '[':
			m.depth++
			done = m.depth > MaxDepth
		case m.depth == 0 && endsScalar(c):
			return i, true
		case c == '}', c == ']':
			m.depth--
			done = m.depth == 0
		case c == '\n':
			m.lines++
		}
		if done {
			return i + 1, true
		}
	}
	return len(chunk), false
}
