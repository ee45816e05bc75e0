package geopackage

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/quote"
)

// A layer is a table of features.
type layer struct {
	name, geometry, shape string // of the table, its column of geometries, and their type
	system                int64  // a key of gpkg_spatial_ref_sys
}

func (l layer) mayHoldPoints() bool {
	return slices.Contains([]string{"POINT", "MULTIPOINT", "GEOMETRY"}, strings.ToUpper(l.shape))
}

// chooseLayer returns the layer asked for, or else the only one that may hold points.
func (db *database) chooseLayer(asked string) (layer, error) {
	layers, err := db.layers()
	if err != nil {
		return layer{}, err
	}
	all := namesOf(layers)
	if asked != "" {
		i := slices.Index(all, asked)
		if i < 0 {
			if i, err = infer.FindColumn(all, asked); err != nil {
				return layer{}, fmt.Errorf("--sheet: there is no layer %s among %s", quote.Text(asked), quote.List(all))
			}
		}
		layers, all = layers[i:i+1], all[i:i+1]
	}
	layers = slices.DeleteFunc(layers, func(l layer) bool { return !l.mayHoldPoints() })
	switch len(layers) {
	case 0:
		return layer{}, fmt.Errorf("there are lines or polygons, but no points, in %s", quote.List(all))
	case 1:
		return layers[0], db.requireTable(layers[0].name)
	}
	return layer{}, fmt.Errorf("%d layers could hold the points: %s (--sheet chooses one, as in --sheet %s)",
		len(layers), quote.List(namesOf(layers)), quote.ForShell(layers[0].name))
}

func namesOf(layers []layer) []string {
	names := make([]string, len(layers))
	for i, l := range layers {
		names[i] = l.name
	}
	return names
}

func (db *database) layers() (layers []layer, err error) {
	const list = "gpkg_geometry_columns"
	errNone := errors.New("this SQLite database is no GeoPackage of features (export a table as CSV, or convert it with ogr2ogr out.gpkg FILE)")
	if kind, err := db.kindOf(list); err != nil {
		return nil, err
	} else if kind != "table" {
		return nil, errNone
	}
	var l layer
	err = db.each("SELECT table_name, column_name, geometry_type_name, srs_id FROM "+list+" NOT INDEXED", nil,
		[]any{&l.name, &l.geometry, &l.shape, &l.system}, func() { layers = append(layers, l) })
	if err == nil && len(layers) == 0 {
		err = errNone
	}
	return layers, err
}

// systemOf goes by a layer's code, and by its definition if the code is unknown.
func (db *database) systemOf(l layer) (crs.System, error) {
	const list = "gpkg_spatial_ref_sys"
	// These say "undefined geographic" and "undefined Cartesian", and writers choose either for a system that they do not know.
	if l.system == 0 || l.system == -1 {
		return crs.System{}, nil
	}
	if err := db.requireTable(list); err != nil {
		return crs.System{}, err
	}
	// An extension adds a column for WKT 2, and a system that WKT 1 cannot express is only there.
	var column string
	definitions := "definition"
	err := db.each("SELECT name FROM pragma_table_info(?) WHERE name = 'definition_12_063'", []any{list}, []any{&column}, func() {
		definitions = "iif(definition = 'undefined', definition_12_063, definition)"
	})
	if err != nil {
		return crs.System{}, err
	}
	system := crs.System{Kind: crs.Unknown, Name: fmt.Sprint("srs_id ", l.system)}
	var name, authority, code, definition string
	err = db.each("SELECT srs_name, organization, organization_coordsys_id, "+definitions+" FROM "+list+" WHERE srs_id = ?", []any{l.system},
		[]any{&name, &authority, &code, &definition}, func() {
			switch system = crs.Code(authority, code); {
			case system.Kind != crs.Unknown:
			case name == "Undefined SRS": // as GDAL has it
				system = crs.System{}
			case definition != "undefined":
				system = crs.Parse(definition)
			}
		})
	return system, err
}
