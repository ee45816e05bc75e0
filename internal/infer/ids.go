package infer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/internal/table"
)

// IDOf returns a value's text as an id.
func IDOf(v *table.Value) ([]byte, error) {
	id := v.AsText()
	switch {
	case v.IsBlank():
		return nil, space.CheckID("")
	case v.IsContainer():
		return nil, fmt.Errorf("an id is a text or a number, not %s", quote.Text(id))
	case len(id) > space.MaxIDBytes:
		return nil, space.CheckID(string(id))
	}
	return id, nil
}

// guessID takes the column that is most like an id. If ids must be unique, it
// passes over those that the sample shows are not.
func (r *Roles) guessID(s *sample, unique bool) {
	var candidates []int
	for column, name := range s.table.Columns {
		if colname.IDRank(name) > 0 && column != r.Frame && column != r.Time && (r.Coords == nil || !r.Coords.Uses(column)) {
			candidates = append(candidates, column)
		}
	}
	rank := func(column int) int { return colname.IDRank(s.table.Columns[column]) }
	slices.SortStableFunc(candidates, func(a, b int) int { return rank(a) - rank(b) })
	if !unique && len(candidates) > 1 && rank(candidates[0]) == rank(candidates[1]) && rank(candidates[0]) > 1 {
		s.messages.Warn(0, "column %s could be the id too (--id chooses)", quote.Text(s.table.Columns[candidates[1]]))
	}
	for _, column := range candidates {
		why := ""
		if unique {
			why = r.whyNotIDs(s, column)
		}
		if why == "" {
			r.ID, r.IDGuessed, r.WhyNoIDs = column, unique, ""
			return
		}
		r.WhyNoIDs = cmp.Or(r.WhyNoIDs, why)
	}
}

// whyNotIDs returns what is wrong with a column as ids in the sample, or "".
func (r *Roles) whyNotIDs(s *sample, column int) string {
	seen := map[string]bool{}
	for i := range s.rows {
		row := &s.rows[i]
		if _, err := r.Coords.Read(nil, row); err != nil {
			continue
		}
		id, err := IDOf(row.At(column))
		switch {
		case err != nil:
			return UnusableID(s.table.Columns[column], row.Line)
		case seen[string(id)]:
			return RepeatedID(s.table.Columns[column], row.Line)
		}
		seen[string(id)] = true
	}
	return ""
}

// UnusableID says, for Roles.WhyNoIDs, that a column has a value that cannot be an id.
func UnusableID(column string, line int) string {
	return fmt.Sprintf("%s has no usable id on line %d", column, line)
}

// RepeatedID says, for Roles.WhyNoIDs, that a column has a value twice.
func RepeatedID(column string, line int) string {
	return fmt.Sprintf("%s repeats on line %d", column, line)
}
