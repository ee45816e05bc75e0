// Package pcd reads the Point Cloud Library's files: ascii, binary and binary_compressed.
package pcd

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// Format is PCD.
var Format = &table.Format{
	Name:         "pcd",
	HasSignature: signature.Match,
	// A file that was saved again with a byte-order mark has lost its signature.
	MatchesTop: func(top table.Top) bool { return signature.Match(top.Text) },
	Open:       open,
}

var signature = regexp.MustCompile(`^(\s|#[^\r\n]*[\r\n])*(# \.PCD v|VERSION[ \t]+[\d.]+\s+(FIELDS|COLUMNS)\s|FIELDS [^\r\n]*\s+SIZE\s)`)

type reader struct {
	src         *table.Source
	fields      []field
	count, read int64
	pointSize   int // in bytes

	words       *table.WordReader // of ascii data
	headerLines int
	data        []byte // a binary point; or, decompressed, all the values of one field after another
}

func open(src *table.Source) (*table.Table, error) {
	h, lines, err := readHeader(src)
	if err != nil {
		return nil, table.AtLine(lines, err)
	}
	r := &reader{src: src, headerLines: lines}
	if r.fields, err = h.fields(); err != nil {
		return nil, err
	}
	if r.count, err = h.points(); err != nil {
		return nil, err
	}
	encoding := h["DATA"][0]
	t := &table.Table{Description: "PCD (" + encoding + ")"}
	for _, f := range r.fields {
		r.pointSize += f.bytes()
		if !f.isPadding() {
			t.Columns = table.AppendNumbered(t.Columns, f.name, f.count)
		}
	}
	for _, axis := range []string{"x", "y", "z"} {
		if column := slices.Index(t.Columns, axis); column >= 0 {
			t.Coords = append(t.Coords, column)
		}
	}
	switch {
	case len(t.Columns) == 0:
		err = errors.New("the PCD header has no FIELDS")
	case encoding == "ascii":
		t.Next, r.words = r.nextText, table.NewWordReader(src)
	case src.IsDecoded():
		err = errors.New("the binary PCD data has been saved as text, or follows a long comment")
	case encoding == "binary":
		t.Next, r.data = r.nextBinary, make([]byte, r.pointSize)
	case encoding == "binary_compressed":
		t.Next, err = r.nextDecompressed, r.decompress()
	default:
		err = fmt.Errorf("DATA is ascii, binary or binary_compressed, not %s", quote.Text(encoding))
	}
	return t, err
}

func (r *reader) errMorePoints() error {
	return fmt.Errorf("the header claims %d points, but there are more", r.count)
}

func (r *reader) nextText(row *table.Row) error {
	words, err := r.words.NextWords()
	row.Line, row.Values, row.Fault = r.headerLines+r.words.Number(), row.Values[:0], nil
	switch {
	case err != nil && r.read < r.count:
		return table.CutShort(err, r.count)
	case err != nil:
		return err
	case r.read == r.count:
		return r.errMorePoints()
	}
	r.read++
	used := 0
	for i := range r.fields {
		f := &r.fields[i]
		for j := used; j < min(used+f.count, len(words)) && !f.isPadding(); j++ {
			row.Values = append(row.Values, f.parse(words[j]))
		}
		used += f.count
	}
	if used != len(words) {
		row.Fault = table.WrongFieldCount(len(words), used)
	}
	return nil
}

// parse makes a blank of NaN, which marks where a sensor saw nothing.
func (f *field) parse(word []byte) table.Value {
	v := table.FromWord(word)
	switch {
	case v.Kind == table.Text && bytes.EqualFold(bytes.TrimLeft(word, "+-"), []byte("nan")):
		return table.Value{}
	case v.Kind == table.Float && f.isColor && bytes.ContainsAny(word, ".eE"):
		return table.FromFloat(float64(math.Float32bits(float32(v.Number))))
	}
	return v
}

// appendValues appends those that b starts with, and makes blanks of NaN.
func (f *field) appendValues(values []table.Value, b []byte) []table.Value {
	for i := 0; i < f.count && !f.isPadding(); i++ {
		v := f.Decode(b[i*f.Size:])
		if math.IsNaN(v.Number) {
			v = table.Value{}
		}
		values = append(values, v)
	}
	return values
}

func (r *reader) nextBinary(row *table.Row) error {
	if r.read == r.count {
		return r.checkPadding()
	}
	r.read++
	row.Line, row.Values = int(r.read), row.Values[:0]
	if _, err := io.ReadFull(r.src, r.data); err != nil {
		return table.CutShort(err, r.count)
	}
	start := 0
	for i := range r.fields {
		row.Values = r.fields[i].appendValues(row.Values, r.data[start:])
		start += r.fields[i].bytes()
	}
	return nil
}

// checkPadding returns io.EOF if all that follows the points is the zeros that fill a page, or a line end.
func (r *reader) checkPadding() error {
	for {
		b, err := r.src.ReadByte()
		if err != nil {
			return err
		}
		if b != 0 && b != '\n' && b != '\r' {
			return r.errMorePoints()
		}
	}
}

func (r *reader) nextDecompressed(row *table.Row) error {
	if r.read == r.count {
		return io.EOF
	}
	row.Line, row.Values = int(r.read)+1, row.Values[:0]
	start := 0
	for i := range r.fields {
		f := &r.fields[i]
		row.Values = f.appendValues(row.Values, r.data[start+int(r.read)*f.bytes():])
		start += int(r.count) * f.bytes()
	}
	r.read++
	return nil
}
