package tile

import (
	"encoding/binary"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/internal/tile/spill"
)

var le = binary.LittleEndian

// A point is a record of any step up to cross, taken apart. Its slices are views of the record.
type point struct {
	coords []byte // it comes first, so that placing a point needs nothing else
	// Until join, id is the text in the id column, if any: only the whole source settles what ids are.
	id, data []byte
	// file is an index in the manifest. Rows count from 1 in each file.
	file, row, line int64
	// label is that of the point's group within its block, in the rim of a question about groups.
	label  int64
	values []byte // for the conditions
}

func (p *point) appendTo(record []byte) []byte {
	record = spill.AppendField(spill.AppendField(spill.AppendField(record, p.coords), p.id), p.data)
	for _, n := range [...]int64{p.file, p.row, p.line - p.row, p.label} {
		record = binary.AppendUvarint(record, uint64(n))
	}
	return append(record, p.values...)
}

func (p *point) parse(record []byte) {
	p.coords, record = spill.CutField(record)
	p.id, record = spill.CutField(record)
	p.data, record = spill.CutField(record)
	p.file, record = cutNumber(record)
	p.row, record = cutNumber(record)
	p.line, record = cutNumber(record)
	p.label, p.values = cutNumber(record)
	p.line += p.row
}

func coordsOf(record []byte) []byte {
	coords, _ := spill.CutField(record)
	return coords
}

func idOf(record []byte) []byte {
	_, rest := spill.CutField(record)
	id, _ := spill.CutField(rest)
	return id
}

func cutNumber(data []byte) (n int64, rest []byte) {
	u, length := binary.Uvarint(data)
	return int64(u), data[length:]
}

func cutFloat(data []byte) (x float64, rest []byte) { return rawbytes.Float(data), data[8:] }

// encodeValues appends the values of point i. Of a --near on numbers it keeps both forms,
// since whether all are whole is known only once every file has been read.
func encodeValues(dst []byte, v *column.Values, i int) []byte {
	for _, keys := range v.Same {
		dst = spill.AppendField(dst, keys[i])
	}
	for _, keys := range v.Different {
		dst = spill.AppendField(dst, keys[i])
	}
	for _, near := range v.Near {
		switch {
		case near.IsTime:
			dst = le.AppendUint64(dst, uint64(near.Times[i]))
		case near.Wholes != nil:
			dst = le.AppendUint64(rawbytes.AppendFloat(dst, near.Numbers[i]), uint64(near.Wholes[i]))
		default:
			dst = le.AppendUint64(rawbytes.AppendFloat(dst, near.Numbers[i]), 0)
		}
	}
	if v.Radii != nil {
		dst = rawbytes.AppendFloat(dst, v.Radii[i])
	}
	return dst
}

// decodeValues sets the values of point i. Beside balls, a point that has no radius keeps 0.
func decodeValues(v *column.Values, i int, data []byte) {
	var key []byte
	for _, keys := range v.Same {
		key, data = spill.CutField(data)
		keys[i] = rawbytes.String(key)
	}
	for _, keys := range v.Different {
		key, data = spill.CutField(data)
		keys[i] = rawbytes.String(key)
	}
	for _, near := range v.Near {
		switch {
		case near.IsTime:
			near.Times[i], data = int64(le.Uint64(data)), data[8:]
		case near.Wholes != nil:
			near.Wholes[i], data = int64(le.Uint64(data[8:])), data[16:]
		default:
			near.Numbers[i], _ = cutFloat(data)
			data = data[16:]
		}
	}
	if len(data) > 0 {
		v.Radii[i], _ = cutFloat(data)
	}
}
