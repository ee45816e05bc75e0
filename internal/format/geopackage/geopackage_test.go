package geopackage_test

import (
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

// GDAL wrote testdata/layers.gpkg, which has these layers:
//
//	places   points with z and a measure, in EPSG:4326; the second is null
//	multi    multipoints with z, of one, two and one point, in a projection that has no code
//	lines    a line
//	nowhere  a point in an undefined system
const places = `geo 1[2.5 48.25]{"name":"Łódź","n":7,"big":9007199254740993,"h":1.5,"day":"2020-01-31","ok":true,"altitude":30}` +
	` 3[-3 40]{"name":"gone","n":9,"altitude":0} 4[10 -20.5]{"name":"last","ok":false,"altitude":5}`

const onlyPlaces = "DELETE FROM gpkg_geometry_columns WHERE table_name IN ('multi', 'nowhere');"

func contentOf(tb testing.TB, path string) string {
	content, err := os.ReadFile(path)
	formattest.Must(tb, err)
	return string(content)
}

// edit runs statements on a copy of the test data, which it leaves open.
func edit(tb testing.TB, statements string) (path string, db *sql.DB) {
	path = filepath.Join(tb.TempDir(), "a.gpkg")
	formattest.Must(tb, os.WriteFile(path, []byte(contentOf(tb, "testdata/layers.gpkg")), 0o600))
	db, err := sql.Open("sqlite", path)
	formattest.Must(tb, err)
	_, err = db.ExecContext(tb.Context(), "PRAGMA synchronous = OFF;"+statements)
	formattest.Must(tb, err)
	return path, db
}

func edited(tb testing.TB, statements string) string {
	path, db := edit(tb, statements)
	formattest.Must(tb, db.Close())
	return contentOf(tb, path)
}

func cases(tb testing.TB) []formattest.Case {
	layers := contentOf(tb, "testdata/layers.gpkg")
	sheet := func(name string) datafile.Options { return datafile.Options{Sheet: name, SkipData: name != "places"} }
	const left, endless = "1 row left out for blank", " AS WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x FROM c) SELECT * FROM c ORDER BY 1"
	return []formattest.Case{
		{File: edited(tb, onlyPlaces), Want: places, Says: `layer "places"|ids from column fid|` + left},
		{File: edited(tb, onlyPlaces+"PRAGMA journal_mode = WAL"), Want: places, Says: left},
		{File: layers, Fails: `"places", "multi", "nowhere"|--sheet places`},
		{File: layers, Opts: sheet("places"), Want: places, Says: left},
		{File: formattest.Zipped("a.gpkg", layers), Opts: sheet("places"), Want: places, Says: left},
		{File: formattest.Zipped("a.gpkg", layers, "b.csv", ""), Opts: sheet("a.gpkg/nowhere"), Want: "euclidean 1[2.5 48.25]", Says: "--metric geo"},
		{File: layers, Opts: sheet("multi"), Want: "euclidean 1[1000 2000 3] 3[4000 5000 6]", Says: "not a point"},
		{File: layers, Opts: sheet("lines"), Fails: "no points"},
		{File: layers, Opts: sheet("roads"), Fails: "--sheet: there is no layer"},
		{File: edited(tb, onlyPlaces+"UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = 'undefined'"), Fails: "unknown|--metric"},
		{File: edited(tb, onlyPlaces+"ALTER TABLE gpkg_spatial_ref_sys ADD definition_12_063; UPDATE gpkg_spatial_ref_sys"+
			" SET organization = 'NONE', definition_12_063 = definition, definition = 'undefined'"), Want: places, Says: left},
		{File: edited(tb, onlyPlaces+"UPDATE places SET WKT = x'0101' WHERE fid = 3"), Fails: "in:3: the geometry"},
		{File: edited(tb, onlyPlaces+"DROP TABLE places; CREATE VIEW places"+endless), Fails: "is a view"},
		{File: edited(tb, onlyPlaces+"DROP TABLE gpkg_spatial_ref_sys; CREATE VIEW gpkg_spatial_ref_sys"+endless), Fails: "is a view"},
		{File: edited(tb, "DROP TABLE gpkg_geometry_columns"), Fails: "no GeoPackage"},
	}
}

func TestGeoPackage(t *testing.T) { formattest.CheckAll(t, cases(t)) }

func TestEverySource(t *testing.T) {
	formattest.Case{File: edited(t, onlyPlaces), Want: places}.CheckEverySource(t)
}

func TestACutFileIsRefused(t *testing.T) {
	file := edited(t, onlyPlaces)
	for n := 128; n < len(file); n += 128 {
		formattest.Case{File: file[:n], Fails: "cut short"}.Check(t)
	}
}

func TestChangesInALogAreNotPassedOver(t *testing.T) {
	path, db := edit(t, onlyPlaces+"PRAGMA journal_mode = WAL; DELETE FROM places")
	f, err := os.Open(path)
	formattest.Must(t, err)
	if _, err = datafile.Load(t.Context(), "in", f, datafile.Options{}); err == nil {
		t.Error("points that have been deleted were read")
	} else {
		formattest.MustContain(t, err.Error(), "-wal")
	}
	formattest.Must(t, errors.Join(f.Close(), db.Close()))
}

func FuzzGeoPackage(f *testing.F) {
	formattest.Fuzz(f, []formattest.Case{{File: edited(f, onlyPlaces)}, {File: edited(f, "DELETE FROM gpkg_geometry_columns WHERE table_name != 'multi'")}})
}
