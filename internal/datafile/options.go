// Package datafile reads points from the files people have, and writes them back.
//
// Package format presents a file as a table, and package infer says which of
// its columns hold a point's coordinates and id. This package makes points of
// the rows: [Load] collects a whole file, and a [Stream] hands it over a row at
// a time. Every error starts with the file's name, and its line if it has one.
package datafile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/format"
	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// Options are the input flags, as typed. The zero value works the file out.
type Options struct {
	Format      string        // --input-format: one of InputFormats
	Coords      string        // --coords: names, numbers from 1 and ranges, between commas
	ID          string        // --id: a name or a number from 1
	Frame       string        // --frame: a name or a number from 1; for a Stream only
	Time        string        // --time: as Frame, or a path into a column
	Metric      metric.Metric // --metric
	SkipBad     bool          // --skip-bad
	OnDuplicate string        // --on-duplicate: error, first or last; for Load only
	Delimiter   string        // --delimiter: one character, tab or space
	Decimal     string        // --decimal: point or comma
	Encoding    string        // --encoding: a label such as windows-1250 or shift_jis
	Header      string        // --header: the header's line number, or none
	Sheet       string        // --sheet: a worksheet or a layer, by name or number from 1; or a file in a zip archive

	// StoredMetric and StoredDim describe the database that the points are for,
	// if it exists. They fill in what a file leaves open, and a file that
	// contradicts them is refused.
	StoredMetric metric.Metric
	StoredDim    int

	// ForPairs refuses a file of several frames, unless a condition names the frame.
	ForPairs bool

	SkipData bool     // keep no data
	Fields   []string // if not empty, data need hold only what column.Field finds under these names
	// Watched are names that the database will look for in data. If one is the
	// file's own name for the id or a coordinate, that goes into data too.
	Watched []string

	// Conditions leave out the rows that fail --where. Load also gathers
	// the columns that the others name, into Points.Values.
	Conditions column.Conditions

	// Memory, if not 0, is how many bytes are free. Load refuses a file that plainly needs more.
	Memory int64
	// ProcessMemory is [table.Options.ProcessMemory].
	ProcessMemory int64

	// Progress, if set, is told how much of the file has been read, in bytes.
	// The total is 0 if it is unknown.
	Progress func(done, total int64) `json:"-"`
}

// The values of Options.OnDuplicate.
const (
	refuseDuplicates = "error"
	KeepFirst        = "first"
	KeepLast         = "last"
)

var namedDelimiters = map[string]byte{"tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "pipe": '|'}

// InputFormats returns the values that Options.Format may have.
func InputFormats() []string { return format.Readable() }

// decoding checks and parses the options that a format needs.
func (o *Options) decoding() (table.Options, error) {
	opts := table.Options{
		Coords: o.Coords, Delimiter: parseDelimiter(o.Delimiter), Encoding: o.Encoding,
		HeaderLine: parseHeader(o.Header), Sheet: o.Sheet, ProcessMemory: o.ProcessMemory, Progress: o.Progress,
	}
	switch {
	case o.Format != "" && format.Named(o.Format) == nil:
		return opts, invalid.Errorf("--input-format is one of %s, not %q", strings.Join(InputFormats(), ", "), o.Format)
	case o.Delimiter != "" && opts.Delimiter == 0:
		return opts, invalid.Errorf("--delimiter is tab, space or one ASCII character, not %q", o.Delimiter)
	case o.Header != "" && opts.HeaderLine == 0:
		return opts, invalid.Errorf("--header is a line number or none, not %q", o.Header)
	}
	return opts, nil
}

// inference checks and parses the options that package infer needs.
func (o *Options) inference(streaming bool) (infer.Options, error) {
	if !slices.Contains([]string{"", refuseDuplicates, KeepFirst, KeepLast}, o.OnDuplicate) {
		return infer.Options{}, invalid.Errorf("--on-duplicate is error, first or last, not %q", o.OnDuplicate)
	}
	mark, err := number.ParseMark(o.Decimal)
	return infer.Options{
		Coords: o.Coords, ID: o.ID, Frame: o.Frame, Time: o.Time, Metric: o.Metric, DecimalMark: mark,
		StoredMetric: o.StoredMetric, StoredDim: o.StoredDim,
		Updates: streaming, UniqueIDs: !streaming && o.OnDuplicate == "",
	}, err
}

// parseDelimiter returns 0 if flag names no delimiter.
func parseDelimiter(flag string) byte {
	if len(flag) == 1 && !strings.ContainsAny(flag, "\"\r\n") && flag[0] < utf8.RuneSelf {
		return flag[0]
	}
	return namedDelimiters[flag]
}

// parseHeader returns 0 if flag is neither a line number nor none.
func parseHeader(flag string) int {
	if flag == "none" {
		return table.NoHeader
	}
	line, err := strconv.Atoi(flag)
	if err != nil {
		return 0
	}
	return max(line, 0)
}

// wantsField reports whether a column of the given name goes into data.
func (o *Options) wantsField(name string) bool {
	return !o.SkipData && len(o.Fields) == 0 || o.namesField(name)
}

// repeatSuffix is what table.UnusedName adds to a name.
var repeatSuffix = regexp.MustCompile(`_\d+$`)

// namesField reports whether one of Fields is a column of the given name, a later one of that name, or a path into it.
func (o *Options) namesField(name string) bool { return !o.SkipData && anyNames(o.Fields, name) }

func anyNames(fields []string, name string) bool {
	return slices.ContainsFunc(fields, func(field string) bool {
		i, _ := column.Find([]string{name}, field)
		return i == 0 || strings.EqualFold(repeatSuffix.ReplaceAllString(field, ""), name)
	})
}

// A Report says how a file was read.
type Report struct {
	Dim          int           // 0 if the file does not tell, having no points
	Metric       metric.Metric // zero only if Dim is 0
	Projection   string        // its name, if the file declares one
	GeneratedIDs bool          // the ids are row numbers
	Framed       bool          // the points are from several frames
	Note         string        // one line on what was chosen; it starts with the file's name
	Warnings     []string      // each starts with FILE:LINE or FILE
}

// A Point has the same fields as the store's, so the two convert.
type Point = table.Point
