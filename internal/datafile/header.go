package datafile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/cpdb/cpdb/internal/datafile/colname"
	"github.com/cpdb/cpdb/internal/datafile/notation"
)

const (
	maxPreamble = 100               // rows of titles that may precede the data
	gridRows    = maxPreamble + 100 // rows, comments aside, in which the header is sought
)

// A grid is the first rows of delimited text or of a worksheet, in which the
// header is yet to be found.
type grid struct {
	rows []gridRow // none blank
	// strict means that blank cells leave no trace, so
	// rows of different widths cannot belong together.
	strict bool
	// partial means that more rows will come, so a doubtful row should wait for them.
	partial bool
}

type gridRow struct {
	record
	comment bool // it may be a header, but is not data
}

// How sure a heading is, from the least.
const (
	guessed      = iota // no row has numbers, so the first is taken for the header
	namesOnly           // a row names coordinates, but none below it has any
	shapeOnly           // rows have numbers in the same columns
	namesAndData        // a row names coordinates, and rows below it have them
)

// A heading says where a grid's table starts.
type heading struct {
	header    *gridRow // nil if there is none
	firstLine int      // the data starts here or later
	width     int

	certainty int
	fits      int // how many rows or cells bear it out
	misfits   int // how many cells do not
}

// beats reports whether h is a better reading of a file than other.
func (h heading) beats(other heading) bool {
	return slices.Compare([]int{h.certainty, h.fits, -h.misfits}, []int{other.certainty, other.fits, -other.misfits}) > 0
}

func headedBy(header *gridRow) heading {
	return heading{header: header, firstLine: header.line + 1, width: len(header.cells)}
}

// findHeading tells titles from the header, and the header from data.
func (g *grid) findHeading(opts *Options) heading {
	if opts.Header != "" {
		return g.givenHeading(opts.headerLine())
	}
	named := g.byNames(opts.Coords)
	if named.certainty == namesAndData {
		return named
	}
	// Names count even if the values under them are blank or bad, unless some other table follows.
	shaped := g.byShape()
	sameTable := shaped.header == nil && shaped.firstLine >= named.firstLine && shaped.width == named.width
	if named.header == nil || shaped.certainty != guessed && !sameTable {
		return shaped
	}
	named.certainty, named.fits, named.misfits = max(named.certainty, shaped.certainty), shaped.fits, shaped.misfits
	return named
}

// coordinatesIn returns the coordinate columns that a row names, if it does.
func coordinatesIn(names []string, spec string) []int {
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

// givenHeading follows --header; line is 0 for none.
func (g *grid) givenHeading(line int) heading {
	i := slices.IndexFunc(g.rows, func(row gridRow) bool { return row.line == line || line == 0 && !row.comment })
	if i < 0 {
		return heading{}
	}
	h := heading{firstLine: 1, width: len(g.rows[i].cells)}
	if line > 0 {
		h, i = headedBy(&g.rows[i]), i+1
	}
	h.certainty = namesOnly
	if i < len(g.rows) {
		h.certainty = shapeOnly
		h.fits, h.misfits = countNumbers(g.rows[i:])
	}
	return h
}

// byNames takes the last row that names coordinates before the first row that has them.
func (g *grid) byNames(coordsFlag string) heading {
	var h heading
	var columns []int
	titles := 0
	for i := range g.rows {
		row := &g.rows[i]
		if !row.comment {
			titles++
		}
		switch {
		case h.header != nil && !row.comment && g.lineUp(h.header, row) && row.hasNumbersIn(columns) == len(columns):
			h.certainty = namesAndData
			h.fits++
		case h.certainty == namesAndData:
		case titles > maxPreamble || !row.comment && row.isAllNumbers():
			return h
		case row.comment && h.header != nil && !h.header.comment:
		default:
			if found := coordinatesIn(row.texts(), coordsFlag); found != nil {
				h, columns = headedBy(row), found
				h.certainty = namesOnly
			}
		}
	}
	return h
}

// lineUp reports whether a row's width allows it to lie under a header.
func (g *grid) lineUp(header, row *gridRow) bool {
	return len(header.cells) == len(row.cells) || !g.strict && !header.comment
}

// byShape finds the columns that mostly hold numbers, and starts at the first row that has some there.
func (g *grid) byShape() heading {
	rows := slices.DeleteFunc(slices.Clone(g.rows), func(row gridRow) bool { return row.comment })
	if len(rows) == 0 {
		return heading{}
	}
	numeric, width := numericColumns(rows)
	first := slices.IndexFunc(rows, func(row gridRow) bool {
		found := row.hasNumbersIn(numeric)
		return row.isAllNumbers() || found > 0 && 2*found >= len(numeric) && len(row.cells) > slices.Max(numeric) &&
			(!g.strict || len(row.cells) == width)
	})
	if first < 0 {
		h := headedBy(&rows[0])
		h.certainty, h.fits = guessed, h.width
		return h
	}
	h := heading{firstLine: rows[first].line, width: width}
	if first > 0 && g.canHead(&rows[first-1], &rows[first], numeric) {
		h = headedBy(&rows[first-1])
	}
	h.fits, h.misfits = countNumbers(rows[first:])
	if !g.partial || h.header != nil || h.fits >= 2 && 2*h.fits >= h.misfits {
		h.certainty = shapeOnly
	}
	return h
}

// canHead reports whether a row has a name for each numeric column but the first, which may be an index.
func (g *grid) canHead(header, row *gridRow, numeric []int) bool {
	return g.lineUp(header, row) && (len(header.cells) > 1 || len(row.cells) == 1) &&
		!slices.ContainsFunc(numeric, func(column int) bool { return column > 0 && header.at(column).isBlank() })
}

// numericColumns returns the columns that have a number in at least half of the
// rows that have any, and the commonest width of those rows.
func numericColumns(rows []gridRow) (columns []int, width int) {
	var counts []int
	total, widths := 0, map[int]int{}
	for _, row := range rows {
		counts = append(counts, make([]int, max(0, len(row.cells)-len(counts)))...)
		found := false
		for i := range row.cells {
			if coordinatesOf(&row.cells[i]) > 0 {
				counts[i]++
				found = true
			}
		}
		if found {
			total++
			if widths[len(row.cells)]++; widths[len(row.cells)] > widths[width] ||
				widths[len(row.cells)] == widths[width] && len(row.cells) > width {
				width = len(row.cells)
			}
		}
	}
	for column, count := range counts[:width] {
		if 2*count >= total {
			columns = append(columns, column)
		}
	}
	return columns, width
}

// coordinatesOf returns how many coordinates a cell looks to hold.
func coordinatesOf(c *cell) int {
	switch {
	case c.isBlank():
		return 0
	case c.kind == floatCell, notation.IsNumber(c.text), notation.IsAngle(c.text):
		return 1
	}
	var p positions
	if _, err := p.parse(nil, c, false); !errors.Is(err, notation.ErrNotGeometry) {
		return 2
	}
	return 0
}

func countNumbers(rows []gridRow) (numbers, others int) {
	for _, row := range rows {
		for i := range row.cells {
			n := coordinatesOf(&row.cells[i])
			if numbers += n; n == 0 {
				others++
			}
		}
	}
	return numbers, others
}

// hasNumbersIn counts the given columns in which the row has a number or a point.
func (r *gridRow) hasNumbersIn(columns []int) int {
	count := 0
	for _, column := range columns {
		if c := r.at(column); coordinatesOf(c) > 0 || len(columns) == 1 && numberPair.Match(c.text) {
			count++
		}
	}
	return count
}

func (r *gridRow) isAllNumbers() bool {
	return len(r.cells) > 1 && !slices.ContainsFunc(r.cells, func(c cell) bool { return coordinatesOf(&c) == 0 })
}

// newTable returns a table with the heading's columns. It stops where a row might be either header or data.
func (g *grid) newTable(h heading, format string, src *source) (*table, error) {
	t := &table{format: format, unnamed: h.header == nil}
	switch {
	case h.header == nil && src.opts.headerLine() > 0:
		return nil, fmt.Errorf("--header %s: that line is blank, or not among the first %d rows", src.opts.Header, gridRows)
	case h.header != nil && h.header.line > 1:
		t.format += fmt.Sprintf(", header on line %d", h.header.line)
	case h.header == nil && h.firstLine > 1:
		t.format += fmt.Sprintf(", no header, from line %d", h.firstLine)
	case h.header == nil:
		t.format += ", no header"
	}
	for i := range h.width {
		if h.header == nil || h.header.cells[i].isBlank() {
			t.addColumn(madeUpName(i))
		} else {
			t.addColumn(string(h.header.cells[i].asText()))
		}
	}
	if h.header != nil || src.opts.Header != "" {
		return t, nil
	}
	return t, g.checkHeaderless(h, src)
}

func (g *grid) checkHeaderless(h heading, src *source) error {
	for i, row := range g.rows {
		if row.line >= h.firstLine {
			if i+1 < len(g.rows) && row.countsFromZero() && g.rows[i+1].hasFractionsIn(len(row.cells)) {
				return at(row.line, fmt.Errorf(
					"this row may be data or a header of numbers (--header none or --header %d settles it)", row.line))
			}
			break
		}
		if !row.comment && len(colname.Sets(row.texts())) > 0 {
			src.warn(row.line, "this looks like a header but does not line up with the rows, so it was passed over")
		}
	}
	return nil
}

// countsFromZero reports whether the row is 0, 1, 2 …, as pandas heads columns that have no names.
func (r *gridRow) countsFromZero() bool {
	texts := r.texts()
	if len(texts) > 0 && texts[0] == "" {
		texts = texts[1:]
	}
	for i, text := range texts {
		if text != strconv.Itoa(i) {
			return false
		}
	}
	return len(texts) > 1
}

// hasFractionsIn reports whether the row has a decimal point in the last two of n columns.
func (r *gridRow) hasFractionsIn(n int) bool {
	return slices.Contains(r.at(n-1).asText(), '.') && slices.Contains(r.at(n-2).asText(), '.')
}
