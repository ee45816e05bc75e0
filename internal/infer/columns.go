package infer

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/internal/table"
)

// FindColumn returns the column that a flag's value stands for: a number from
// 1, or a name, if need be in another case or spacing.
func FindColumn(names []string, spec string) (int, error) {
	spec = strings.TrimSpace(spec)
	if n, err := strconv.Atoi(spec); err == nil && n >= 1 && n <= len(names) {
		return n - 1, nil
	}
	if i := slices.Index(names, spec); i >= 0 {
		return i, nil
	}
	if folded := colname.Fold(spec); folded != "" {
		if i := slices.IndexFunc(names, func(name string) bool { return colname.Fold(name) == folded }); i >= 0 {
			return i, nil
		}
	}
	return 0, fmt.Errorf("there is no column %s among %s", quote.Text(spec), quote.List(names))
}

// findColumns returns the columns that --coords lists.
func findColumns(names []string, spec string) ([]int, error) {
	if i := slices.Index(names, spec); i >= 0 && strings.Contains(spec, ",") {
		return []int{i}, nil
	}
	var columns []int
	for part := range strings.SplitSeq(spec, ",") {
		first, last, err := findRange(names, part)
		if err != nil {
			return nil, err
		}
		for column := first; column <= last; column++ {
			switch {
			case slices.Contains(columns, column):
				return nil, fmt.Errorf("column %s is listed twice", quote.Text(names[column]))
			case len(columns) == space.MaxDim:
				return nil, fmt.Errorf("the limit is %d dimensions", space.MaxDim)
			}
			columns = append(columns, column)
		}
	}
	return columns, nil
}

// findRange returns the ends of a range such as c1..c16, or one column twice.
func findRange(names []string, spec string) (first, last int, err error) {
	from, to, isRange := strings.Cut(spec, "..")
	if !isRange || slices.Contains(names, spec) {
		from, to = spec, spec
	}
	if first, err = FindColumn(names, from); err != nil {
		return 0, 0, err
	}
	if last, err = FindColumn(names, to); err == nil && last < first {
		err = fmt.Errorf("the range %s runs backwards", quote.Text(spec))
	}
	return first, last, err
}

// namesColumns reports whether a value of --coords has names in it, and not only numbers.
func namesColumns(spec string) bool { return strings.Trim(spec, "0123456789,. ") != "" }

// CoordsNamedIn returns the coordinate columns that a row names, if it does.
func CoordsNamedIn(names []string, spec string) []int {
	if namesColumns(spec) {
		if columns, err := findColumns(names, spec); err == nil {
			return columns
		}
	}
	if sets := colname.Sets(names); len(sets) > 0 {
		return sets[0].Columns[:min(2, len(sets[0].Columns))]
	}
	return nil
}

// TakeUnits reports whether a row has a unit under each coordinate's name. If so, Infer will heed them.
func (r *Roles) TakeUnits(row *table.Row) bool {
	columns, err := findColumns(r.table.Columns, r.opts.Coords)
	if r.opts.Coords == "" || err != nil {
		columns = CoordsNamedIn(r.table.Columns, "")
	}
	if len(columns) == 0 || slices.ContainsFunc(columns, func(column int) bool {
		v := row.At(column)
		return v.Kind != table.Text || CoordsInValue(v) > 0 || !colname.IsUnit(string(v.Text))
	}) {
		return false
	}
	if r.units == nil { // A second such row is a rule of dashes.
		r.units = row.Texts()
	}
	return true
}
