package datafile

import (
	"context"
	"errors"
	"io"
	"slices"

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
