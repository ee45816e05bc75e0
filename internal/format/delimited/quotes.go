package delimited

import (
	"bytes"
	"slices"

	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// split is Splitter.Split for a table of some width, which is 0 if it is not known yet.
//
// Spreadsheets quote the fields of a TSV, but databases and gazetteers do not, and there a quote
// is a character like any other. So a quote counts as stray if it would join what are whole rows without it.
func split(s *table.Splitter, row *table.Row, line []byte, width int) error {
	if s.Delimiter != '\t' || bytes.IndexByte(line, '"') < 0 {
		return s.Split(row, line)
	}
	fields := countFields(line)
	if fields != width && width > 1 || fields == 1 || fields > table.MaxColumns {
		return s.Split(row, line)
	}
	alone := table.Splitter{Lines: text.LinesOf(nil), Delimiter: '\t'}
	err := alone.Split(row, line)
	switch {
	case err == nil && (len(row.Values) == width || width <= 1):
		return nil
	case err != nil:
		line = bytes.Clone(line)
		if next, err := s.Lines.Peek(); err == nil && countFields(next) != fields {
			return s.Split(row, line)
		}
	}
	row.Values = row.Values[:0]
	for field := range bytes.SplitSeq(line, []byte("\t")) {
		row.Values = append(row.Values, table.FromText(text.Trim(field)))
	}
	return nil
}

func countFields(line []byte) int { return bytes.Count(line, []byte("\t")) + 1 }

// hidesRows reports whether a quoted value has several lines, and a row's worth of fields with numbers among them.
func (r *reader) hidesRows(v table.Value) bool {
	if r.Delimiter == ' ' || bytes.IndexByte(v.Text, '\n') < 0 || bytes.Count(v.Text, []byte{r.Delimiter}) < r.width-1 {
		return false
	}
	fields := bytes.FieldsFunc(v.Text, func(c rune) bool { return c == '\n' || c == rune(r.Delimiter) })
	return len(slices.DeleteFunc(fields, func(field []byte) bool { return !number.IsWritten(field) })) >= 2
}
