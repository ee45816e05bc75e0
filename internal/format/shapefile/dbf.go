package shapefile

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"

	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
)

// A dbf reads a dBASE table, which has a record for each shape.
type dbf struct {
	file        *table.Source
	decoder     *decoder
	fields      []field
	count, read int64
	record      []byte
}

type field struct {
	name       string
	kind       byte
	start, end int // in a record
}

// openDBF returns nil if the shapefile has no table.
func openDBF(src *table.Source) (*dbf, error) {
	const blockSize, endOfFields = 32, '\r' // the header and each field take a block
	file, err := src.Beside(".dbf")
	if file == nil || err != nil {
		return nil, err
	}
	header := make([]byte, blockSize)
	if _, err := io.ReadFull(file, header); err != nil {
		return nil, cutShort(err, ".dbf")
	}
	d := &dbf{file: file, count: int64(le.Uint32(header[4:])), record: make([]byte, le.Uint16(header[10:]))}
	if d.decoder, err = newDecoder(src, header[29]); err != nil {
		return nil, err
	}
	blocks := make([]byte, max(0, int(le.Uint16(header[8:]))-blockSize))
	if _, err := io.ReadFull(file, blocks); err != nil {
		return nil, cutShort(err, ".dbf")
	}
	end := 1 // A record starts with the mark of deletion.
	for ; len(blocks) >= blockSize && blocks[0] != endOfFields; blocks = blocks[blockSize:] {
		name, _, _ := bytes.Cut(blocks[:11], []byte{0})
		f := field{name: string(d.decoder.decode(bytes.TrimSpace(name), 0)), kind: blocks[11], start: end, end: end + int(blocks[16])}
		f.name = cmp.Or(f.name, table.MadeUpName(len(d.fields)+1))
		d.fields, end = append(d.fields, f), f.end
	}
	if end != len(d.record) {
		return nil, fmt.Errorf("the .dbf is damaged: its fields take %d bytes, and its records %d", end, len(d.record))
	}
	return d, nil
}

// next appends a record's values to row, unless it is deleted.
func (d *dbf) next(row *table.Row) error {
	if d.read == d.count {
		return fmt.Errorf("the .shp has more records than the %d of the .dbf", d.count)
	}
	d.read++
	if _, err := io.ReadFull(d.file, d.record); err != nil {
		return cutShort(err, ".dbf")
	}
	if d.record[0] == '*' {
		row.Fault = table.ErrDeleted
		return nil
	}
	for _, f := range d.fields {
		row.Values = append(row.Values, d.value(f.kind, d.record[f.start:f.end], row.Line))
	}
	return nil
}

func (d *dbf) value(kind byte, b []byte, line int) table.Value {
	switch {
	case kind == 'I' && len(b) == 4:
		return table.FromInteger(int64(int32(le.Uint32(b))))
	case (kind == 'B' || kind == 'O') && len(b) == 8:
		return table.FromFloat(math.Float64frombits(le.Uint64(b)))
	}
	b, _, _ = bytes.Cut(b, []byte{0})
	b = bytes.Trim(b, " ")
	switch {
	case len(b) == 0:
	case kind == 'C':
		return table.FromText(d.decoder.decode(b, line))
	case (kind == 'N' || kind == 'F') && b[0] != '*':
		if _, ok := number.Parse(b); ok && !bytes.ContainsAny(b, ".eE") && rawjson.Valid(b) {
			return table.Value{Text: b, Kind: table.JSON} // with all its digits
		}
		return table.FromWord(d.decoder.decode(b, line))
	case kind == 'D' && len(b) == 8 && table.AreNumbers([][]byte{b}) && string(b) != "00000000":
		return table.FromText(fmt.Appendf(nil, "%s-%s-%s", b[:4], b[4:6], b[6:]))
	case kind == 'D' && len(b) > 8:
		return table.FromText(d.decoder.decode(b, line))
	case kind == 'L' && bytes.ContainsAny(b[:1], "TtYy"):
		return table.Value{Text: []byte("true"), Kind: table.JSON}
	case kind == 'L' && bytes.ContainsAny(b[:1], "FfNn"):
		return table.Value{Text: []byte("false"), Kind: table.JSON}
	}
	return table.Value{}
}

// end returns io.EOF if all records have been read, and any checksum of the file is right.
func (d *dbf) end() error {
	if d.read < d.count {
		return fmt.Errorf("the .shp has %d records, but the .dbf claims %d", d.read, d.count)
	}
	_, err := io.Copy(io.Discard, d.file)
	return cmp.Or(err, io.EOF)
}
