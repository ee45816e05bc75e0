package pointset

import (
	"fmt"

	"github.com/cpdb/cpdb/internal/quote"
)

// A Projection is what a file calls the projection of its coordinates, or "" if it declares none.
type Projection struct{ File, Name string }

// MixedProjections warns of the first of some files whose projection is not that of those before.
// It cannot refuse them, since one projection goes by several names.
func MixedProjections(files ...Projection) (warnings []string) {
	var first Projection
	for _, f := range files {
		if first.Name == "" {
			first = f
		}
		if f.Name != "" && f.Name != first.Name {
			return []string{fmt.Sprintf("%s: is projected as %s, but %s as %s; unless these are the same, distances between "+
				"the files mean nothing (ogr2ogr -t_srs converts one)", f.File, quote.Text(f.Name), first.File, quote.Text(first.Name))}
		}
	}
	return nil
}
