package infer

import (
	"fmt"
	"slices"

	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/table"
)

// How far down the header is sought.
const (
	maxPreamble = 100               // rows of titles that may precede the data
	TopRows     = maxPreamble + 100 // rows, comments aside, in which the header is sought
)

// A Top is the first rows of delimited text or of a worksheet, in which the
// header is yet to be found.
type Top struct {
	Rows []TopRow // none blank
	// Strict means that blank values leave no trace, so
	// rows of different widths cannot belong together.
	Strict bool
	// Partial means that more rows will come, so a doubtful row should wait for them.
	Partial bool
}

// A TopRow is a row of a Top.
type TopRow struct {
	table.Row
	Comment bool // it may be a header, but is not data
}

// How sure a heading is, from the least.
const (
	Guessed      = iota // no row has numbers, so the first is taken for the header
	NamesOnly           // a row names coordinates, but none below it has any
	ShapeOnly           // rows have numbers in the same columns
	NamesAndData        // a row names coordinates, and rows below it have them
)

// A Heading says where the table starts among the rows of a Top.
type Heading struct {
	Header    *TopRow // nil if there is none
	FirstLine int     // the data starts here or later
	Width     int

	Certainty int
	fits      int // how many rows or values bear it out
	misfits   int // how many values do not
}

// Beats reports whether h is a better reading of a file than other.
func (h Heading) Beats(other Heading) bool {
	return slices.Compare([]int{h.Certainty, h.fits, -h.misfits}, []int{other.Certainty, other.fits, -other.misfits}) > 0
}

func headedBy(header *TopRow) Heading {
	return Heading{Header: header, FirstLine: header.Line + 1, Width: len(header.Values)}
}

// FindHeading tells titles from the header, and the header from data.
func (top *Top) FindHeading(opts *table.Options) Heading {
	if opts.HeaderLine != 0 {
		return top.givenHeading(max(opts.HeaderLine, 0))
	}
	named := top.byNames(opts.Coords)
	if named.Certainty == NamesAndData {
		return named
	}
	// Names count even if the values under them are blank or bad, unless some other table follows.
	shaped := top.byShape()
	sameTable := shaped.Header == nil && shaped.FirstLine >= named.FirstLine && shaped.Width == named.Width
	if named.Header == nil || shaped.Certainty != Guessed && !sameTable {
		return shaped
	}
	named.Certainty, named.fits, named.misfits = max(named.Certainty, shaped.Certainty), shaped.fits, shaped.misfits
	return named
}

// givenHeading follows --header; line is 0 for none.
func (top *Top) givenHeading(line int) Heading {
	i := slices.IndexFunc(top.Rows, func(row TopRow) bool { return row.Line == line || line == 0 && !row.Comment })
	if i < 0 {
		return Heading{}
	}
	h := Heading{FirstLine: 1, Width: len(top.Rows[i].Values)}
	if line > 0 {
		h, i = headedBy(&top.Rows[i]), i+1
	}
	h.Certainty = NamesOnly
	if i < len(top.Rows) {
		h.Certainty = ShapeOnly
		h.fits, h.misfits = CountNumbers(top.Rows[i:])
	}
	return h
}

// byNames takes the last row that names coordinates before the first row that has them.
func (top *Top) byNames(coordsFlag string) Heading {
	var h Heading
	var columns []int
	titles := 0
	for i := range top.Rows {
		row := &top.Rows[i]
		if !row.Comment {
			titles++
		}
		switch {
		case h.Header != nil && !row.Comment && top.lineUp(h.Header, row) && row.hasNumbersIn(columns) == len(columns):
			h.Certainty = NamesAndData
			h.fits++
		case h.Certainty == NamesAndData:
		case titles > maxPreamble || !row.Comment && row.isAllNumbers():
			return h
		case row.Comment && h.Header != nil && !h.Header.Comment:
		default:
			if found := CoordsNamedIn(row.Texts(), coordsFlag); found != nil {
				h, columns = headedBy(row), found
				h.Certainty = NamesOnly
			}
		}
	}
	return h
}

// lineUp reports whether a row's width allows it to lie under a header.
func (top *Top) lineUp(header, row *TopRow) bool {
	return len(header.Values) == len(row.Values) || !top.Strict && !header.Comment
}

// byShape finds the columns that mostly hold numbers, and starts at the first row that has some there.
func (top *Top) byShape() Heading {
	rows := slices.DeleteFunc(slices.Clone(top.Rows), func(row TopRow) bool { return row.Comment })
	if len(rows) == 0 {
		return Heading{}
	}
	numeric, width := NumericColumns(rows)
	first := slices.IndexFunc(rows, func(row TopRow) bool {
		found := row.hasNumbersIn(numeric)
		return row.isAllNumbers() || found > 0 && 2*found >= len(numeric) && len(row.Values) > slices.Max(numeric) &&
			(!top.Strict || len(row.Values) == width)
	})
	if first < 0 {
		h := headedBy(&rows[0])
		h.Certainty, h.fits = Guessed, h.Width
		return h
	}
	h := Heading{FirstLine: rows[first].Line, Width: width}
	start := first // of the data, whose first rows may have no point
	for start > 0 && len(numeric) > 0 && rows[start-1].lacksAll(numeric) {
		start--
	}
	if start > 0 && top.canHead(&rows[start-1], &rows[first], numeric) {
		h = headedBy(&rows[start-1])
	}
	h.fits, h.misfits = CountNumbers(rows[first:])
	if !top.Partial || h.Header != nil || h.fits >= 2 && 2*h.fits >= h.misfits {
		h.Certainty = ShapeOnly
	}
	return h
}

// canHead reports whether a row has a name for each numeric column but the first, which may be an index.
func (top *Top) canHead(header, row *TopRow, numeric []int) bool {
	return top.lineUp(header, row) && (len(header.Values) > 1 || len(row.Values) == 1) &&
		!slices.ContainsFunc(numeric, func(column int) bool { return column > 0 && header.At(column).IsBlank() })
}

// NewTable returns a table with the heading's columns. It stops where a row might be either header or data.
func (top *Top) NewTable(h Heading, format string, src *table.Source) (*table.Table, error) {
	t := &table.Table{Description: format, Unnamed: h.Header == nil || h.Header.countsFromZero()}
	switch {
	case h.Header == nil && src.Options.HeaderLine > 0:
		return nil, fmt.Errorf("--header %d: that line is blank, or not among the first %d rows", src.Options.HeaderLine, TopRows)
	case h.Header != nil && h.Header.Line > 1:
		t.Description += fmt.Sprintf(", header on line %d", h.Header.Line)
	case h.Header == nil && h.FirstLine > 1:
		t.Description += fmt.Sprintf(", no header, from line %d", h.FirstLine)
	case h.Header == nil:
		t.Description += ", no header"
	}
	for i := range h.Width {
		if h.Header == nil || h.Header.Values[i].IsBlank() {
			t.AddColumn(table.MadeUpName(i))
		} else {
			t.AddColumn(string(h.Header.Values[i].AsText()))
		}
	}
	if h.Header != nil || src.Options.HeaderLine != 0 {
		return t, nil
	}
	return t, top.checkHeaderless(h, src)
}

func (top *Top) checkHeaderless(h Heading, src *table.Source) error {
	for i, row := range top.Rows {
		if row.Line >= h.FirstLine {
			if i+1 < len(top.Rows) && row.countsFromZero() && top.Rows[i+1].hasFractionsIn(len(row.Values)) {
				return table.AtLine(row.Line, fmt.Errorf(
					"this row may be data or a header of numbers (--header none or --header %d settles it)", row.Line))
			}
			break
		}
		if !row.Comment && len(colname.Sets(row.Texts())) > 0 {
			src.Warn(row.Line, "this looks like a header but does not line up with the rows, so it was passed over")
		}
	}
	return nil
}
