// Package delimited reads CSV and its kin, and writes CSV.
package delimited

import (
	"cmp"

	"github.com/cpdb/cpdb/internal/table"
)

// The formats.
var (
	// CSV is any text in rows and columns: the delimiter is worked out.
	CSV = &table.Format{
		Name: "csv", Extensions: []string{".csv"},
		MatchesText: func([]byte, string) bool { return true }, Open: openCSV, Write: write,
	}
	// TSV is split at tabs.
	TSV = &table.Format{Name: "tsv", Open: openTSV}
	// XYZ is a point cloud, in which a color or a normal may follow the coordinates.
	XYZ = &table.Format{
		Name:        "xyz",
		MatchesText: func(_ []byte, extension string) bool { return extension == ".xyz" }, Open: openXYZ,
	}
)

func openCSV(src *table.Source) (*table.Table, error) {
	t, _, err := open(src)
	return t, err
}

func openTSV(src *table.Source) (*table.Table, error) {
	src.Options.Delimiter = cmp.Or(src.Options.Delimiter, '\t')
	return openCSV(src)
}

func openXYZ(src *table.Source) (*table.Table, error) {
	t, numeric, err := open(src)
	if err == nil && t.Unnamed {
		t.Coords = numeric[:min(3, len(numeric))]
	}
	return t, err
}
