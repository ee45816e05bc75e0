package datafile

import (
	"bytes"
	"io"
	"slices"

	"github.com/cpdb/cpdb/internal/datafile/text"
	"github.com/cpdb/cpdb/internal/rawjson"
)

// recordSeparator starts each line of a JSON text sequence (RFC 7464).
const recordSeparator = "\x1e"

func trimJSONLine(line []byte) []byte { return trim(bytes.TrimPrefix(line, []byte(recordSeparator))) }

// isRowLine reports whether a file's first line is a row of JSON Lines, and not all or part of a document.
func isRowLine(line []byte, namedJSONLines bool) bool {
	line = trimJSONLine(line)
	items, err := rawjson.Split(nil, line)
	switch {
	case err != nil:
		return namedJSONLines && line[0] == '{' && len(line) > 1
	case string(rawjson.Find(items, "type")) == `"FeatureCollection"`:
		return false
	}
	return looksLikeRow(line, items, "") ||
		line[0] == '{' && !slices.ContainsFunc(items, func(item rawjson.Item) bool { return isContainer(item.Value) })
}

func openJSONLines(_ *source, r io.Reader) (*table, error) {
	lines, rows := text.NewLines(r), newJSONRows("JSON Lines")
	rows.table.next = func(rec *record) error {
		for {
			line, err := lines.Next()
			if rec.line = lines.Number(); err != nil {
				return err
			}
			if line = trimJSONLine(line); len(line) == 0 || isComment(line) {
				continue
			}
			isRecord, err := rows.fill(rec, line)
			if err != nil {
				rec.fault = err
			}
			if isRecord {
				return nil
			}
		}
	}
	return rows.table, nil
}
