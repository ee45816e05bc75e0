package datafile

import (
	"encoding/json"
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"

	"github.com/cpdb/cpdb/internal/datafile/notation"
	"github.com/cpdb/cpdb/metric"
)

const (
	geometryColumn = "geometry"
	rowGroupBytes  = 64 << 20 // roughly, before compression
)

// A parquetShape is the choice of column types for a set of points.
type parquetShape struct {
	geometry   bool // WKB can hold the coordinates; else they are a list
	binaryIDs  bool // some id is not UTF-8
	binaryData bool // some data is not JSON
}

func (s *parquetShape) learn(p Point) error {
	s.binaryIDs = s.binaryIDs || !utf8.ValidString(p.ID)
	s.binaryData = s.binaryData || len(p.Data) > 0 && !isPlainJSON(p.Data)
	if !p.Expires.IsZero() && !time.Unix(0, p.Expires.UnixNano()).Equal(p.Expires) {
		return fmt.Errorf("point %s expires in %d, which a Parquet time in nanoseconds cannot hold",
			quote(p.ID), p.Expires.Year())
	}
	return nil
}

// orderedGroup keeps its fields in the order given, where parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g *orderedGroup) Fields() []parquet.Field { return g.fields }

func (g *orderedGroup) add(name string, node parquet.Node) {
	g.Group[name] = node
	g.fields = append(g.fields, parquet.Group{name: node}.Fields()...)
}

// The columns of the schema, in order.
const (
	parquetID = iota
	parquetCoords
	parquetData
	parquetExpires
)

func (s *parquetShape) schema() *parquet.Schema {
	binary := parquet.Leaf(parquet.ByteArrayType)
	id, data := parquet.String(), parquet.JSON()
	if s.binaryIDs {
		id = binary
	}
	if s.binaryData {
		data = binary
	}
	g := &orderedGroup{Group: parquet.Group{}}
	g.add(idKey, id)
	if s.geometry {
		g.add(geometryColumn, binary)
	} else {
		g.add(coordsKey, parquet.List(parquet.Leaf(parquet.DoubleType)))
	}
	g.add(dataKey, parquet.Optional(data))
	g.add(expiresKey, parquet.Optional(parquet.Timestamp(parquet.Nanosecond)))
	return parquet.NewSchema("points", g)
}

func (s *parquetShape) appendRow(row parquet.Row, p Point) parquet.Row {
	row = append(row, parquet.ByteArrayValue([]byte(p.ID)).Level(0, 0, parquetID))
	if s.geometry {
		row = append(row, parquet.ByteArrayValue(notation.AppendWKB(nil, p.Coords)).Level(0, 0, parquetCoords))
	} else {
		for i, x := range p.Coords {
			row = append(row, parquet.DoubleValue(x).Level(min(i, 1), 1, parquetCoords))
		}
	}
	return append(row,
		optional(len(p.Data) > 0, parquet.ByteArrayValue(p.Data), parquetData),
		optional(!p.Expires.IsZero(), parquet.Int64Value(p.Expires.UnixNano()), parquetExpires))
}

func optional(present bool, value parquet.Value, column int) parquet.Value {
	if !present {
		return parquet.NullValue().Level(0, 0, column)
	}
	return value.Level(0, 1, column)
}

func (e *export) writeParquet() error {
	shape := &parquetShape{geometry: e.Dim == 2 || e.Dim == 3}
	if err := e.each(shape.learn); err != nil {
		return err
	}
	// Bounds of data would copy whole values into the footer.
	w := parquet.NewGenericWriter[any](e.out, shape.schema(), parquet.Compression(&parquet.Snappy), parquet.SkipPageBounds(dataKey))
	if err := e.setParquetMetadata(w, shape.geometry); err != nil {
		return err
	}
	rows, pending := make([]parquet.Row, 1), 0
	err := e.each(func(p Point) error {
		rows[0] = shape.appendRow(rows[0][:0], p)
		_, err := w.WriteRows(rows)
		if pending += len(p.ID) + 8*len(p.Coords) + len(p.Data); err == nil && pending > rowGroupBytes {
			pending, err = 0, w.Flush()
		}
		return err
	})
	if err != nil {
		return err
	}
	return w.Close()
}

func (e *export) setParquetMetadata(w *parquet.GenericWriter[any], geometry bool) error {
	export, err := json.Marshal(exportMetadata{Metric: e.Metric.String(), Dim: e.Dim})
	if w.SetKeyValueMetadata(exportMetadataKey, string(export)); err != nil || !geometry {
		return err
	}
	column := geoColumn{Encoding: "WKB", Types: []string{"Point"}}
	if e.Dim == 3 {
		column.Types = []string{"Point Z"}
	}
	if e.Metric != metric.Geo {
		column.CRS = json.RawMessage("null")
	}
	geo, err := json.Marshal(geoMetadata{
		Version: "1.1.0", Primary: geometryColumn, Columns: map[string]geoColumn{geometryColumn: column},
	})
	w.SetKeyValueMetadata(geoMetadataKey, string(geo))
	return err
}
