package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/cpdb/cpdb/internal/datafile/text"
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
	grid      grid
	heading   heading
}

// A delimitedReader reads the rows below the header.
type delimitedReader struct {
	splitter
	width int
	// numberFirst means that rows start with a number, so one that starts with # is commented out.
	numberFirst bool
	short       *tally
	hashed      *tally
}

func openDelimited(src *source, r io.Reader) (*table, error) {
	lines := text.NewLines(r)
	d, err := sniffDialect(src, lines)
	if err != nil {
		return nil, err
	}
	t, err := d.grid.newTable(d.heading, d.describe(), src)
	if err != nil {
		return nil, err
	}
	numeric := d.numericColumns()
	if src.opts.Format == "xyz" && t.unnamed {
		t.coords = numeric[:min(3, len(numeric))] // a color or a normal may follow
	}
	rows := &delimitedReader{
		splitter:    splitter{lines: lines, delimiter: d.delimiter},
		width:       d.heading.width,
		numberFirst: slices.Contains(numeric, 0),
		short:       src.tally("with too few fields; the last columns count as blank"),
		hashed:      src.tally("starting with # read as data, not as comments"),
	}
	t.next = rows.next
	return t, rows.skipTo(d)
}

func (d *dialect) describe() string {
	name, ok := delimiterNames[d.delimiter]
	switch {
	case d.heading.width < 2:
		return "text"
	case !ok:
		name = quote(string(d.delimiter))
	}
	return name + "-separated text"
}

func (d *dialect) numericColumns() []int {
	const enough = 20
	rows := slices.DeleteFunc(slices.Clone(d.grid.rows), func(row gridRow) bool {
		return row.comment || row.line < d.heading.firstLine
	})
	columns, _ := numericColumns(rows[:min(enough, len(rows))])
	return columns
}

// sniffDialect reads the first lines, and leaves them to be read again.
// From a live source it reads up to the first row of data and no further.
func sniffDialect(src *source, lines *text.Lines) (dialect, error) {
	var sample []byte
	for count := 0; count < gridRows && len(sample) < sampleBytes; {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return dialect{}, at(lines.Number(), err)
		}
		sample = append(append(sample, line...), '\n')
		if len(trim(line)) == 0 || isComment(line) {
			continue
		}
		if count++; src.live {
			if d := bestDialect(sample, &src.opts, true); d.isSettled() {
				lines.Replay(sample)
				return d, nil
			}
		}
	}
	lines.Replay(sample)
	d := bestDialect(sample, &src.opts, false)
	if len(d.grid.rows) == 0 && len(sample) >= sampleBytes {
		return d, fmt.Errorf("no table starts within the limit of %d MiB", sampleBytes>>20)
	}
	return d, nil
}

// isSettled reports whether a row of data has come, even if it is a bad one.
func (d *dialect) isSettled() bool {
	if d.heading.certainty != namesOnly {
		return d.heading.certainty != guessed
	}
	last := &d.grid.rows[len(d.grid.rows)-1]
	return last.line > d.heading.header.line && !last.comment && len(last.cells) == d.heading.width
}

func bestDialect(sample []byte, opts *Options, partial bool) dialect {
	candidates := delimiters
	switch declared := sepLine.FindSubmatch(sample); {
	case opts.delimiter() != 0:
		candidates = []byte{opts.delimiter()}
	case opts.Format == "tsv":
		candidates = []byte{'\t'}
	case declared != nil:
		candidates = declared[1][:1]
	}
	var best dialect
	for _, delimiter := range candidates {
		if len(candidates) > 1 && delimiter != ',' && delimiter != ' ' && bytes.IndexByte(sample, delimiter) < 0 {
			continue
		}
		d := dialect{delimiter: delimiter, grid: splitSample(sample, delimiter)}
		d.grid.partial = partial
		if d.heading = d.grid.findHeading(opts); best.delimiter == 0 || d.heading.beats(best.heading) {
			best = d
		}
	}
	return best
}

// splitSample splits the sample as far as it can be split.
func splitSample(sample []byte, delimiter byte) grid {
	g := grid{strict: delimiter == ' '}
	lines := text.LinesOf(sample)
	var rec record
	for size := 0; size < 2*sampleBytes; {
		line, err := lines.Next()
		if err != nil {
			break
		}
		s, comment := splitter{lines: lines, delimiter: delimiter}, isComment(line)
		if rec.line = lines.Number(); comment {
			s.lines, line = text.LinesOf(nil), bytes.TrimLeft(line, "#/")
		}
		if err := s.split(&rec, line); err != nil && !comment {
			break
		} else if err == nil && !rec.isBlank() {
			row, n := rec.clone()
			g.rows, size = append(g.rows, gridRow{row, comment}), size+n
		}
	}
	return g
}

// skipTo passes over the titles and the header.
func (r *delimitedReader) skipTo(d dialect) error {
	var header record
	for r.lines.Number()+1 < d.heading.firstLine {
		line, err := r.lines.Next()
		if h := d.heading.header; err == nil && h != nil && !h.comment && h.line == r.lines.Number() {
			err = r.split(&header, line) // a quoted name may span lines
		}
		if err != nil {
			return at(r.lines.Number(), err)
		}
	}
	return nil
}

func (r *delimitedReader) next(rec *record) error {
	for {
		line, err := r.lines.Next()
		if rec.line = r.lines.Number(); err != nil {
			return err
		}
		if isComment(line) {
			if r.isHashedRow(rec, line) {
				r.hashed.add(rec.line)
				return nil
			}
			continue
		}
		if err := r.split(rec, line); err != nil {
			return err
		}
		if !rec.isBlank() {
			if len(rec.cells) != r.width {
				rec.fault = r.checkWidth(rec)
			}
			return nil
		}
	}
}

// isHashedRow reports whether a line that starts like a comment is a row whose
// first field starts with #, as "#12" or "#ff8800" do, and if so splits it.
func (r *delimitedReader) isHashedRow(rec *record, line []byte) bool {
	s := splitter{lines: text.LinesOf(nil), delimiter: r.delimiter}
	if line[0] != '#' || r.numberFirst || s.split(rec, line) != nil || len(rec.cells) != r.width {
		return false
	}
	numbers, _ := countNumbers([]gridRow{{record: record{cells: rec.cells[1:]}}})
	first := rec.cells[0].text
	return numbers >= 2 && len(first) > 1 && first[1] != ' ' && first[1] != '#'
}

// checkWidth finds the fault, if any, in a row with another number of fields than the header.
func (r *delimitedReader) checkWidth(rec *record) error {
	count := len(rec.cells)
	switch {
	case count > r.width && (&record{cells: rec.cells[r.width:]}).isBlank():
		rec.cells = rec.cells[:r.width]
		return nil
	case count > r.width && r.delimiter == ',':
		return fmt.Errorf("%w; a comma in a text or a number needs quotes", errFieldCount(count, r.width))
	case count > r.width || r.delimiter == ' ':
		return errFieldCount(count, r.width)
	}
	r.short.add(rec.line)
	return nil
}
