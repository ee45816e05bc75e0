package parquet

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go/format"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// Keys of a Parquet file's metadata.
const (
	geoMetadataKey    = "geo"
	exportMetadataKey = "cpdb"
)

// geoMetadata is the part of GeoParquet's metadata that matters for points.
type geoMetadata struct {
	Version string               `json:"version"`
	Primary string               `json:"primary_column"`
	Columns map[string]geoColumn `json:"columns"`
}

type geoColumn struct {
	Encoding string   `json:"encoding"`
	Types    []string `json:"geometry_types"`
	// CRS is PROJJSON. Left out it means longitude and latitude; null means unknown.
	CRS json.RawMessage `json:"crs,omitempty"`
}

// exportMetadata marks a file that export wrote, and holds what GeoParquet cannot.
type exportMetadata struct {
	Metric string `json:"metric"`
	Dim    int    `json:"dim"`
}

// readMetadata notes what the file declares about its coordinates.
func (r *reader) readMetadata(t *table.Table) error {
	r.findGeometryType(t)
	if text, ok := r.file.Lookup(geoMetadataKey); ok {
		if err := r.readGeoMetadata(t, text); err != nil {
			return err
		}
	}
	if text, ok := r.file.Lookup(exportMetadataKey); ok {
		return r.readExportMetadata(t, text)
	}
	return nil
}

// findGeometryType takes the only column of Parquet's own GEOMETRY or GEOGRAPHY type, if there is just one.
func (r *reader) findGeometryType(t *table.Table) {
	var columns []int
	var system string
	for column, leaf := range r.leaves {
		switch logical := logicalType(leaf.column.Type()).(type) {
		case *format.GeometryType:
			columns, system = append(columns, column), logical.CRS
		case *format.GeographyType:
			columns, system = append(columns, column), logical.CRS
		}
	}
	if len(columns) != 1 {
		return
	}
	if key, ok := strings.CutPrefix(system, "projjson:"); ok {
		if definition, ok := r.file.Lookup(key); ok {
			system = definition
		}
	}
	t.Coords, t.CRS = columns, declaredCRS(system)
}

func declaredCRS(definition string) crs.System {
	var text string
	switch {
	case definition == "":
		return crs.LonLat
	case json.Unmarshal([]byte(definition), &text) == nil: // null, or in early versions WKT in a string
		return crs.Parse(text)
	}
	return crs.Parse(definition)
}

func (r *reader) readGeoMetadata(t *table.Table, text string) error {
	var geo geoMetadata
	if err := json.Unmarshal([]byte(text), &geo); err != nil {
		return fmt.Errorf("the GeoParquet metadata is damaged: %w", err)
	}
	primary := geo.Columns[geo.Primary]
	names := []string{geo.Primary}
	switch strings.ToLower(primary.Encoding) {
	case "wkb":
	case "point":
		names = []string{geo.Primary + ".x", geo.Primary + ".y"}
		if slices.Contains(t.Columns, geo.Primary+".z") {
			names = append(names, geo.Primary+".z")
		}
	default:
		if r.src.Options.Coords != "" {
			return nil
		}
		return fmt.Errorf("column %s has the encoding %s, not points (--coords chooses other columns)",
			quote.Text(geo.Primary), quote.Text(primary.Encoding))
	}
	t.Description, t.Coords, t.CRS = "GeoParquet", nil, declaredCRS(string(primary.CRS))
	for _, name := range names {
		column := slices.Index(t.Columns, name)
		if column < 0 {
			return fmt.Errorf("the GeoParquet metadata names a column %s that is not there", quote.Text(name))
		}
		t.Coords = append(t.Coords, column)
	}
	if len(names) > 1 {
		r.nativePoint = t.Coords
	}
	return nil
}

func (r *reader) readExportMetadata(t *table.Table, text string) error {
	var export exportMetadata
	err := json.Unmarshal([]byte(text), &export)
	if err == nil {
		t.Metric, err = metric.Parse(export.Metric)
	}
	if err != nil {
		return fmt.Errorf("the file's cpdb metadata is damaged: %w", err)
	}
	t.Exported, t.Dim = true, export.Dim
	if column := slices.Index(t.Columns, table.CoordsKey); column >= 0 && cmp.Or(r.src.Options.Coords, table.CoordsKey) == table.CoordsKey {
		for _, geometry := range t.Coords { // which only repeats the list
			t.Skip(geometry)
		}
		t.Coords, r.nativePoint = []int{column}, nil
	}
	if column := slices.Index(t.Columns, table.DataKey); column >= 0 && logicalType(r.leaves[column].column.Type()) == nil {
		r.leaves[column].decode = fromBytes
	}
	return nil
}
