package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// delimiters are tried in this order, and the first wins a tie. The comma comes
// late because it is also a decimal mark.
var delimiters = []byte{'\t', ';', '|', ',', ' '}

var delimiterNames = map[byte]string{'\t': "tab", ';': "semicolon", '|': "pipe", ',': "comma", ' ': "space"}

// sepLine is how Excel is told the delimiter.
var sepLine = regexp.MustCompile(`^"?(?i:sep)=([^"\n])"?\n`)

// A dialect is one way to read the first lines of delimited text.
type dialect struct {
	delimiter byte
	top       infer.Top
	heading   infer.Heading
	aligned   int // how many rows bear it out by their width
}

func (d *dialect) describe() string {
	name, ok := delimiterNames[d.delimiter]
	switch {
	case d.heading.Width < 2:
		return "text"
	case !ok:
		name = quote.Text(string(d.delimiter))
	}
	return name + "-separated text"
}

// extensions returns those that a file of this dialect may have.
func (d *dialect) extensions() []string {
	switch d.delimiter {
	case '\t':
		return []string{".tsv", ".txt"}
	case ' ':
		return []string{".xyz", ".txt"}
	}
	return []string{".csv", ".txt"}
}

func (d *dialect) numericColumns() []int {
	const enough = 20
	rows := slices.DeleteFunc(slices.Clone(d.top.Rows), func(row infer.TopRow) bool {
		return row.Comment || row.Line < d.heading.FirstLine
	})
	columns, _ := infer.NumericColumns(rows[:min(enough, len(rows))])
	return columns
}

// sniffDialect reads the first lines, and leaves them to be read again.
// From a live source it reads up to the first row of data and no further.
func sniffDialect(src *table.Source, lines *text.Lines) (dialect, error) {
	var sample []byte
	for count := 0; count < infer.TopRows && len(sample) < infer.SampleBytes; {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return dialect{}, table.AtLine(lines.Number(), err)
		}
		sample = append(append(sample, line...), '\n')
		if len(text.Trim(line)) == 0 || text.IsComment(line) {
			continue
		}
		count++
		if src.Live {
			if d := bestDialect(sample, &src.Options, true); d.isSettled() {
				lines.Replay(sample)
				return d, nil
			}
		}
	}
	lines.Replay(sample)
	d := bestDialect(sample, &src.Options, false)
	if len(d.top.Rows) == 0 && len(sample) >= infer.SampleBytes {
		return d, fmt.Errorf("no table starts within the limit of %d MiB", infer.SampleBytes>>20)
	}
	return d, nil
}

// isSettled reports whether a row of data has come, even if it is a bad one.
func (d *dialect) isSettled() bool {
	if d.heading.Certainty != infer.NamesOnly {
		return d.heading.Certainty != infer.Guessed
	}
	last := &d.top.Rows[len(d.top.Rows)-1]
	return last.Line > d.heading.Header.Line && !last.Comment && len(last.Values) == d.heading.Width
}

// delimitersIn returns the delimiters that are worth trying on a sample.
func delimitersIn(sample []byte) []byte {
	found := slices.DeleteFunc(slices.Clone(delimiters), func(delimiter byte) bool {
		return delimiter != ',' && delimiter != ' ' && bytes.IndexByte(sample, delimiter) < 0
	})
	if found[0] != '\t' && bytes.Contains(sample, []byte("\n(")) {
		return append(found, '\t') // which leaves a lone column of pairs such as (1.5, 2.5) whole
	}
	return found
}

func bestDialect(sample []byte, opts *table.Options, partial bool) dialect {
	var candidates []byte
	switch declared := sepLine.FindSubmatch(sample); {
	case opts.Delimiter != 0:
		candidates = []byte{opts.Delimiter}
	case declared != nil:
		candidates = declared[1][:1]
	default:
		candidates = delimitersIn(sample)
	}
	var best dialect
	for _, delimiter := range candidates {
		d := dialect{delimiter: delimiter, top: splitSample(sample, delimiter)}
		d.top.Partial = partial
		d.heading = d.top.FindHeading(opts)
		d.aligned = d.countAligned()
		if best.delimiter == 0 || d.beats(&best) {
			best = d
		}
	}
	return best
}

// beats reports whether d is a better reading than a dialect that was tried before it.
// Text has numbers in it too, so the count of numbers decides only if the shape of the rows does not.
func (d *dialect) beats(other *dialect) bool {
	switch {
	case d.delimiter == ' ' && other.isHeadedTSV(d.heading.Certainty == infer.NamesAndData):
		return false
	case d.heading.Certainty != other.heading.Certainty:
	case d.aligned != other.aligned:
		return d.aligned > other.aligned
	case d.aligned > 1 && other.delimiter == '\t' && d.delimiter == ' ': // no text has tabs so regularly
		return false
	}
	return d.heading.Beats(other.heading)
}

// isHeadedTSV reports whether a header and every row below it have the same tabs. That holds
// even if a column is blank, where a split at spaces would move other numbers into its place.
func (d *dialect) isHeadedTSV(mustNameCoords bool) bool {
	h := d.heading
	if d.delimiter != '\t' || h.Header == nil || h.Header.Comment || h.Width < 3 || h.Certainty == infer.Guessed ||
		mustNameCoords && infer.CoordsNamedIn(h.Header.Texts(), "") == nil {
		return false
	}
	return !slices.ContainsFunc(d.top.Rows, func(row infer.TopRow) bool {
		return row.Line >= h.FirstLine && !row.Comment && len(row.Values) != h.Width
	})
}

// What is left of values that a delimiter should not have cut.
var (
	cutSRID     = regexp.MustCompile(`(?i)SRID=\d+$`)
	cutDecimals = regexp.MustCompile(`^\d+[;|\t ](.*[;|\t ])?[-+]?\d+$`) // 5;2 of 1,5;2,5
)

// isMiscut reports whether a value shows that the delimiter is part of something else.
func (d *dialect) isMiscut(v table.Value) bool {
	switch d.delimiter {
	case ';':
		return cutSRID.Match(v.Text)
	case ',':
		return cutDecimals.Match(v.Text)
	case ' ':
		return bytes.ContainsAny(v.Text[max(0, len(v.Text)-1):], ",;|")
	}
	return false
}

// countAligned counts the header and the rows that have the table's width, if the table has points in it.
func (d *dialect) countAligned() int {
	h := d.heading
	aligned, mostNumbers := 0, 0
	for i, row := range d.top.Rows {
		isBelow := row.Line >= h.FirstLine && !row.Comment
		if !isBelow && h.Header != &d.top.Rows[i] || len(row.Values) < h.Width ||
			!(&table.Row{Values: row.Values[h.Width:]}).IsBlank() || slices.ContainsFunc(row.Values, d.isMiscut) {
			continue
		}
		aligned++
		if mostNumbers < 2 {
			mostNumbers, _ = infer.CountNumbers(d.top.Rows[i : i+1])
		}
	}
	if mostNumbers < 2 {
		return 0
	}
	return aligned
}

// splitSample splits the sample as far as it can be split.
func splitSample(sample []byte, delimiter byte) infer.Top {
	top := infer.Top{Strict: delimiter == ' '}
	lines := text.LinesOf(sample)
	var row table.Row
	for size, width := 0, 0; size < 2*infer.SampleBytes; {
		line, err := lines.Next()
		if err != nil {
			break
		}
		s, comment := table.Splitter{Lines: lines, Delimiter: delimiter}, text.IsComment(line)
		row.Line = lines.Number()
		if comment {
			s.Lines, line = text.LinesOf(nil), bytes.TrimLeft(line, "#/")
		}
		if err := split(&s, &row, line, width); err != nil && !comment {
			break
		} else if err == nil && !row.IsBlank() {
			clone, n := row.Clone()
			top.Rows, size = append(top.Rows, infer.TopRow{Row: clone, Comment: comment}), size+n
			if !comment {
				width = len(row.Values)
			}
		}
	}
	if top.Strict {
		addLegend(&top)
	}
	addRowNames(&top, sample)
	return top
}
