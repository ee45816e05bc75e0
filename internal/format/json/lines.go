package json

import (
	"bytes"
	"slices"

	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// recordSeparator starts each line of a JSON text sequence (RFC 7464).
const recordSeparator = "\x1e"

func trimJSONLine(line []byte) []byte {
	return text.Trim(bytes.TrimPrefix(line, []byte(recordSeparator)))
}

// isRowLine reports whether a file's first line is a row of JSON Lines, and not all or part of a document.
func isRowLine(line []byte, namedJSONLines bool) bool {
	line = trimJSONLine(line)
	items, err := splitLeniently(line)
	switch {
	case err != nil:
		return namedJSONLines && line[0] == '{' && len(line) > 1
	case string(rawjson.Find(items, "type")) == `"FeatureCollection"`, isTopology(rawjson.Find(items, "type")):
		return false
	}
	return looksLikeRow(line, items, "") ||
		line[0] == '{' && !slices.ContainsFunc(items, func(item rawjson.Item) bool { return rawjson.IsContainer(item.Value) })
}

func openLines(src *table.Source) (*table.Table, error) {
	lines, filler := text.NewLines(src), newRowFiller("JSON Lines")
	filler.table.LineExtensions = linesExtensions
	filler.table.Next = func(row *table.Row) error {
		for {
			line, err := lines.Next()
			row.Line = lines.Number()
			if err != nil {
				return err
			}
			line = trimJSONLine(line)
			if len(line) == 0 || text.IsComment(line) {
				continue
			}
			isRow, err := filler.fill(row, line)
			if err != nil {
				row.Fault = err
			}
			if isRow {
				return nil
			}
		}
	}
	return filler.table, nil
}
