// Package shapefile reads the points of Esri shapefiles: shapes from the .shp,
// columns from the .dbf, their encoding from the .cpg, and the system from the .prj.
package shapefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/table"
)

// Format is a shapefile, given by its .shp.
var Format = &table.Format{
	Name:         "shapefile",
	HasSignature: func(head []byte) bool { return bytes.HasPrefix(head, []byte("\x00\x00\x27\x0a")) },
	Open:         open,
}

var be, le = binary.BigEndian, binary.LittleEndian

// Types of shape. Adding 10 gives the type with z, and 20 that with only a measure.
const (
	nullShape, pointShape, multiPointShape = 0, 1, 8
	withZ, lastShape                       = 10, 28
)

const headerSize, recordHeaderSize = 100, 8

// A reader goes through the .shp in order, so it needs no .shx.
type reader struct {
	src    *table.Source
	shape  uint32 // the type of all that are not null
	left   int64  // bytes, as the header claims
	read   int64  // records
	number uint32 // of the last
	dbf    *dbf   // nil if there is none
	record [128]byte
	wkb    []byte
}

func open(src *table.Source) (*table.Table, error) {
	header := make([]byte, headerSize)
	if _, err := io.ReadFull(src, header); err != nil {
		return nil, cutShort(err, ".shp")
	}
	r := &reader{src: src, shape: le.Uint32(header[32:]), left: 2*int64(be.Uint32(header[24:])) - headerSize}
	switch flat := r.shape % withZ; {
	case src.Extension() == ".shx":
		return nil, errors.New("this is the index of a shapefile (give cpdb the .shp)")
	case r.shape > lastShape || r.shape != nullShape && flat != pointShape && flat != multiPointShape:
		return nil, fmt.Errorf("the shapefile holds lines, polygons or patches (shape type %d), not points", r.shape)
	}
	prj, err := readBeside(src, ".prj")
	if errors.Is(err, table.ErrAlone) {
		return nil, errors.New("a shapefile needs the .dbf and .prj beside it (give cpdb the path of the .shp, or a zip archive of them all)")
	} else if err != nil {
		return nil, err
	}
	t := &table.Table{Next: r.next, Description: "shapefile", Columns: []string{"geometry"}, Coords: []int{0}, CRS: crs.Parse(prj)}
	if r.dbf, err = openDBF(src); err != nil {
		return nil, err
	}
	if r.dbf == nil {
		src.Warn(0, "there is no .dbf beside it, so the points have no data, and deleted ones cannot be told")
		return t, nil
	}
	for _, f := range r.dbf.fields {
		t.AddColumn(f.name)
	}
	return t, nil
}

// readBeside returns the text of a small file beside the .shp, or "" if there is none.
func readBeside(src *table.Source, extension string) (string, error) {
	const longest = 1 << 20
	file, err := src.Beside(extension)
	if file == nil || err != nil {
		return "", err
	}
	content, err := io.ReadAll(io.LimitReader(file, longest+1))
	if len(content) > longest {
		err = fmt.Errorf("the %s is longer than the limit of %d MiB", extension, longest>>20)
	}
	return strings.TrimSpace(strings.ToValidUTF8(string(content), "\ufffd")), err
}

func cutShort(err error, part string) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the %s is cut short", part)
	}
	return err
}

func (r *reader) next(row *table.Row) error {
	if r.left <= 0 {
		return r.end()
	}
	r.read++
	row.Line = int(r.read)
	content, err := r.readRecord()
	if err != nil {
		return cutShort(err, ".shp")
	}
	point, fault := r.geometry(content)
	row.Values, row.Fault = append(row.Values[:0], point), fault
	if r.dbf == nil {
		return nil
	}
	return r.dbf.next(row)
}

// readRecord returns the start of the next record's content, which is all of it for one point.
func (r *reader) readRecord() ([]byte, error) {
	header := r.record[:recordHeaderSize]
	if _, err := io.ReadFull(r.src, header); err != nil {
		return nil, err
	}
	number, size := be.Uint32(header), 2*int64(be.Uint32(header[4:]))
	r.left -= recordHeaderSize + size
	// An editor may add a changed shape at the end and leave the old one, which would pair shapes with the wrong rows.
	if number != r.number+1 && (r.read > 1 || number != 0) || r.left < 0 || size < 4 {
		return nil, errors.New("the .shp is damaged, or its records are out of order (ogr2ogr out.shp FILE puts them in order)")
	}
	r.number = number
	content := r.record[:min(size, int64(len(r.record)))]
	if _, err := io.ReadFull(r.src, content); err != nil {
		return nil, err
	}
	if rest := size - int64(len(content)); rest > 0 {
		_, err := io.CopyN(io.Discard, r.src, rest)
		return content, err
	}
	return content, nil
}

// geometry returns a record's point as WKB.
func (r *reader) geometry(content []byte) (table.Value, error) {
	const wkbPoint, wkbZ = 1, 1000
	shape := le.Uint32(content)
	xyAt, zAt := 4, 20
	switch {
	case shape == nullShape:
		return table.Value{}, nil
	case shape != r.shape:
		return table.Value{}, fmt.Errorf("the shape has type %d, but the file's is %d", shape, r.shape)
	case shape%withZ == multiPointShape:
		const countAt = 36                     // after a bounding box
		xyAt, zAt = countAt+4, countAt+4+16+16 // and z after its range
		if len(content) >= xyAt && le.Uint32(content[countAt:]) == 0 {
			return table.Value{}, nil
		} else if len(content) >= xyAt && le.Uint32(content[countAt:]) > 1 {
			return table.Value{}, notation.ErrNotPoint
		}
	}
	hasZ := shape/withZ == 1
	if len(content) < xyAt+16 || hasZ && len(content) < zAt+8 {
		return table.Value{}, errors.New("the shape is too short for its type")
	}
	code, z := uint32(wkbPoint), content[:0]
	if hasZ {
		code, z = code+wkbZ, content[zAt:zAt+8]
	}
	r.wkb = le.AppendUint32(append(r.wkb[:0], 1), code) // 1 for little-endian, as the coordinates are
	r.wkb = append(append(r.wkb, content[xyAt:xyAt+16]...), z...)
	return table.Value{Text: r.wkb, Kind: table.Bytes}, nil
}

// end returns io.EOF if neither file has more records.
func (r *reader) end() error {
	more, err := r.src.Peek(recordHeaderSize)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case r.left < 0 || err == nil && be.Uint64(more) != 0:
		return errors.New("the .shp is longer than its header claims")
	case r.dbf != nil:
		return r.dbf.end()
	}
	return io.EOF
}
