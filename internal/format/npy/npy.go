// Package npy reads NumPy's .npy files.
package npy

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/internal/table"
)

// Format is versions 1 to 3 of .npy.
var Format = &table.Format{
	Name:         "npy",
	HasSignature: func(head []byte) bool { return bytes.HasPrefix(head, []byte("\x93NUMPY")) },
	Open:         open,
}

const maxHeader = 64 << 10

var errHeader = errors.New("the NumPy header is damaged or cut short")

// The header is a Python dictionary. The descr is one type, or a list of named ones.
var (
	descrPattern = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[(.*)\])`)
	fieldPattern = regexp.MustCompile(`^\s*\(\s*['"]([^'"]*)['"]\s*,\s*['"]([^'"]*)['"]\s*(?:,\s*\(\s*(\d+)\s*,\s*\)\s*)?\)\s*,?\s*`)
	orderPattern = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapePattern = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

// A reader reads a NumPy array of n points by d coordinates, or of n records.
type reader struct {
	fields       []field     // by column
	inputs       []io.Reader // by column; all the same unless the array is stored by columns
	rows, read   int64
	size         int // of a row, in bytes
	buffer, text []byte
}

func open(src *table.Source) (*table.Table, error) {
	header, err := readHeader(src)
	if err != nil {
		return nil, err
	}
	descr, order, shape := descrPattern.FindStringSubmatch(header), orderPattern.FindStringSubmatch(header), shapePattern.FindStringSubmatch(header)
	if descr == nil || order == nil || shape == nil {
		return nil, errHeader
	}
	r := new(reader)
	t := &table.Table{Next: r.next, Description: "NumPy array"}
	width, err := r.parseShape(shape[1])
	switch {
	case err != nil:
	case descr[2] == "":
		err = r.addPlainColumns(t, descr[1], width)
	case width == 1:
		err = r.addFields(t, descr[2])
	default:
		err = fmt.Errorf("the array of records has the shape (%s), not (n,)", shape[1])
	}
	if err != nil {
		return nil, err
	}
	return t, r.openInputs(src, order[1] == "True" && width > 1)
}

func readHeader(r io.Reader) (string, error) {
	var prefix [12]byte // 6 of magic, 2 of version, and the header's length: 2 in version 1, then 4
	if _, err := io.ReadFull(r, prefix[:10]); err != nil {
		return "", errHeader
	}
	switch major := prefix[6]; major {
	case 1:
	case 2, 3:
		if _, err := io.ReadFull(r, prefix[10:]); err != nil {
			return "", errHeader
		}
	default:
		return "", fmt.Errorf("this is version %d of the NumPy format; cpdb reads 1 to 3", major)
	}
	length := binary.LittleEndian.Uint32(prefix[8:])
	if length > maxHeader {
		return "", fmt.Errorf("the NumPy header is longer than the limit of %d KiB", maxHeader>>10)
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(r, header); err != nil {
		return "", errHeader
	}
	return strings.ToValidUTF8(string(header), "\ufffd"), nil
}

// parseShape notes the number of rows, and returns that of columns.
func (r *reader) parseShape(shape string) (width int, err error) {
	sizes := strings.FieldsFunc(shape, func(c rune) bool { return c == ',' || c == ' ' || c == 'L' })
	for len(sizes) > 2 && slices.Contains(sizes, "1") { // a batch of one, or OpenCV's (n, 1, 2)
		one := slices.Index(sizes, "1")
		sizes = slices.Delete(sizes, one, one+1)
	}
	if len(sizes) == 0 || len(sizes) > 2 {
		return 0, fmt.Errorf("the array has the shape (%s), not (points, coordinates); save one part of it, or reshape it", shape)
	}
	if r.rows, err = table.ParseRowCount(sizes[0]); err != nil || len(sizes) == 1 {
		return 1, err
	}
	if width, err = strconv.Atoi(sizes[1]); err != nil || width < 1 || width > space.MaxDim {
		return 0, fmt.Errorf("the array has the shape (%s): a row is a point, of 1 to %d dimensions", shape, space.MaxDim)
	}
	return width, nil
}

func (r *reader) addPlainColumns(t *table.Table, dtype string, width int) error {
	f, ok := parseField(dtype, "")
	if !ok || !strings.ContainsRune("iuf", rune(f.scalar.Kind)) {
		return fmt.Errorf("the array holds the type %s; cpdb reads integers and floats", quote.Text(dtype))
	}
	t.Unnamed = true
	for column := range width {
		r.fields, r.size = append(r.fields, f), r.size+f.size
		t.Coords = append(t.Coords, t.AddColumn(table.MadeUpName(column)))
	}
	return nil
}

func (r *reader) addFields(t *table.Table, list string) error {
	for list != "" {
		m := fieldPattern.FindStringSubmatch(list)
		if m == nil {
			return fmt.Errorf("the array's field %s is not a single value or a vector", quote.Text(list))
		}
		f, ok := parseField(m[2], m[3])
		switch {
		case !ok:
			return fmt.Errorf("the array's field %s has the type %s, which cpdb does not read", quote.Text(m[1]), quote.Text(m[2]))
		case r.size+f.size > table.MaxData:
			return fmt.Errorf("a record is longer than the limit of %d MiB", table.MaxData>>20)
		}
		r.fields, r.size = append(r.fields, f), r.size+f.size
		t.AddColumn(cmp.Or(m[1], table.MadeUpName(len(t.Columns))))
		list = list[len(m[0]):]
	}
	return nil
}

func (r *reader) openInputs(src *table.Source, byColumns bool) error {
	for range r.fields {
		r.inputs = append(r.inputs, src.Reader)
	}
	if !byColumns {
		return nil
	}
	body, err := src.RandomAccess()
	if err != nil {
		return err
	}
	length := r.rows * int64(r.fields[0].size)
	for column := range r.inputs {
		r.inputs[column] = bufio.NewReader(io.NewSectionReader(body, int64(column)*length, length))
	}
	return nil
}

func (r *reader) next(row *table.Row) error {
	if r.read == r.rows {
		return io.EOF
	}
	r.read++
	row.Line, row.Values = int(r.read), row.Values[:0]
	r.buffer, r.text = slices.Grow(r.buffer[:0], r.size), r.text[:0]
	for column := range r.fields {
		f := &r.fields[column]
		stored := r.buffer[:f.size]
		if _, err := io.ReadFull(r.inputs[column], stored); err != nil {
			return table.CutShort(err, r.rows)
		}
		row.Values = append(row.Values, f.decode(stored, &r.text))
	}
	return nil
}
