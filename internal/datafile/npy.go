package datafile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/space"
)

const maxNumPyHeader = 64 << 10

var errNumPyHeader = errors.New("the NumPy header is damaged or cut short")

// The header is a Python dictionary. The descr is one type, or a list of named ones.
var (
	npyDescr   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[(.*)\])`)
	npyField   = regexp.MustCompile(`^\s*\(\s*['"]([^'"]*)['"]\s*,\s*['"]([^'"]*)['"]\s*\)\s*,?\s*`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
	npyNumber  = regexp.MustCompile(`^([<>|=])([iu][1248]|f[248])$`)
)

// An npyReader reads a NumPy array of n points by d coordinates, or of n records.
type npyReader struct {
	types      []scalar    // by column
	inputs     []io.Reader // by column; all the same unless the array is stored by columns
	rows, read int64
	buffer     [8]byte
}

func openNumPy(src *source) (*table, error) {
	header, err := readNumPyHeader(src)
	if err != nil {
		return nil, err
	}
	descr, order, shape := npyDescr.FindStringSubmatch(header), npyFortran.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if descr == nil || order == nil || shape == nil {
		return nil, errNumPyHeader
	}
	r := new(npyReader)
	t := &table{next: r.next, format: "NumPy array"}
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

func readNumPyHeader(r io.Reader) (string, error) {
	var prefix [12]byte // 6 of magic, 2 of version, and the header's length: 2 in version 1, then 4
	if _, err := io.ReadFull(r, prefix[:10]); err != nil {
		return "", errNumPyHeader
	}
	switch major := prefix[6]; major {
	case 1:
	case 2, 3:
		if _, err := io.ReadFull(r, prefix[10:]); err != nil {
			return "", errNumPyHeader
		}
	default:
		return "", fmt.Errorf("this is version %d of the NumPy format; cpdb reads 1 to 3", major)
	}
	length := binary.LittleEndian.Uint32(prefix[8:])
	if length > maxNumPyHeader {
		return "", fmt.Errorf("the NumPy header is longer than the limit of %d KiB", maxNumPyHeader>>10)
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(r, header); err != nil {
		return "", errNumPyHeader
	}
	return strings.ToValidUTF8(string(header), "\ufffd"), nil
}

// parseShape notes the number of rows, and returns that of columns.
func (r *npyReader) parseShape(shape string) (width int, err error) {
	sizes := strings.FieldsFunc(shape, func(c rune) bool { return c == ',' || c == ' ' || c == 'L' })
	if len(sizes) == 0 || len(sizes) > 2 {
		return 0, fmt.Errorf("the array has the shape (%s), not (points, coordinates)", shape)
	}
	if r.rows, err = parseRowCount(sizes[0]); err != nil || len(sizes) == 1 {
		return 1, err
	}
	if width, err = strconv.Atoi(sizes[1]); err != nil || width < 1 || width > space.MaxDim {
		return 0, fmt.Errorf("the array has the shape (%s): a row is a point, of 1 to %d dimensions", shape, space.MaxDim)
	}
	return width, nil
}

func (r *npyReader) addPlainColumns(t *table, dtype string, width int) error {
	t.unnamed = true
	for column := range width {
		if err := r.addColumn(t, madeUpName(column), dtype); err != nil {
			return err
		}
		t.coords = append(t.coords, column)
	}
	return nil
}

func (r *npyReader) addFields(t *table, list string) error {
	for list != "" {
		field := npyField.FindStringSubmatch(list)
		if field == nil {
			return fmt.Errorf("the array's field %s is not a single number", quote(list))
		}
		if err := r.addColumn(t, field[1], field[2]); err != nil {
			return err
		}
		list = list[len(field[0]):]
	}
	return nil
}

func (r *npyReader) addColumn(t *table, name, dtype string) error {
	m := npyNumber.FindStringSubmatch(dtype)
	if m == nil {
		return fmt.Errorf("the array holds the type %s; cpdb reads integers and floats", quote(dtype))
	}
	s := scalar{kind: m[2][0], size: int(m[2][1] - '0'), order: binary.LittleEndian}
	if m[1] == ">" {
		s.order = binary.BigEndian
	}
	r.types = append(r.types, s)
	t.addColumn(name)
	return nil
}

func (r *npyReader) openInputs(src *source, byColumns bool) error {
	for range r.types {
		r.inputs = append(r.inputs, src.Reader)
	}
	if !byColumns {
		return nil
	}
	body, err := src.rest()
	if err != nil {
		return err
	}
	length := r.rows * int64(r.types[0].size)
	for column := range r.inputs {
		r.inputs[column] = bufio.NewReader(io.NewSectionReader(body, int64(column)*length, length))
	}
	return nil
}

func (r *npyReader) next(rec *record) error {
	if r.read == r.rows {
		return io.EOF
	}
	r.read++
	rec.line, rec.cells = int(r.read), rec.cells[:0]
	for column, s := range r.types {
		if _, err := io.ReadFull(r.inputs[column], r.buffer[:s.size]); err != nil {
			return cutShort(err, r.rows)
		}
		rec.cells = append(rec.cells, s.decode(r.buffer[:]))
	}
	return nil
}
