// Package format lists the file formats, and tells which one a file has.
// Each is a package below this one, built on package table.
package format

import (
	"slices"

	"github.com/cpdb/cpdb/internal/format/delimited"
	"github.com/cpdb/cpdb/internal/format/extxyz"
	"github.com/cpdb/cpdb/internal/format/geopackage"
	"github.com/cpdb/cpdb/internal/format/gpx"
	"github.com/cpdb/cpdb/internal/format/gro"
	"github.com/cpdb/cpdb/internal/format/json"
	"github.com/cpdb/cpdb/internal/format/kml"
	"github.com/cpdb/cpdb/internal/format/lammps"
	"github.com/cpdb/cpdb/internal/format/las"
	"github.com/cpdb/cpdb/internal/format/npy"
	"github.com/cpdb/cpdb/internal/format/obj"
	"github.com/cpdb/cpdb/internal/format/off"
	"github.com/cpdb/cpdb/internal/format/parquet"
	"github.com/cpdb/cpdb/internal/format/pcd"
	"github.com/cpdb/cpdb/internal/format/pdb"
	"github.com/cpdb/cpdb/internal/format/ply"
	"github.com/cpdb/cpdb/internal/format/shapefile"
	"github.com/cpdb/cpdb/internal/format/tsplib"
	"github.com/cpdb/cpdb/internal/format/xlsx"
	"github.com/cpdb/cpdb/internal/table"
)

// formats are asked in this order whether a file is theirs: first all by
// signature, then by the top of the text, then by its first line. CSV takes any text, so it is last.
var formats = []*table.Format{
	parquet.Format,
	xlsx.Format,
	npy.Format,
	ply.Format,
	pcd.Format,
	las.Format,
	shapefile.Format,
	geopackage.Format,
	gro.Format,
	extxyz.Format,
	pdb.Format,
	lammps.Format,
	off.Format,
	obj.Format,
	json.Lines,
	json.Document,
	json.GeoJSON,
	kml.Format,
	gpx.Format,
	tsplib.Format,
	delimited.XYZ,
	delimited.TSV,
	delimited.CSV,
}

func first(suits func(*table.Format) bool) *table.Format {
	if i := slices.IndexFunc(formats, suits); i >= 0 {
		return formats[i]
	}
	return nil
}

// Named returns the format of a name, or nil.
func Named(name string) *table.Format {
	return first(func(f *table.Format) bool { return f.Name == name })
}

// WrittenWith returns the format that is written to files with an extension, or nil.
func WrittenWith(extension string) *table.Format {
	return first(func(f *table.Format) bool { return f.Write != nil && slices.Contains(f.Extensions, extension) })
}

// Readable returns the names of all formats, sorted.
func Readable() []string { return names(func(*table.Format) bool { return true }) }

// Writable returns the names of the formats that can be written, sorted.
func Writable() []string { return names(func(f *table.Format) bool { return f.Write != nil }) }

func names(suits func(*table.Format) bool) []string {
	var names []string
	for _, f := range formats {
		if suits(f) {
			names = append(names, f.Name)
		}
	}
	slices.Sort(names)
	return names
}
