package format

import (
	"path/filepath"
	"slices"
	"strings"
)

// otherExtensions are those of data files, read or refused, that are no format's
// name and that no format is written with.
var otherExtensions = strings.Fields(`.txt .dat .tab .gz .zip .bz2 .xz .zst
	.shp .shx .dbf .kmz .tsp .ent .lammpstrj .dump .xls .xlsm .ods .npz .pq .laz .e57 .fgb .arrow .feather .h5 .nc .fits`)

// neverEmpty are the extensions of formats that take some bytes even for no points.
var neverEmpty = strings.Fields(`.parquet .xlsx .npy .ply .pcd .las .shp .gpkg .zip .kmz .kml .gpx .tsp .gro .pdb .lammpstrj .off .obj`)

// HasDataExtension reports whether a path is named as a data file is.
func HasDataExtension(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return Named(strings.TrimPrefix(extension, ".")) != nil || WrittenWith(extension) != nil || slices.Contains(otherExtensions, extension)
}
