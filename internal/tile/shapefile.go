package tile

import (
	"fmt"
	"os"
	"slices"

	"github.com/cpdb/cpdb/internal/table"
)

// The extensions of the files that lie beside a .shp: those that are read with
// it, and the indexes, metadata and styles that other programs keep.
var (
	readSidecars  = []string{".dbf", ".prj", ".cpg"}
	otherSidecars = []string{".shx", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".atx", ".ixs", ".mxs", ".qix", ".qpj", ".qmd", ".qml", ".xml"}
)

func isShapefile(name string) bool { return table.Extension(name) == ".shp" }

// withoutSidecars leaves only the .shp of each shapefile. One that has
// lost its .shp is an error, or the answer would lack its points without a word.
func withoutSidecars(names []string) ([]string, error) {
	shapefiles := map[string]bool{} // by stem
	for _, name := range names {
		if isShapefile(name) {
			shapefiles[table.Stem(name)] = true
		}
	}
	if len(shapefiles) == 0 {
		return names, nil
	}
	var kept []string
	for _, name := range names {
		switch extension := table.Extension(name); {
		case (extension == ".dbf" || extension == ".shx") && !shapefiles[table.Stem(name)]:
			return nil, fmt.Errorf("%s: is part of a shapefile whose .shp is missing", name)
		case !slices.Contains(readSidecars, extension) && !slices.Contains(otherSidecars, extension):
			kept = append(kept, name)
		}
	}
	return kept, nil
}

// sidecarsOf returns the files that may be read along with the named one.
func sidecarsOf(name string) (paths []string) {
	if !isShapefile(name) {
		return nil
	}
	for _, extension := range readSidecars {
		for _, path := range table.PathsBeside(name, extension) {
			if _, err := os.Stat(path); err == nil {
				paths = append(paths, path)
			}
		}
	}
	return paths
}
