// Package datafile reads points from the files people have, and writes them back.
//
// Each format's reader presents its file as a table of records. A layout,
// worked out from the column names and a sample of the records, says where a
// point's coordinates, id and data are. [Load] collects a whole file and
// [Stream] hands it over a row at a time. Where a file can be read in two ways,
// both stop and name the flag that settles it.
package datafile

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// Options are the input flags, as typed. The zero value works the file out.
type Options struct {
	Format      string        // --input-format: one of InputFormats
	Coords      string        // --coords: names, numbers from 1 and ranges, between commas
	ID          string        // --id: a name or a number from 1
	Frame       string        // --frame: a name or a number from 1; for a Stream only
	Metric      metric.Metric // --metric
	SkipBad     bool          // --skip-bad
	OnDuplicate string        // --on-duplicate: error, first or last; for Load only
	Delimiter   string        // --delimiter: one character, tab or space
	Decimal     string        // --decimal: point or comma
	Encoding    string        // --encoding: a label such as windows-1250 or shift_jis
	Header      string        // --header: the header's line number, or none
	Sheet       string        // --sheet: a worksheet's name, or its number from 1

	// StoredMetric and StoredDim describe the database that the points are for,
	// if it exists. They fill in what a file leaves open, and a file that
	// contradicts them is refused.
	StoredMetric metric.Metric
	StoredDim    int

	SkipData bool     // keep no data
	Fields   []string // if not empty, data need hold only these fields

	// Progress, if set, is told how much of the file has been read, in bytes.
	// The total is 0 if it is unknown.
	Progress func(done, total int64)
}

// The values of Options.OnDuplicate.
const (
	refuseDuplicates = "error"
	keepFirst        = "first"
	keepLast         = "last"
)

const noHeader = "none"

var (
	decimalMarks    = map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}
	namedDelimiters = map[string]byte{"tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "pipe": '|'}
)

func (o *Options) check() error {
	_, knownMark := decimalMarks[o.Decimal]
	switch {
	case o.Format != "" && !slices.Contains(InputFormats(), o.Format):
		return space.Invalidf("--input-format is one of %s, not %q", strings.Join(InputFormats(), ", "), o.Format)
	case !slices.Contains([]string{"", refuseDuplicates, keepFirst, keepLast}, o.OnDuplicate):
		return space.Invalidf("--on-duplicate is error, first or last, not %q", o.OnDuplicate)
	case !knownMark:
		return space.Invalidf("--decimal is point or comma, not %q", o.Decimal)
	case o.Delimiter != "" && o.delimiter() == 0:
		return space.Invalidf("--delimiter is tab, space or one ASCII character, not %q", o.Delimiter)
	case o.Header != "" && o.Header != noHeader && o.headerLine() == 0:
		return space.Invalidf("--header is a line number or none, not %q", o.Header)
	}
	return nil
}

// delimiter returns the delimiter asked for, or 0.
func (o *Options) delimiter() byte {
	if len(o.Delimiter) == 1 && !strings.ContainsAny(o.Delimiter, "\"\r\n") && o.Delimiter[0] < utf8.RuneSelf {
		return o.Delimiter[0]
	}
	return namedDelimiters[o.Delimiter]
}

// headerLine returns the line on which the header is said to be, or 0.
func (o *Options) headerLine() int {
	line, err := strconv.Atoi(o.Header)
	if err != nil {
		return 0
	}
	return max(line, 0)
}

// wantsField reports whether a column of the given name goes into data.
func (o *Options) wantsField(name string) bool {
	return !o.SkipData && (len(o.Fields) == 0 ||
		slices.ContainsFunc(o.Fields, func(field string) bool { return strings.EqualFold(field, name) }))
}

// A Point has the same fields as the store's, so the two convert.
type Point struct {
	ID      string
	Coords  []float64
	Data    []byte
	Expires time.Time
}

// A Report says how a file was read.
type Report struct {
	Dim          int           // 0 if the file does not tell, having no points
	Metric       metric.Metric // zero only if Dim is 0
	GeneratedIDs bool          // the ids are row numbers
	Note         string        // one line on what was chosen; it starts with the file's name
	Warnings     []string      // each starts with FILE:LINE or FILE
}
