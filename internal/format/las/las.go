// Package las reads laser scans in LAS 1.0 to 1.4, with point formats 0 to 10.
package las

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/cpdb/cpdb/internal/table"
)

// Format is LAS. It takes LAZ too, to refuse it by name.
var Format = &table.Format{
	Name: "las",
	// The version tells it from a text that starts with these letters.
	HasSignature: func(head []byte) bool {
		return bytes.HasPrefix(head, []byte("LASF")) && (len(head) < 25 || head[24] < '\t')
	},
	Open: open,
}

var le = binary.LittleEndian

// header is the public header block of LAS 1.4. Earlier versions stop short of its end.
type header struct {
	_               [24]byte
	Major, Minor    uint8
	_               [68]byte
	Size            uint16
	PointsAt        uint32
	Records         uint32
	PointFormat     uint8
	PointSize       uint16
	LegacyCount     uint32
	_               [5]uint32
	Scale, Offset   [3]float64
	_               [6]float64
	WaveformsAt     uint64 // since 1.3
	ExtendedAt      uint64 // this and the rest since 1.4
	ExtendedRecords uint32
	Count           uint64
}

var errCutHeader = errors.New("the file is cut short in its LAS header")

func readHeader(file *io.SectionReader) (*header, error) {
	const compressed, leastSize, sizeOf13 = 0xc0, 227, 235
	h, b := new(header), make([]byte, binary.Size(header{}))
	if n, err := file.ReadAt(b, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	} else if n < leastSize {
		return nil, errCutHeader
	}
	if _, err := binary.Decode(b, le, h); err != nil {
		return nil, err
	}
	if h.Minor < 3 || h.Size < sizeOf13 {
		h.WaveformsAt = 0
	}
	if h.Minor < 4 || int(h.Size) < len(b) {
		h.ExtendedAt, h.ExtendedRecords, h.Count = 0, 0, 0
	}
	switch {
	case h.PointFormat&compressed != 0:
		return nil, errors.New("the file is LAZ, which is compressed LAS (laszip -i FILE -o out.las converts it)")
	case h.Major != 1 || h.Minor > 4 || int(h.PointFormat) >= len(layouts):
		return nil, fmt.Errorf("this is LAS %d.%d with point format %d; cpdb reads 1.0 to 1.4 with formats 0 to 10", h.Major, h.Minor, h.PointFormat)
	case h.Size < leastSize || h.PointsAt < uint32(h.Size) || int(h.PointSize) < layouts[h.PointFormat].size:
		return nil, errors.New("the LAS header is damaged: its sizes are too small")
	case int64(h.PointsAt) > file.Size():
		return nil, errCutHeader
	}
	for _, scale := range h.Scale {
		if scale == 0 || math.IsNaN(scale) {
			return nil, fmt.Errorf("the LAS header is damaged: it scales a coordinate by %v", scale)
		}
	}
	return h, nil
}

// count returns the number of points, if the header agrees with the room that the file has for them.
func (h *header) count(fileSize int64) (int64, error) {
	claimed := int64(min(max(h.Count, uint64(h.LegacyCount)), math.MaxInt64))
	if err := table.CheckRowCount(claimed); err != nil {
		return 0, err
	}
	end := uint64(fileSize)
	for _, next := range []uint64{h.WaveformsAt, h.ExtendedAt} {
		if next >= uint64(h.PointsAt) {
			end = min(end, next)
		}
	}
	switch room := int64(end-uint64(h.PointsAt)) / int64(h.PointSize); {
	case room < claimed:
		return 0, table.CutShort(io.EOF, claimed)
	case room > claimed:
		return 0, fmt.Errorf("the header claims %d points, but the file has room for %d (lasinfo -i FILE -repair corrects a header)", claimed, room)
	}
	return claimed, nil
}

// A layout gives the least size of a point in some format, and where its optional parts are, or 0.
type layout struct{ size, time, color, infrared int }

var layouts = []layout{
	{20, 0, 0, 0}, {28, 20, 0, 0}, {26, 0, 20, 0}, {34, 20, 28, 0}, {57, 20, 0, 0}, {63, 20, 28, 0},
	{30, 22, 0, 0}, {36, 22, 30, 0}, {38, 22, 30, 36}, {59, 22, 0, 0}, {67, 22, 30, 36},
}

// firstWideFormat is the first with more bits for returns, classes and angles.
const firstWideFormat = 6

func (l layout) columns() []string {
	names := []string{"x", "y", "z", "intensity", "return", "returns", "classification", "withheld", "scan_angle", "user_data", "point_source"}
	if l.time > 0 {
		names = append(names, "gps_time")
	}
	if l.color > 0 {
		names = append(names, "red", "green", "blue")
	}
	if l.infrared > 0 {
		names = append(names, "infrared")
	}
	return names
}

type reader struct {
	*header
	layout
	src         *table.Source
	points      *bufio.Reader
	point       []byte
	total, read int64
	withheld    *table.Tally
}

func open(src *table.Source) (*table.Table, error) {
	file, err := src.RandomAccess()
	if err != nil {
		return nil, err
	}
	h, err := readHeader(file)
	if err != nil {
		return nil, err
	}
	r := &reader{header: h, layout: layouts[h.PointFormat], src: src, point: make([]byte, h.PointSize)}
	if r.total, err = h.count(file.Size()); err != nil {
		return nil, err
	}
	r.points = bufio.NewReaderSize(io.NewSectionReader(file, int64(h.PointsAt), r.total*int64(h.PointSize)), 64<<10)
	r.withheld = src.NewTally("marked as withheld; --where withheld=0 keeps only the others")
	t := &table.Table{Next: r.next, Description: fmt.Sprintf("LAS 1.%d", h.Minor), Columns: r.columns(), Coords: []int{0, 1, 2}}
	t.CRS, err = readSystem(src, file, h)
	return t, err
}

func (r *reader) next(row *table.Row) error {
	if r.read == r.total {
		return io.EOF
	}
	if r.read%4096 == 0 {
		r.src.ShowProgress(r.read, r.total)
	}
	r.read++
	row.Line, row.Values = int(r.read), row.Values[:0]
	p := r.point
	if _, err := io.ReadFull(r.points, p); err != nil {
		return table.CutShort(err, r.total)
	}
	add := func(x float64) { row.Values = append(row.Values, table.FromFloat(x)) }
	short := func(at int) float64 { return float64(le.Uint16(p[at:])) }
	for axis := range 3 {
		scaled := float64(float64(int32(le.Uint32(p[4*axis:]))) * r.Scale[axis]) // rounded, so that no processor fuses it
		add(scaled + r.Offset[axis])
	}
	number, returns, class, withheld := p[14]&7, p[14]>>3&7, p[15]&31, p[15]>>7
	angle, source := float64(int8(p[16])), short(18)
	if r.PointFormat >= firstWideFormat {
		number, returns, class, withheld = p[14]&15, p[14]>>4, p[16], p[15]>>2&1
		angle, source = float64(int16(le.Uint16(p[18:])))*6/1000, short(20)
	} else if r.Minor == 0 { // The class had the whole byte.
		class, withheld = p[15], 0
	}
	if withheld != 0 {
		r.withheld.Add(row.Line)
	}
	for _, x := range [...]float64{short(12), float64(number), float64(returns), float64(class), float64(withheld), angle, float64(p[17]), source} {
		add(x)
	}
	if r.time > 0 {
		add(math.Float64frombits(le.Uint64(p[r.time:])))
	}
	for i := 0; i < 3 && r.color > 0; i++ {
		add(short(r.color + 2*i))
	}
	if r.infrared > 0 {
		add(short(r.infrared))
	}
	return nil
}
