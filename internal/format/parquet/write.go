package parquet

import (
	"encoding/json"
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/twpayne/go-geom"
	"github.com/twpayne/go-geom/encoding/wkb"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

const (
	geometryName  = "geometry"
	rowGroupBytes = 64 << 20 // roughly, before compression
)

// geometryLayouts has the dimensions that WKB can hold.
var geometryLayouts = map[int]geom.Layout{2: geom.XY, 3: geom.XYZ}

// columnTypes are the types of the columns that suit a set of points.
type columnTypes struct {
	geometry   bool // WKB can hold the coordinates; else they are a list
	geo        bool
	wraps      bool // some longitude is past 180, where CRS84 ends, so a list has the coordinates as they are stored
	binaryIDs  bool // some id is not UTF-8
	binaryData bool // some data is not JSON
}

func (c *columnTypes) learn(p table.Point) error {
	c.wraps = c.wraps || c.geo && p.Coords[0] > 180
	c.binaryIDs = c.binaryIDs || !utf8.ValidString(p.ID)
	c.binaryData = c.binaryData || len(p.Data) > 0 && !table.IsPlainJSON(p.Data)
	if !p.Expires.IsZero() && !time.Unix(0, p.Expires.UnixNano()).Equal(p.Expires) {
		return fmt.Errorf("point %s expires in %d, which a Parquet time in nanoseconds cannot hold",
			quote.Text(p.ID), p.Expires.Year())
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
	idColumn = iota
	coordsColumn
	dataColumn
	expiresColumn
	unwrappedColumn
)

func (c *columnTypes) schema() *parquet.Schema {
	binary := parquet.Leaf(parquet.ByteArrayType)
	list := parquet.List(parquet.Leaf(parquet.DoubleType))
	id, data := parquet.String(), parquet.JSON()
	if c.binaryIDs {
		id = binary
	}
	if c.binaryData {
		data = binary
	}
	g := &orderedGroup{Group: parquet.Group{}}
	g.add(table.IDKey, id)
	if c.geometry {
		g.add(geometryName, binary)
	} else {
		g.add(table.CoordsKey, list)
	}
	g.add(table.DataKey, parquet.Optional(data))
	g.add(table.ExpiresKey, parquet.Optional(parquet.Timestamp(parquet.Nanosecond)))
	if c.wraps {
		g.add(table.CoordsKey, list)
	}
	return parquet.NewSchema("points", g)
}

func (c *columnTypes) appendRow(row parquet.Row, p table.Point) (parquet.Row, error) {
	row = append(row, parquet.ByteArrayValue([]byte(p.ID)).Level(0, 0, idColumn))
	if c.geometry {
		coords := p.Coords
		if c.wraps {
			coords = table.InCRS84(coords)
		}
		geometry, err := wkb.Marshal(geom.NewPointFlat(geometryLayouts[len(coords)], coords), wkb.NDR)
		if err != nil {
			return nil, err
		}
		row = append(row, parquet.ByteArrayValue(geometry).Level(0, 0, coordsColumn))
	} else {
		row = appendList(row, p.Coords, coordsColumn)
	}
	row = append(row,
		optional(len(p.Data) > 0, parquet.ByteArrayValue(p.Data), dataColumn),
		optional(!p.Expires.IsZero(), parquet.Int64Value(p.Expires.UnixNano()), expiresColumn))
	if c.wraps {
		row = appendList(row, p.Coords, unwrappedColumn)
	}
	return row, nil
}

func appendList(row parquet.Row, coords []float64, column int) parquet.Row {
	for i, x := range coords {
		row = append(row, parquet.DoubleValue(x).Level(min(i, 1), 1, column))
	}
	return row
}

func optional(present bool, value parquet.Value, column int) parquet.Value {
	if !present {
		return parquet.NullValue().Level(0, 0, column)
	}
	return value.Level(0, 1, column)
}

func write(e *table.Export) error {
	types := &columnTypes{geometry: geometryLayouts[e.Dim] != geom.NoLayout, geo: e.Metric == metric.Geo}
	if err := e.Each(types.learn); err != nil {
		return err
	}
	// Bounds of data would copy whole values into the footer.
	w := parquet.NewGenericWriter[any](e.Out, types.schema(), parquet.Compression(&parquet.Snappy), parquet.SkipPageBounds(table.DataKey))
	if err := setMetadata(e, w, types.geometry); err != nil {
		return err
	}
	rows, pending := make([]parquet.Row, 1), 0
	err := e.Each(func(p table.Point) (err error) {
		if rows[0], err = types.appendRow(rows[0][:0], p); err != nil {
			return err
		}
		_, err = w.WriteRows(rows)
		pending += len(p.ID) + 8*len(p.Coords) + len(p.Data)
		if err == nil && pending > rowGroupBytes {
			pending, err = 0, w.Flush()
		}
		return err
	})
	if err != nil {
		return err
	}
	return w.Close()
}

func setMetadata(e *table.Export, w *parquet.GenericWriter[any], geometry bool) error {
	export, err := json.Marshal(exportMetadata{Metric: e.Metric.String(), Dim: e.Dim})
	if err != nil {
		return err
	}
	w.SetKeyValueMetadata(exportMetadataKey, string(export))
	if !geometry {
		return nil
	}
	column := geoColumn{Encoding: "WKB", Types: []string{"Point"}}
	if e.Dim == 3 {
		column.Types = []string{"Point Z"}
	}
	if e.Metric != metric.Geo {
		column.CRS = json.RawMessage("null")
	}
	geo, err := json.Marshal(geoMetadata{
		Version: "1.1.0", Primary: geometryName, Columns: map[string]geoColumn{geometryName: column},
	})
	w.SetKeyValueMetadata(geoMetadataKey, string(geo))
	return err
}
