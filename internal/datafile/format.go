package datafile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/datafile/text"
)

// A binaryFormat is known by its first bytes.
type binaryFormat struct {
	name  string
	magic *regexp.Regexp // over the bytes as Latin-1
	open  func(*source) (*table, error)
}

var binaryFormats = []binaryFormat{
	{"parquet", regexp.MustCompile(`^PAR1([\x00-\x08\x0e-\x1f]|$)`), openParquet},
	{"xlsx", regexp.MustCompile(`^PK\x03\x04`), openWorkbook},
	{"npy", regexp.MustCompile(`^\x93NUMPY`), openNumPy},
	{"ply", regexp.MustCompile(`^ply *[\r\n]`), openPLY},
}

// textFormats read UTF-8. The JSON reader finds out by itself what a document holds.
var textFormats = map[string]func(*source, io.Reader) (*table, error){
	"csv":     openDelimited,
	"tsv":     openDelimited,
	"xyz":     openDelimited,
	"json":    openJSON,
	"geojson": openJSON,
	"jsonl":   openJSONLines,
	"gpx":     openGPX,
	"tsplib":  openTSPLIB,
}

// otherFormats are files that people may well try, by their first bytes.
var otherFormats = map[string]string{
	"\xd0\xcf\x11\xe0":    "an .xls or password-protected workbook (save it as .xlsx)",
	"\x1f\x8b":            "gzipped twice (gunzip it first)",
	"\x28\xb5\x2f\xfd":    "compressed with zstd (decompress it first)",
	"\xfd7zXZ":            "compressed with xz (decompress it first)",
	"BZh91AY":             "compressed with bzip2 (decompress it first)",
	"SQLite format 3\x00": "an SQLite database or GeoPackage (export it as CSV, GeoJSON or Parquet)",
	"\x00\x00\x27\x0a":    "a shapefile (convert it to GeoJSON or GeoParquet)",
	"PARE\x15":            "encrypted Parquet (decrypt it first)",
}

// InputFormats returns the values that Options.Format may have.
func InputFormats() []string {
	var names []string
	for name := range textFormats {
		names = append(names, name)
	}
	for _, f := range binaryFormats {
		names = append(names, f.name)
	}
	slices.Sort(names)
	return names
}

// openTable starts to read src in the format that its content shows, or that was asked for.
func openTable(src *source) (*table, error) {
	if err := src.inflate(); err != nil {
		return nil, err
	}
	head, asked := src.head(), src.opts.Format
	for _, f := range binaryFormats {
		switch found := f.magic.MatchString(latin1(head)); {
		case found && (asked == f.name || asked == ""):
			return f.open(src)
		case asked == f.name:
			return nil, fmt.Errorf("this does not start as a file in the %s format does", f.name)
		}
	}
	for magic, what := range otherFormats {
		if bytes.HasPrefix(head, []byte(magic)) {
			return nil, errors.New("the file is " + what)
		}
	}
	return openText(src, head)
}

func latin1(b []byte) string {
	runes := make([]rune, len(b))
	for i, c := range b {
		runes[i] = rune(c)
	}
	return string(runes)
}

func openText(src *source, head []byte) (*table, error) {
	r, err := text.Decode(src.Reader, head, src.opts.Encoding, func(line int) {
		src.guessedEncoding = true
		src.warn(line, readAs1252)
	})
	if err != nil {
		return nil, err
	}
	line, r := firstLine(r)
	if bytes.ContainsAny(line[:min(len(line), 200)], "\x00\x01\x02\x03") && src.opts.Format == "" {
		return nil, fmt.Errorf("this is binary data in none of the formats that cpdb reads: %s",
			strings.Join(InputFormats(), ", "))
	}
	if src.opts.Format == "" {
		if string(line) == "ply" { // saved again with a byte-order mark
			src.Reader = bufio.NewReaderSize(r, bufferSize)
			return openPLY(src)
		}
		src.opts.Format = textFormatOf(line, src.extension())
	}
	return textFormats[src.opts.Format](src, r)
}

// firstLine returns the first line that is neither blank nor a comment, trimmed,
// and a reader of all the text. A line past the limit is cut short.
func firstLine(r io.Reader) (line []byte, all io.Reader) {
	var read bytes.Buffer
	lines := text.NewLines(io.TeeReader(io.LimitReader(r, text.MaxLine), &read))
	for len(line) == 0 || isComment(line) {
		next, err := lines.Next()
		if line = bytes.TrimSpace(next); err != nil {
			break // r will give its error again
		}
	}
	return line, io.MultiReader(&read, r)
}

func isComment(line []byte) bool {
	return len(line) > 0 && line[0] == '#' || len(line) > 1 && line[0] == '/' && line[1] == '/'
}

var (
	surelyJSON = regexp.MustCompile(`^\x1e?(\{\s*(["}]|$)|\[\s*([\[\]{]|$))`)
	maybeJSON  = regexp.MustCompile(`^\[\s*[-\d"]`)
	tsplibKey  = regexp.MustCompile(`^((NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE)\s*:|NODE_COORD_SECTION)`)
	xmlStart   = regexp.MustCompile(`^<(\?xml|!|(\w+:)?(gpx|kml|html|osm)\b)`)
)

// textFormatOf tells the format from the first line. The extension only settles doubts.
func textFormatOf(line []byte, extension string) string {
	delimited := extension == ".csv" || extension == ".tsv"
	jsonLines := extension == ".jsonl" || extension == ".ndjson"
	switch {
	case surelyJSON.Match(line), maybeJSON.Match(line) && !delimited:
		if isRowLine(line, jsonLines) {
			return "jsonl"
		}
		return "json"
	case jsonLines:
		return "jsonl"
	case extension == ".json", extension == ".geojson":
		return "json"
	case xmlStart.Match(line):
		return "gpx"
	case tsplibKey.Match(line) && !delimited:
		return "tsplib"
	case extension == ".xyz":
		return "xyz"
	}
	return "csv"
}
