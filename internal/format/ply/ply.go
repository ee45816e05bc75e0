// Package ply reads the vertices of PLY files.
package ply

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// Format is PLY, in text or binary.
var Format = &table.Format{
	Name:         "ply",
	HasSignature: regexp.MustCompile(`^ply *[\r\n]`).Match,
	// A file that was saved again with a byte-order mark has lost its signature.
	MatchesText: func(line []byte, _ string) bool { return string(line) == "ply" },
	Open:        open,
}

const maxHeader = 10_000 // lines

var scalars = map[string]table.Scalar{
	"char": {Kind: 'i', Size: 1}, "int8": {Kind: 'i', Size: 1}, "uchar": {Kind: 'u', Size: 1}, "uint8": {Kind: 'u', Size: 1},
	"short": {Kind: 'i', Size: 2}, "int16": {Kind: 'i', Size: 2}, "ushort": {Kind: 'u', Size: 2}, "uint16": {Kind: 'u', Size: 2},
	"int": {Kind: 'i', Size: 4}, "int32": {Kind: 'i', Size: 4}, "uint": {Kind: 'u', Size: 4}, "uint32": {Kind: 'u', Size: 4},
	"float": {Kind: 'f', Size: 4}, "float32": {Kind: 'f', Size: 4}, "double": {Kind: 'f', Size: 8}, "float64": {Kind: 'f', Size: 8},
}

// byteOrders has nil for text.
var byteOrders = map[string]binary.ByteOrder{
	"ascii": nil, "binary_little_endian": binary.LittleEndian, "binary_big_endian": binary.BigEndian,
}

type element struct {
	name       string
	count      int64
	properties []property
}

type property struct {
	name   string
	value  table.Scalar
	length table.Scalar // of a list; its size is 0 for a single value
}

// A reader reads the vertices of a PLY file. Lists are passed over.
type reader struct {
	src         *table.Source
	encoding    string
	elements    []element // the first is being read
	read        int64
	headerLines int
	lineEnd     byte
	ascii       table.Splitter
	fields      table.Row
	buffer      [8]byte
}

func open(src *table.Source) (*table.Table, error) {
	r := &reader{src: src, lineEnd: '\n'}
	if head := src.Head(); len(head) > 4 && head[3] == '\r' && head[4] != '\n' {
		r.lineEnd = '\r'
	}
	if err := r.readHeader(); err != nil {
		return nil, table.AtLine(r.headerLines, err)
	}
	vertex := slices.IndexFunc(r.elements, func(e element) bool { return e.name == "vertex" })
	if vertex < 0 {
		return nil, errors.New("the PLY header has no vertex element")
	}
	t := &table.Table{Next: r.next, Description: "PLY (" + r.encoding + ")"}
	for _, p := range r.elements[vertex].properties {
		t.AddColumn(p.name)
	}
	for _, axis := range []string{"x", "y", "z"} {
		if column := slices.Index(t.Columns, axis); column >= 0 {
			t.Coords = append(t.Coords, column)
		}
	}
	r.ascii = table.Splitter{Lines: text.NewLines(src), Delimiter: ' '}
	return t, r.skipElements(vertex)
}

func (r *reader) readHeader() error {
	for r.headerLines < maxHeader {
		words, err := r.headerLine()
		switch {
		case errors.Is(err, io.EOF):
			return errors.New("the PLY header has no end_header")
		case err != nil:
			return err
		case len(words) == 0:
		case words[0] == "end_header":
			return nil
		default:
			if err := r.declare(words); err != nil {
				return err
			}
		}
	}
	return fmt.Errorf("the PLY header is longer than the limit of %d lines", maxHeader)
}

// headerLine reads no further than the line's end, where binary data may start.
func (r *reader) headerLine() ([]string, error) {
	r.headerLines++
	line, err := r.src.ReadSlice(r.lineEnd)
	if len(line) >= r.src.Size() {
		return nil, fmt.Errorf("a line of the PLY header is longer than the limit of %d KiB", r.src.Size()>>10)
	}
	if len(line) > 0 && errors.Is(err, io.EOF) {
		err = nil
	}
	return strings.Fields(strings.ToValidUTF8(string(line), "\ufffd")), err
}

// declare takes in one line of the header.
func (r *reader) declare(words []string) error {
	switch keyword := words[0]; {
	case keyword == "ply", keyword == "comment", keyword == "obj_info":
		return nil
	case keyword == "format" && len(words) == 3 && r.encoding == "":
		if _, known := byteOrders[words[1]]; known {
			r.encoding = words[1]
			return nil
		}
	case keyword == "element" && len(words) == 3 && r.encoding != "":
		count, err := table.ParseRowCount(words[2])
		r.elements = append(r.elements, element{name: words[1], count: count})
		return err
	case keyword == "property" && len(r.elements) > 0:
		if p, ok := parseProperty(words[1:], byteOrders[r.encoding]); ok {
			e := &r.elements[len(r.elements)-1]
			e.properties = append(e.properties, p)
			return nil
		}
	}
	return fmt.Errorf("%s does not belong here in a PLY header", quote.Text(strings.Join(words, " ")))
}

// parseProperty parses "TYPE NAME" or "list LENGTH-TYPE TYPE NAME".
func parseProperty(words []string, order binary.ByteOrder) (p property, ok bool) {
	if len(words) == 4 && words[0] == "list" {
		if p.length, ok = scalars[words[1]]; !ok {
			return p, false
		}
		words = words[2:]
	}
	if len(words) != 2 {
		return p, false
	}
	p.value, ok = scalars[words[0]]
	p.name, p.value.Order, p.length.Order = words[1], order, order
	return p, ok
}

// skipElements passes over the first n kinds of element.
func (r *reader) skipElements(n int) error {
	var row table.Row
	for range n {
		for len(r.elements[0].properties) > 0 && r.read < r.elements[0].count {
			if err := r.next(&row); err != nil {
				return table.AtLine(row.Line, err)
			}
		}
		r.elements, r.read = r.elements[1:], 0
	}
	if len(r.elements[0].properties) == 0 {
		return errors.New("the PLY header gives a vertex no properties")
	}
	return nil
}

func (r *reader) next(row *table.Row) error {
	e := &r.elements[0]
	if r.read == e.count {
		return io.EOF
	}
	r.read++
	row.Values, row.Fault = row.Values[:0], nil
	if r.encoding == "ascii" {
		return table.CutShort(r.nextText(row, e), e.count)
	}
	row.Line = int(r.read)
	return table.CutShort(r.nextBinary(row, e), e.count)
}

func (r *reader) nextBinary(row *table.Row, e *element) error {
	for _, p := range e.properties {
		s := p.value
		if p.length.Size > 0 {
			s = p.length
		}
		if _, err := io.ReadFull(r.src, r.buffer[:s.Size]); err != nil {
			return err
		}
		v := s.Decode(r.buffer[:])
		if p.length.Size > 0 {
			if !isListLength(v.Number, text.MaxLine) {
				return fmt.Errorf("the list %s has the length %v", quote.Text(p.name), v.Number)
			}
			if _, err := r.src.Discard(int(v.Number) * p.value.Size); err != nil {
				return err
			}
			v = table.Value{}
		}
		row.Values = append(row.Values, v)
	}
	return nil
}

func isListLength(x float64, most int) bool {
	return x >= 0 && x <= float64(most) && x == math.Trunc(x)
}

func (r *reader) nextText(row *table.Row, e *element) error {
	line, err := r.ascii.NextFilledLine()
	row.Line = r.headerLines + r.ascii.Lines.Number()
	if err != nil {
		return err
	}
	if err := r.ascii.Split(&r.fields, line); err != nil {
		return err
	}
	used := 0
	for _, p := range e.properties {
		v := *r.fields.At(used)
		x, isNumber := number.Parse(v.Text)
		used++
		switch {
		case p.length.Size > 0 && isListLength(x, len(r.fields.Values)):
			used, v = used+int(x), table.Value{}
		case isNumber:
			v = table.FromFloat(x)
		}
		row.Values = append(row.Values, v)
	}
	if used != len(r.fields.Values) {
		row.Fault = table.WrongFieldCount(len(r.fields.Values), used)
	}
	return nil
}
