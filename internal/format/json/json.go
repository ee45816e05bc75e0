// Package json reads and writes JSON Lines, JSON documents and GeoJSON.
package json

import (
	"regexp"
	"slices"

	"github.com/cpdb/cpdb/internal/table"
)

// The formats. Both readers take GeoJSON features for rows too.
var (
	Lines = &table.Format{
		Name: "jsonl", Extensions: linesExtensions,
		MatchesText: isLines, Open: openLines, Write: writeLines,
	}
	Document = &table.Format{
		Name: "json", Extensions: []string{".json"},
		MatchesText: isDocument, Open: openDocument, Write: writeArray,
	}
	GeoJSON = &table.Format{
		Name: "geojson", Extensions: []string{".geojson"},
		Open: openDocument, Write: writeFeatures,
	}
)

var linesExtensions = []string{".jsonl", ".ndjson"}

var (
	surelyJSON = regexp.MustCompile(`^\x1e?(\{\s*(["}]|$)|\[\s*([\[\]{]|$))`)
	maybeJSON  = regexp.MustCompile(`^\[\s*[-\d"]`)
)

func startsAsJSON(line []byte, extension string) bool {
	return surelyJSON.Match(line) || maybeJSON.Match(line) && extension != ".csv" && extension != ".tsv"
}

func isLines(line []byte, extension string) bool {
	named := slices.Contains(linesExtensions, extension)
	if startsAsJSON(line, extension) {
		return isRowLine(line, named)
	}
	return named
}

// isDocument is asked after isLines, so it need not rule that out.
func isDocument(line []byte, extension string) bool {
	return startsAsJSON(line, extension) || extension == ".json" || extension == ".geojson"
}
