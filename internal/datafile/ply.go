package datafile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/datafile/notation"
	"github.com/cpdb/cpdb/internal/datafile/text"
)

const maxPLYHeader = 10_000 // lines

var plyTypes = map[string]scalar{
	"char": {kind: 'i', size: 1}, "int8": {kind: 'i', size: 1}, "uchar": {kind: 'u', size: 1}, "uint8": {kind: 'u', size: 1},
	"short": {kind: 'i', size: 2}, "int16": {kind: 'i', size: 2}, "ushort": {kind: 'u', size: 2}, "uint16": {kind: 'u', size: 2},
	"int": {kind: 'i', size: 4}, "int32": {kind: 'i', size: 4}, "uint": {kind: 'u', size: 4}, "uint32": {kind: 'u', size: 4},
	"float": {kind: 'f', size: 4}, "float32": {kind: 'f', size: 4}, "double": {kind: 'f', size: 8}, "float64": {kind: 'f', size: 8},
}

// plyOrders has nil for text.
var plyOrders = map[string]binary.ByteOrder{
	"ascii": nil, "binary_little_endian": binary.LittleEndian, "binary_big_endian": binary.BigEndian,
}

type plyElement struct {
	name       string
	count      int64
	properties []plyProperty
}

type plyProperty struct {
	name   string
	value  scalar
	length scalar // of a list; its size is 0 for a single value
}

// A plyReader reads the vertices of a PLY file. Lists are passed over.
type plyReader struct {
	src         *source
	encoding    string
	elements    []plyElement // the first is being read
	read        int64
	headerLines int
	lineEnd     byte
	ascii       splitter
	fields      record
	buffer      [8]byte
}

func openPLY(src *source) (*table, error) {
	r := &plyReader{src: src, lineEnd: '\n'}
	if head := src.head(); len(head) > 4 && head[3] == '\r' && head[4] != '\n' {
		r.lineEnd = '\r'
	}
	if err := r.readHeader(); err != nil {
		return nil, at(r.headerLines, err)
	}
	vertex := slices.IndexFunc(r.elements, func(e plyElement) bool { return e.name == "vertex" })
	if vertex < 0 {
		return nil, errors.New("the PLY header has no vertex element")
	}
	t := &table{next: r.next, format: "PLY (" + r.encoding + ")"}
	for _, p := range r.elements[vertex].properties {
		t.addColumn(p.name)
	}
	for _, axis := range []string{"x", "y", "z"} {
		if column := slices.Index(t.columns, axis); column >= 0 {
			t.coords = append(t.coords, column)
		}
	}
	r.ascii = splitter{lines: text.NewLines(src), delimiter: ' '}
	return t, r.skipElements(vertex)
}

func (r *plyReader) readHeader() error {
	for r.headerLines < maxPLYHeader {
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
	return fmt.Errorf("the PLY header is longer than the limit of %d lines", maxPLYHeader)
}

// headerLine reads no further than the line's end, where binary data may start.
func (r *plyReader) headerLine() ([]string, error) {
	r.headerLines++
	line, err := r.src.ReadSlice(r.lineEnd)
	if len(line) >= bufferSize {
		return nil, fmt.Errorf("a line of the PLY header is longer than the limit of %d KiB", bufferSize>>10)
	}
	if len(line) > 0 && errors.Is(err, io.EOF) {
		err = nil
	}
	return strings.Fields(strings.ToValidUTF8(string(line), "\ufffd")), err
}

// declare takes in one line of the header.
func (r *plyReader) declare(words []string) error {
	switch keyword := words[0]; {
	case keyword == "ply", keyword == "comment", keyword == "obj_info":
		return nil
	case keyword == "format" && len(words) == 3 && r.encoding == "":
		if _, known := plyOrders[words[1]]; known {
			r.encoding = words[1]
			return nil
		}
	case keyword == "element" && len(words) == 3 && r.encoding != "":
		count, err := parseRowCount(words[2])
		r.elements = append(r.elements, plyElement{name: words[1], count: count})
		return err
	case keyword == "property" && len(r.elements) > 0:
		if p, ok := parsePLYProperty(words[1:], plyOrders[r.encoding]); ok {
			e := &r.elements[len(r.elements)-1]
			e.properties = append(e.properties, p)
			return nil
		}
	}
	return fmt.Errorf("%s does not belong here in a PLY header", quote(strings.Join(words, " ")))
}

// parsePLYProperty parses "TYPE NAME" or "list LENGTH-TYPE TYPE NAME".
func parsePLYProperty(words []string, order binary.ByteOrder) (p plyProperty, ok bool) {
	if len(words) == 4 && words[0] == "list" {
		if p.length, ok = plyTypes[words[1]]; !ok {
			return p, false
		}
		words = words[2:]
	}
	if len(words) != 2 {
		return p, false
	}
	p.value, ok = plyTypes[words[0]]
	p.name, p.value.order, p.length.order = words[1], order, order
	return p, ok
}

// skipElements passes over the first n kinds of element.
func (r *plyReader) skipElements(n int) error {
	var rec record
	for range n {
		for len(r.elements[0].properties) > 0 && r.read < r.elements[0].count {
			if err := r.next(&rec); err != nil {
				return at(rec.line, err)
			}
		}
		r.elements, r.read = r.elements[1:], 0
	}
	if len(r.elements[0].properties) == 0 {
		return errors.New("the PLY header gives a vertex no properties")
	}
	return nil
}

func (r *plyReader) next(rec *record) error {
	e := &r.elements[0]
	if r.read == e.count {
		return io.EOF
	}
	r.read++
	rec.cells, rec.fault = rec.cells[:0], nil
	if r.encoding == "ascii" {
		return cutShort(r.nextText(rec, e), e.count)
	}
	rec.line = int(r.read)
	return cutShort(r.nextBinary(rec, e), e.count)
}

func (r *plyReader) nextBinary(rec *record, e *plyElement) error {
	for _, p := range e.properties {
		s := p.value
		if p.length.size > 0 {
			s = p.length
		}
		if _, err := io.ReadFull(r.src, r.buffer[:s.size]); err != nil {
			return err
		}
		c := s.decode(r.buffer[:])
		if p.length.size > 0 {
			if !isListLength(c.number, text.MaxLine) {
				return fmt.Errorf("the list %s has the length %v", quote(p.name), c.number)
			}
			if _, err := r.src.Discard(int(c.number) * p.value.size); err != nil {
				return err
			}
			c = cell{}
		}
		rec.cells = append(rec.cells, c)
	}
	return nil
}

func isListLength(x float64, most int) bool {
	return x >= 0 && x <= float64(most) && x == math.Trunc(x)
}

func (r *plyReader) nextText(rec *record, e *plyElement) error {
	line, err := r.ascii.nextFilledLine()
	if rec.line = r.headerLines + r.ascii.lines.Number(); err != nil {
		return err
	}
	if err := r.ascii.split(&r.fields, line); err != nil {
		return err
	}
	used := 0
	for _, p := range e.properties {
		c := *r.fields.at(used)
		x, isNumber := notation.Float(c.text)
		switch used++; {
		case p.length.size > 0 && isListLength(x, len(r.fields.cells)):
			used, c = used+int(x), cell{}
		case isNumber:
			c = floatOf(x)
		}
		rec.cells = append(rec.cells, c)
	}
	if used != len(r.fields.cells) {
		rec.fault = errFieldCount(len(r.fields.cells), used)
	}
	return nil
}
