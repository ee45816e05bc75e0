package notation

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"
	"strconv"

	"github.com/cpdb/cpdb/internal/number"
)

// Why a value gave no point.
var (
	ErrEmpty       = errors.New("is empty")
	ErrNotPoint    = errors.New("is another geometry than a point")
	ErrNotGeometry = errors.New("is not a point")
)

// Geometry appends to dst the x, y and any z of a point in WKT, WKB or WKB in
// hexadecimal, with or without the PostGIS extensions. A measure is dropped,
// and a MultiPoint of one point is that point.
// The SRID is 0 if the value has none.
//
// go-geom is not used here because it takes several times as long for a point
// (see BenchmarkGeometry), and allocates whatever the counts in a line or a
// polygon claim. TestGeometryReadsWhatGoGeomWrites holds this code to it.
func Geometry(dst []float64, s []byte) (_ []float64, srid int, _ error) {
	switch {
	case len(s) > 0 && s[0] <= 1:
		return parseWKB(dst, s)
	case bytes.HasPrefix(s, []byte("00")), bytes.HasPrefix(s, []byte("01")):
		raw, err := hex.AppendDecode(nil, s)
		if err != nil {
			return dst, 0, ErrNotGeometry
		}
		return parseWKB(dst, raw)
	}
	return parseWKT(dst, s)
}

// IsOtherShape reports whether name, in any case, is a type of geometry that is not a point.
func IsOtherShape(name []byte) bool {
	switch string(bytes.ToUpper(name)) {
	case "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON", "GEOMETRYCOLLECTION",
		"CIRCULARSTRING", "COMPOUNDCURVE", "CURVEPOLYGON", "MULTICURVE", "MULTISURFACE",
		"POLYHEDRALSURFACE", "TRIANGLE", "TIN":
		return true
	}
	return false
}

func parseWKT(dst []float64, s []byte) (_ []float64, srid int, _ error) {
	head, body, open := bytes.Cut(s, []byte("("))
	head, srid = cutSRID(bytes.ToUpper(bytes.TrimSpace(head)))
	head, empty := bytes.CutSuffix(head, []byte("EMPTY"))
	shape := bytes.TrimRight(head, "ZM ")
	tag := string(bytes.TrimSpace(head[len(shape):]))
	if string(shape) == "MULTIPOINT" && open && !bytes.ContainsRune(body, ',') {
		shape = []byte("POINT")
		if inner, nested := bytes.CutPrefix(bytes.TrimSpace(body), []byte("(")); nested {
			body = bytes.TrimSuffix(inner, []byte(")"))
		}
	}
	switch {
	case open == empty:
		return dst, srid, ErrNotGeometry
	case IsOtherShape(shape):
		return dst, srid, ErrNotPoint
	case string(shape) != "POINT":
		return dst, srid, ErrNotGeometry
	case empty:
		return dst, srid, ErrEmpty
	}
	body, closed := bytes.CutSuffix(bytes.TrimSpace(body), []byte(")"))
	values := bytes.Fields(body)
	dim, ok := wktDim(tag, len(values))
	if !closed || !ok {
		return dst, srid, ErrNotGeometry
	}
	for _, value := range values[:dim] {
		x, ok := number.Parse(value)
		if !ok {
			return dst, srid, ErrNotGeometry
		}
		dst = append(dst, x)
	}
	return dst, srid, nil
}

func cutSRID(head []byte) ([]byte, int) {
	if rest, ok := bytes.CutPrefix(head, []byte("SRID=")); ok {
		digits, rest, _ := bytes.Cut(rest, []byte(";"))
		if code, err := strconv.Atoi(string(digits)); err == nil {
			return bytes.TrimSpace(rest), code
		}
	}
	return head, 0
}

// wktDim returns how many of a point's n values are coordinates, and whether n suits its tag.
func wktDim(tag string, n int) (int, bool) {
	switch tag {
	case "":
		return min(n, 3), n >= 2 && n <= 4
	case "Z":
		return 3, n == 3
	case "M":
		return 2, n == 3
	}
	return 3, tag == "ZM" && n == 4
}

// WKB type codes. ISO adds 1000 for z and 2000 for a measure; PostGIS sets flags.
const (
	wkbPoint      = 1
	wkbMultiPoint = 4
	wkbLastShape  = 17
	isoZ, isoM    = 1, 2 // bits of the thousands
	postgisZ      = 1 << 31
	postgisM      = 1 << 30
	postgisSRID   = 1 << 29
)

func parseWKB(dst []float64, s []byte) (_ []float64, srid int, _ error) {
	const longestPoint = 1 + 4 + 4 + 4*8
	if len(s) < 9 {
		return dst, 0, ErrNotGeometry
	}
	order := [...]binary.ByteOrder{binary.BigEndian, binary.LittleEndian}[s[0]]
	code, body, srid := order.Uint32(s[1:]), s[5:], 0
	if code&postgisSRID != 0 {
		body, srid = body[4:], int(int32(order.Uint32(body)))
	}
	iso := code & (postgisSRID - 1)
	switch shape := iso % 1000; {
	case shape == 0, shape > wkbLastShape, iso/1000 > isoZ|isoM:
		return dst, srid, ErrNotGeometry
	case shape == wkbMultiPoint && len(body) > 4 && len(body) <= 4+longestPoint && order.Uint32(body) == 1 && body[4] <= 1:
		point, _, err := parseWKB(dst, body[4:])
		return point, srid, err
	case shape != wkbPoint:
		return dst, srid, ErrNotPoint
	}
	dim, measures := 2, 0
	if code&postgisZ != 0 || iso/1000&isoZ != 0 {
		dim++
	}
	if code&postgisM != 0 || iso/1000&isoM != 0 {
		measures++
	}
	if len(body) != 8*(dim+measures) {
		return dst, srid, ErrNotGeometry
	}
	value := func(i int) float64 { return math.Float64frombits(order.Uint64(body[8*i:])) }
	if math.IsNaN(value(0)) && math.IsNaN(value(1)) {
		return dst, srid, ErrEmpty
	}
	for i := range dim {
		dst = append(dst, value(i))
	}
	return dst, srid, nil
}
