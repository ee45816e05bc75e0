package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"

	"github.com/cpdb/cpdb/internal/text"
)

var errOpenQuote = errors.New("a quote opens here and is not closed at the end of a field")

// A Splitter cuts lines into fields as RFC 4180 does, and forgives what does
// no harm: space around a field, and quotes inside one. encoding/csv does neither
// and is slower: see BenchmarkLoadCSV in package datafile.
type Splitter struct {
	Lines     *text.Lines
	Delimiter byte // a space stands for any run of spaces and tabs
	unquoted  []byte
}

// NextFilledLine returns the next line that is not blank, trimmed.
func (s *Splitter) NextFilledLine() ([]byte, error) {
	for {
		line, err := s.Lines.Next()
		line = text.Trim(line)
		if len(line) > 0 || err != nil {
			return line, err
		}
	}
}

// Split fills row from the row that starts with line. A quoted field may take in further lines.
func (s *Splitter) Split(row *Row, line []byte) error {
	row.Values, row.Fault = row.Values[:0], nil
	if s.Delimiter != ' ' && len(line) < MaxColumns && s.splitPlain(row, line) {
		return nil
	}
	row.Values = row.Values[:0]
	return s.splitAny(row, line)
}

// splitPlain is the fast form of splitAny, which gives up at a quote. It looks at eight bytes at a time.
func (s *Splitter) splitPlain(row *Row, line []byte) bool {
	const eachByte = 0x0101010101010101
	values, delimiters, start, i := row.Values, uint64(s.Delimiter)*eachByte, 0, 0
	for ; i+8 <= len(line); i += 8 {
		eight := binary.LittleEndian.Uint64(line[i:])
		if zeroBytes(eight^'"'*eachByte) != 0 {
			return false
		}
		for found := zeroBytes(eight ^ delimiters); found != 0; found &= found - 1 {
			end := i + bits.TrailingZeros64(found)/8
			values, start = appendField(values, line[start:end]), end+1
		}
	}
	for ; i < len(line); i++ {
		switch line[i] {
		case '"':
			return false
		case s.Delimiter:
			values, start = appendField(values, line[start:i]), i+1
		}
	}
	row.Values = appendField(values, line[start:])
	return true
}

// zeroBytes returns the top bit of each byte of eight that is zero.
func zeroBytes(eight uint64) uint64 {
	const low = 0x7f7f7f7f7f7f7f7f
	return ^(eight&low + low | eight | low)
}

// appendField writes the value in place, which is much faster than copying one there.
func appendField(values []Value, field []byte) []Value {
	values = append(values, Value{})
	field = text.Trim(field)
	if len(field) > 0 {
		v := &values[len(values)-1]
		v.Text, v.Kind = field, Text
	}
	return values
}

// cut returns the first field of line, trimmed, and what follows its delimiter if it has one.
func (s *Splitter) cut(line []byte) (field, rest []byte, more bool) {
	if s.Delimiter == ' ' {
		line = text.Trim(line)
		if i := bytes.IndexAny(line, " \t"); i >= 0 {
			return line[:i], line[i+1:], true
		}
		return line, nil, false
	}
	if i := bytes.IndexByte(line, s.Delimiter); i >= 0 {
		return text.Trim(line[:i]), line[i+1:], true
	}
	return text.Trim(line), nil, false
}

// splitAny copies each field, because reading another line overwrites this one.
func (s *Splitter) splitAny(row *Row, line []byte) error {
	s.unquoted = s.unquoted[:0]
	for more := true; more; {
		start := len(s.unquoted)
		var err error
		if line, more, err = s.copyField(line); err != nil {
			return err
		}
		if len(row.Values) == MaxColumns {
			return ErrTooWide
		}
		row.Values = append(row.Values, FromText(s.unquoted[start:]))
	}
	return nil
}

// copyField appends the first field of line to s.unquoted.
func (s *Splitter) copyField(line []byte) (rest []byte, more bool, err error) {
	start, startLine := len(s.unquoted), s.Lines.Number()
	field, rest, more := s.cut(line)
	if len(field) > 0 && field[0] == '"' {
		after, err := s.copyQuoted(line[bytes.IndexByte(line, '"')+1:])
		if err != nil {
			return nil, false, err
		}
		if s.Delimiter == ' ' && (len(after) == 0 || after[0] <= ' ') {
			return after, len(text.Trim(after)) > 0, nil
		}
		if trailing, rest, more := s.cut(after); len(trailing) == 0 {
			return rest, more, nil
		}
		if s.Lines.Number() != startLine {
			return nil, false, errOpenQuote
		}
	}
	s.unquoted = append(s.unquoted[:start], field...)
	return rest, more, nil
}

// copyQuoted appends the text up to the closing quote, and returns the rest of that quote's line.
func (s *Splitter) copyQuoted(line []byte) ([]byte, error) {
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
		if line, err = s.Lines.Next(); errors.Is(err, io.EOF) {
			return nil, errOpenQuote
		} else if err != nil {
			return nil, err
		}
		s.unquoted = append(s.unquoted, '\n')
	}
}
