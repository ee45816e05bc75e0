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

func bestDialect(sample []byte, opts *table.Options, partial bool) dialect {
	candidates := delimiters
	switch declared := sepLine.FindSubmatch(sample); {
	case opts.Delimiter != 0:
		candidates = []byte{opts.Delimiter}
	case declared != nil:
		candidates = declared[1][:1]
	}
	var best dialect
	for _, delimiter := range candidates {
		if len(candidates) > 1 && delimiter != ',' && delimiter != ' ' && bytes.IndexByte(sample, delimiter) < 0 {
			continue
		}
		d := dialect{delimiter: delimiter, top: splitSample(sample, delimiter)}
		d.top.Partial = partial
		d.heading = d.top.FindHeading(opts)
		if best.delimiter == 0 || d.heading.Beats(best.heading) {
			best = d
		}
	}
	return best
}

// splitSample splits the sample as far as it can be split.
func splitSample(sample []byte, delimiter byte) infer.Top {
	top := infer.Top{Strict: delimiter == ' '}
	lines := text.LinesOf(sample)
	var row table.Row
	for size := 0; size < 2*infer.SampleBytes; {
		line, err := lines.Next()
		if err != nil {
			break
		}
		s, comment := table.Splitter{Lines: lines, Delimiter: delimiter}, text.IsComment(line)
		row.Line = lines.Number()
		if comment {
			s.Lines, line = text.LinesOf(nil), bytes.TrimLeft(line, "#/")
		}
		if err := s.Split(&row, line); err != nil && !comment {
			break
		} else if err == nil && !row.IsBlank() {
			clone, n := row.Clone()
			top.Rows, size = append(top.Rows, infer.TopRow{Row: clone, Comment: comment}), size+n
		}
	}
	return top
}
