package datafile

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
)

// Columns returns the names that a condition or Options.Fields may have, nested
// ones included. It reads only the first rows, which need not have coordinates.
func Columns(ctx context.Context, name string, r io.Reader, opts Options) ([]string, error) {
	opts.Conditions = column.Conditions{}
	reader, err := openReader(ctx, name, r, opts, false)
	if err != nil {
		return nil, err
	}
	reader.takeSample()
	if len(reader.sample) == 0 && !errors.Is(reader.sampleErr, io.EOF) {
		err = reader.src.Explain(reader.sampleErr)
	}
	if err = errors.Join(err, reader.src.Close()); err != nil {
		return nil, err
	}
	return reader.columnNames(reader.nestedNames()), nil
}

// columnNames returns the names of the table's columns, and then the nested ones.
func (r *reader) columnNames(nested column.Names) []string {
	var names column.Names
	names.Add(r.table.Columns...)
	names.Add(nested.List...)
	return names.List
}

// nestedNames returns the paths into the objects that the sample has.
func (r *reader) nestedNames() column.Names {
	var names column.Names
	data := r.wholeDataColumn()
	for _, row := range r.sample {
		for i, v := range row.Values[:min(len(row.Values), len(r.table.Columns))] {
			switch {
			case !rawjson.IsContainer(v.Text), slices.Contains(r.table.Coords, i):
			case i == data:
				names.AddPaths("", v.Text)
			default:
				names.AddPaths(r.table.Columns[i]+".", v.Text)
			}
		}
	}
	return names
}

// searchOrder returns the names by which conditions know the table's columns,
// and the column for each. Those that go into data come first, under
// the keys they get there, because that is how a database finds them.
func (r *reader) searchOrder() (names []string, columns []int) {
	used := map[string]bool{}
	for i, name := range r.table.Columns {
		if r.roles.IsData(i) {
			names, columns = append(names, table.UnusedName(used, name)), append(columns, i)
		}
	}
	for i, name := range r.table.Columns {
		if !r.roles.IsData(i) {
			names, columns = append(names, name), append(columns, i)
		}
	}
	return names, columns
}

// otherSpellings returns the keys of a keyed table's data that differ from one
// only in letter case. Each row has its own keys, as each stored point has.
func (r *reader) otherSpellings(source int) (columns []int) {
	if !r.table.Keyed || !r.roles.IsData(source) {
		return nil
	}
	for i, name := range r.table.Columns {
		if i != source && r.roles.IsData(i) && strings.EqualFold(name, r.table.Columns[source]) {
			columns = append(columns, i)
		}
	}
	return columns
}

// shadowingColumns marks the columns of data whose names would find something
// else in a point that lacked them: t beside T, or an id that is not the point's.
func (r *reader) shadowingColumns() []bool {
	spellings := map[string]string{} // by name in lower case; "" if there are several
	for i, name := range r.table.Columns {
		if !r.roles.IsData(i) {
			continue
		}
		lower := strings.ToLower(name)
		if other, seen := spellings[lower]; seen && other != name {
			name = ""
		}
		spellings[lower] = name
	}
	shadowing := make([]bool, len(r.table.Columns))
	for i, name := range r.table.Columns {
		lower := strings.ToLower(name)
		shadowing[i] = spellings[lower] != name || lower == column.IDName || column.Axis(name, r.roles.Dim, r.roles.Metric) >= 0
	}
	return shadowing
}
