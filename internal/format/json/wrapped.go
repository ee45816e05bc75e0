package json

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
)

// A TopoJSON's coordinates may be whole steps of a grid, which only its transform makes degrees.
var errTopoJSON = errors.New("the file is TopoJSON, which cpdb does not read (ogr2ogr out.gpkg FILE converts it)")

func isTopology(typeValue []byte) bool { return string(typeValue) == `"Topology"` }

var errTableByKeys = table.WholeFile(errors.New("this is a whole table as objects within an object," +
	" which cpdb does not read (in pandas, to_json(orient='records') writes rows)"))

// isTableByKeys reports whether an object's members are numbered rows, or columns of coordinates, each an object.
func isTableByKeys(items []rawjson.Item) bool {
	if len(items) < 2 || slices.ContainsFunc(items, func(item rawjson.Item) bool { return item.Value[0] != '{' }) {
		return false
	}
	keys := rawjson.Keys(items)
	sets := colname.Sets(keys)
	return keys[0] == "0" && keys[1] == "1" || len(sets) > 0 && len(sets[0].Columns) > 1 && sets[0].Kind != colname.Series && !sets[0].Affixed
}

// nameKeys hold the names for rows that are arrays, in what pandas, ERDDAP and astronomy's TAP services write.
var nameKeys = []string{"columns", "columnNames", "fields", "header", "headers", "metadata"}

// namesIn returns the names in an array of strings, or of objects with a name, or else nil.
func namesIn(array []byte) (names []string) {
	items, err := rawjson.Split(nil, array)
	if err != nil {
		return nil
	}
	for _, item := range items {
		name := item.Value
		if members, _ := rawjson.Split(nil, name); name[0] == '{' {
			name = rawjson.Find(members, "name")
		}
		if len(name) == 0 || name[0] != '"' {
			return nil
		}
		if v := table.FromJSON(name); infer.CoordsInValue(&v) > 0 {
			return nil
		}
		names = append(names, string(rawjson.Text(name)))
	}
	return names
}

// checkLateNames refuses names of columns that follow the rows, unless they change nothing.
func (d *document) checkLateNames(key string, names []string) error {
	if t := d.filler.table; !t.Unnamed || len(names) != len(t.Columns) || d.coordsFlag != "" {
		return nil
	}
	sets := colname.Sets(names)
	if len(sets) == 0 || sets[0].Kind != colname.LonLat && sets[0].Kind != colname.RADec &&
		len(sets[0].Columns) == len(names) && slices.IsSorted(sets[0].Columns) {
		return nil
	}
	return fmt.Errorf("the names in %s come after the rows; move them to the front", quote.Text(key))
}

// A backlog holds the first elements of an array, while none has shown whether they are rows.
type backlog struct {
	lines  []int
	values [][]byte
	size   int
}

// isFull reports whether the elements are too many for a later one to be among those that inference sees.
func (b *backlog) isFull() bool {
	return len(b.values) >= infer.SampleRows || b.size >= infer.SampleBytes
}

func (b *backlog) add(line int, value []byte) {
	b.lines, b.values, b.size = append(b.lines, line), append(b.values, bytes.Clone(value)), b.size+len(value)
}
