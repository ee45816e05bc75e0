package delimited

import (
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// A reader reads the rows below the header.
type reader struct {
	table.Splitter
	width int
	// numberFirst means that rows start with a number, so one that starts with # is commented out.
	numberFirst bool
	short       *table.Tally
	hashed      *table.Tally
	joined      *table.Tally
}

// open also returns the columns that hold numbers.
func open(src *table.Source) (*table.Table, []int, error) {
	lines := text.NewLines(src)
	d, err := sniffDialect(src, lines)
	if err != nil {
		return nil, nil, err
	}
	t, err := d.top.NewTable(d.heading, d.describe(), src)
	if err != nil {
		return nil, nil, err
	}
	numeric := d.numericColumns()
	rows := &reader{
		Splitter:    table.Splitter{Lines: lines, Delimiter: d.delimiter},
		width:       d.heading.Width,
		numberFirst: slices.Contains(numeric, 0),
		short:       src.NewTally("with too few fields; the last columns count as blank"),
		joined:      src.NewTally("with a quoted value of several lines that look like rows; if its quote is stray, they are lost"),
		hashed:      src.NewTally("starting with # read as data, not as comments"),
	}
	t.Next, t.LineExtensions = rows.next, d.extensions()
	return t, numeric, rows.skipTo(d)
}

// skipTo passes over the titles and the header.
func (r *reader) skipTo(d dialect) error {
	var header table.Row
	for r.Lines.Number()+1 < d.heading.FirstLine {
		line, err := r.Lines.Next()
		if h := d.heading.Header; err == nil && h != nil && !h.Comment && h.Line == r.Lines.Number() {
			err = split(&r.Splitter, &header, line, 0) // a quoted name may span lines
		}
		if err != nil {
			return table.AtLine(r.Lines.Number(), err)
		}
	}
	return nil
}

func (r *reader) next(row *table.Row) error {
	for {
		line, err := r.Lines.Next()
		row.Line = r.Lines.Number()
		if err != nil {
			return err
		}
		if text.IsComment(line) {
			if r.isHashedRow(row, line) {
				r.hashed.Add(row.Line)
				return nil
			}
			continue
		}
		if err := split(&r.Splitter, row, line, r.width); err != nil {
			return err
		}
		if !row.IsBlank() {
			row.LastLine = r.Lines.Number()
			if row.LastLine > row.Line && slices.ContainsFunc(row.Values, r.hidesRows) {
				r.joined.Add(row.Line)
			}
			if len(row.Values) != r.width {
				row.Fault = r.checkWidth(row)
			}
			return nil
		}
	}
}

// isHashedRow reports whether a line that starts like a comment is a row whose
// first field starts with #, as "#12" or "#ff8800" do, and if so splits it.
func (r *reader) isHashedRow(row *table.Row, line []byte) bool {
	s := table.Splitter{Lines: text.LinesOf(nil), Delimiter: r.Delimiter}
	if line[0] != '#' || r.numberFirst || s.Split(row, line) != nil || len(row.Values) != r.width {
		return false
	}
	numbers, _ := infer.CountNumbers([]infer.TopRow{{Row: table.Row{Values: row.Values[1:]}}})
	first := row.Values[0].Text
	return numbers >= 2 && len(first) > 1 && first[1] != ' ' && first[1] != '#'
}

// checkWidth finds the fault, if any, in a row with another number of fields than the header.
func (r *reader) checkWidth(row *table.Row) error {
	count := len(row.Values)
	switch {
	case count > r.width && (&table.Row{Values: row.Values[r.width:]}).IsBlank():
		row.Values = row.Values[:r.width]
		return nil
	case count > r.width && r.Delimiter == ',':
		return fmt.Errorf("%w; a comma in a text or a number needs quotes", table.WrongFieldCount(count, r.width))
	case count > r.width || r.Delimiter == ' ':
		return table.WrongFieldCount(count, r.width)
	}
	r.short.Add(row.Line)
	return nil
}
