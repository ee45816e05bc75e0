package format_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

// Each start is followed by lines that would read as points.
var refusedStarts = map[string]string{
	"E57|pdal":               "ASTM-E57\x01\x00\x00\x00",
	"FlatGeobuf|ogr2ogr":     "fgb\x03fgb\x01",
	"OSM PBF|points":         "\x00\x00\x00\x0d\x0a\x09OSMHeader",
	"OSM XML|points":         "<?xml version='1.0'?>\n<!-- <gpx> -->\n<osm version=\"0.6\">",
	"FITS|astropy":           "SIMPLE  =                    T",
	"HDF5|h5py":              "\x89HDF\r\n\x1a\n",
	"NetCDF|xarray":          "CDF\x01",
	"Arrow|read_feather":     "ARROW1\x00\x00",
	"Arrow stream":           "\xff\xff\xff\xff\xa8\x00\x00\x00",
	"bzip2":                  "BZh51AY&SY",
	"tar archive":            "a.csv" + strings.Repeat("\x00", 252) + "ustar\x0000",
	"FIT|gpsbabel":           "\x0e\x20\xc3\xa9\x10\x27\x00\x00.FIT",
	"dBASE":                  "\x03\x7c\x02\x1d\x05\x00\x00\x00",
	"GML":                    "<ogr:FeatureCollection\n>",
	"web page":               "<!DOCTYPE html>\n<html lang=en>",
	"Git LFS":                "version https://git-lfs.github.com/spec/v1",
	"NMEA":                   "$GPGLL,4916.45,N,12311.12,W,225444,A*31",
	"ASCII grid":             "ncols 3\nnrows 2",
	"DXF":                    "  0\r\nSECTION\r\n  2",
	"STL":                    "solid cube\n facet normal 0 0 1",
	"VTK":                    "# vtk DataFile Version 3.0",
	"CIF|ase":                "data_NaCl\n_cell_length_a 5.64",
	"VTK XML":                "<?xml version='1.0'?>\n<VTKFile type='UnstructuredGrid'>",
	"LAMMPS data|write_dump": "by ASE\n\n2 \t atoms \n0 4  xlo xhi",
	"mmCIF|obabel":           "data_1ABC\n#\n_entry.id 1ABC",
	"SDF":                    "water\n\n\n  3  2  0  0  0  0  0  0  0  0999 V2000",
	"MOL2":                   "# by hand\n@<TRIPOS>MOLECULE",
	"MapInfo table|out.gpkg": "!table\n!version 300",
	"coordinate system|.shp": `GEOGCS["GCS_WGS_1984",`,
	"VASP":                   "Si\n5.43\n 1 0 0\n 0 1 0\n 0 0 1\n  Si\n  2\nDirect",
	"LAMMPS data":            "title\n\n2 atoms\n1 atom types\n0 4 xlo xhi",
}

const rows = "\n1.5 2.5 3.5\n4.5 5.5 6.5\n"

func TestRefusedByName(t *testing.T) {
	for says, start := range refusedStarts {
		formattest.Case{File: start + rows, Opts: datafile.Options{SkipBad: true}, Fails: "in: the file is |" + says}.Check(t)
	}
}

func TestTextThatOnlyStartsAlikeIsRead(t *testing.T) {
	for _, title := range []string{"ORC", "CDF", "solid state", "data_set", "BZh", "Simple", "2 atoms"} {
		formattest.Case{File: title + "\nx y z" + rows, Want: "euclidean 1[1.5 2.5 3.5] 2[4.5 5.5 6.5]"}.Check(t)
	}
	formattest.CheckAll(t, []formattest.Case{
		{File: "# vtk DataFile" + rows, Opts: datafile.Options{Format: "xyz"}, Want: "euclidean 1[1.5 2.5 3.5] 2[4.5 5.5 6.5]"},
		{File: "x,y,n\n1,2,\x00\n", Want: `euclidean 1[1 2]{"n":"\u0000"}`},
	})
}

func TestBinaryIsNeverTakenForText(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	for range 100 {
		noise := make([]byte, 500)
		_, _ = random.Read(noise)
		_, err := formattest.Load(t, "in", "1,2\n"+string(noise), datafile.Options{SkipBad: true})
		if err == nil || !strings.HasPrefix(err.Error(), "in: this is binary data") || strings.Contains(err.Error(), "--") {
			t.Fatalf("%q: got %v", noise, err)
		}
	}
}

func TestAnEmptyFileIsRefusedUnlessItsFormatAllowsOne(t *testing.T) {
	formattest.CheckAll(t, []formattest.Case{
		{Name: "a.las", Fails: "is empty"},
		{Name: "a.KML.gz", Fails: "is empty"},
		{Name: "a.zip", File: formattest.Zipped("a.gpkg", ""), Fails: "a.gpkg|is empty"},
		{Name: "a.csv", Says: "no points"},
	})
}
