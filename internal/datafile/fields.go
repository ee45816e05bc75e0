package datafile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"

	"github.com/cpdb/cpdb/internal/datafile/text"
)

var errOpenQuote = errors.New("a quote opens here and is not closed at the end of a field")

// A splitter cuts lines into fields as RFC 4180 does, and forgives what does
// no harm: space around a field, and quotes inside one.
type splitter struct {
	lines     *text.Lines
	delimiter byte // a space stands for any run of spaces and tabs
	unquoted  []byte
}

// nextFilledLine returns the next line that is not blank, trimmed.
func (s *splitter) nextFilledLine() ([]byte, error) {
	for {
		line, err := s.lines.Next()
		if line = trim(line); len(line) > 0 || err != nil {
			return line, err
		}
	}
}

// split fills rec from the record that starts with line. A quoted field may take in further lines.
func (s *splitter) split(rec *record, line []byte) error {
	rec.cells, rec.fault = rec.cells[:0], nil
	if s.delimiter != ' ' && len(line) < maxColumns && s.splitPlain(rec, line) {
		return nil
	}
	rec.cells = rec.cells[:0]
	return s.splitAny(rec, line)
}

// splitPlain is the fast form of splitAny, which gives up at a quote. It looks at eight bytes at a time.
func (s *splitter) splitPlain(rec *record, line []byte) bool {
	const eachByte = 0x0101010101010101
	cells, delimiters, start, i := rec.cells, uint64(s.delimiter)*eachByte, 0, 0
	for ; i+8 <= len(line); i += 8 {
		word := binary.LittleEndian.Uint64(line[i:])
		if zeroBytes(word^'"'*eachByte) != 0 {
			return false
		}
		for found := zeroBytes(word ^ delimiters); found != 0; found &= found - 1 {
			end := i + bits.TrailingZeros64(found)/8
			cells, start = appendField(cells, line[start:end]), end+1
		}
	}
	for ; i < len(line); i++ {
		switch line[i] {
		case '"':
			return false
		case s.delimiter:
			cells, start = appendField(cells, line[start:i]), i+1
		}
	}
	rec.cells = appendField(cells, line[start:])
	return true
}

// zeroBytes returns the top bit of each byte of word that is zero.
func zeroBytes(word uint64) uint64 {
	const low = 0x7f7f7f7f7f7f7f7f
	return ^(word&low + low | word | low)
}

// appendField writes the cell in place, which is much faster than copying one there.
func appendField(cells []cell, field []byte) []cell {
	cells = append(cells, cell{})
	if field = trim(field); len(field) > 0 {
		c := &cells[len(cells)-1]
		c.text, c.kind = field, textCell
	}
	return cells
}

// cut returns the first field of line, trimmed, and what follows its delimiter if it has one.
func (s *splitter) cut(line []byte) (field, rest []byte, more bool) {
	if s.delimiter == ' ' {
		line = trim(line)
		if i := bytes.IndexAny(line, " \t"); i >= 0 {
			return line[:i], line[i+1:], true
		}
		return line, nil, false
	}
	if i := bytes.IndexByte(line, s.delimiter); i >= 0 {
		return trim(line[:i]), line[i+1:], true
	}
	return trim(line), nil, false
}

// trim is bytes.TrimSpace with the common case inline.
func trim(b []byte) []byte {
	if len(b) > 0 && int8(b[0]) > ' ' && int8(b[len(b)-1]) > ' ' {
		return b
	}
	return bytes.TrimSpace(b)
}

// splitAny copies each field, because reading another line overwrites this one.
func (s *splitter) splitAny(rec *record, line []byte) error {
	s.unquoted = s.unquoted[:0]
	for more := true; more; {
		start := len(s.unquoted)
		var err error
		if line, more, err = s.copyField(line); err != nil {
			return err
		}
		if len(rec.cells) == maxColumns {
			return errTooWide
		}
		rec.cells = append(rec.cells, textOrAbsent(s.unquoted[start:]))
	}
	return nil
}

// copyField appends the first field of line to s.unquoted.
func (s *splitter) copyField(line []byte) (rest []byte, more bool, err error) {
	start, startLine := len(s.unquoted), s.lines.Number()
	field, rest, more := s.cut(line)
	if len(field) > 0 && field[0] == '"' {
		after, err := s.copyQuoted(line[bytes.IndexByte(line, '"')+1:])
		if err != nil {
			return nil, false, err
		}
		if s.delimiter == ' ' && (len(after) == 0 || after[0] <= ' ') {
			return after, len(trim(after)) > 0, nil
		}
		if trailing, rest, more := s.cut(after); len(trailing) == 0 {
			return rest, more, nil
		}
		if s.lines.Number() != startLine {
			return nil, false, errOpenQuote
		}
	}
	s.unquoted = append(s.unquoted[:start], field...)
	return rest, more, nil
}

// copyQuoted appends the text up to the closing quote, and returns the rest of that quote's line.
func (s *splitter) copyQuoted(line []byte) ([]byte, error) {
	for {
		inside, after, found := bytes.Cut(line, []byte(`"`))
		s.unquoted = append(s.unquoted, inside...)
		switch {
		case found && len(after) > 0 && after[0] == '"':
			s.unquoted, line = append(s.unquoted, '"'), after[1:]
			continue
		case found:
			return after, nil
		case len(s.unquoted) > text.MaxLine:
			return nil, fmt.Errorf("%w within the limit of %d MiB", errOpenQuote, text.MaxLine>>20)
		}
		var err error
		if line, err = s.lines.Next(); errors.Is(err, io.EOF) {
			return nil, errOpenQuote
		} else if err != nil {
			return nil, err
		}
		s.unquoted = append(s.unquoted, '\n')
	}
}

// isBlank reports whether rec has nothing in it. DOS ends a file with Ctrl-Z.
func (r *record) isBlank() bool {
	for i := range r.cells {
		if c := &r.cells[i]; !c.isBlank() && string(c.text) != "\x1a" {
			return false
		}
	}
	return true
}
