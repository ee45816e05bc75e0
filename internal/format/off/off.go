// Package off reads the vertices of files in the Object File Format.
package off

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/cpdb/cpdb/internal/table"
)

// Format is OFF, as text.
var Format = &table.Format{
	Name:       "off",
	MatchesTop: matches,
	// The keyword may be left out.
	MatchesText: func(line []byte, extension string) bool { return extension == ".off" && header.Match(line) },
	Open:        open,
}

// header matches the keyword, the counts, or both, which some programs write with no space between.
// Submatches: the keyword, its prefix for other dimensions than three, BINARY, and the counts.
var header = regexp.MustCompile(`^((?:ST)?C?N?(4?n?)OFF)?\s*(BINARY)?\s*(\d+\s+\d+(?:\s+\d+)?)?\s*(?:#.*)?$`)

func matches(top table.Top) bool {
	statements := top.Statements()
	if len(statements) == 0 {
		return false
	}
	m := header.FindSubmatch(bytes.Join(statements[0], []byte(" ")))
	// OFF could also be the label of a table's first row, but then the next has a label too.
	return m != nil && m[1] != nil && (m[3] != nil || len(statements) == 1 || table.AreNumbers(statements[1][:1]))
}

type reader struct {
	*table.WordReader
	vertices, faces, edges int64 // as claimed
	read                   int64
	width                  int // of the first vertex
}

func open(src *table.Source) (*table.Table, error) {
	r := &reader{WordReader: table.NewWordReader(src)}
	r.Comments = true
	if err := r.readHeader(); errors.Is(err, io.EOF) {
		return nil, errors.New("the file is cut short before its counts")
	} else if err != nil {
		return nil, table.AtLine(r.Number(), err)
	}
	return &table.Table{Next: r.next, Description: "OFF", Columns: []string{"x", "y", "z"}, Coords: []int{0, 1, 2}}, nil
}

func (r *reader) readHeader() error {
	for {
		words, err := r.NextWords()
		if err != nil {
			return err
		}
		switch m := header.FindSubmatch(bytes.Join(words, []byte(" "))); {
		case m == nil:
			return errors.New("the counts of vertices, faces and edges must stand here")
		case len(m[2]) > 0 || m[3] != nil:
			return errors.New("this OFF file is binary or not in three dimensions (save it as OFF text or PLY)")
		case m[4] != nil:
			return r.parseCounts(bytes.Fields(m[4]))
		}
	}
}

func (r *reader) parseCounts(words [][]byte) (err error) {
	counts := []*int64{&r.vertices, &r.faces, &r.edges}
	for i, word := range words {
		if *counts[i], err = table.ParseRowCount(string(word)); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) next(row *table.Row) error {
	defer func() { row.Line = r.Number() }()
	if r.read == r.vertices {
		return r.countFaces()
	}
	words, err := r.NextWords()
	if err != nil {
		return table.CutShort(err, r.vertices)
	}
	r.read++
	if r.width == 0 {
		r.width = max(3, len(words))
	}
	row.Values, row.Fault = row.Values[:0], nil
	if len(words) != r.width {
		row.Fault = table.WrongFieldCount(len(words), r.width)
		return nil
	}
	for _, word := range words[:3] {
		row.Values = append(row.Values, table.FromWord(word))
	}
	return nil
}

// countFaces returns io.EOF if the rest of the file bears the counts out. If not, faces may have been taken for vertices.
func (r *reader) countFaces() error {
	for lines := int64(0); ; lines++ {
		words, err := r.NextWords()
		switch {
		case errors.Is(err, io.EOF) && lines != r.faces && lines != r.faces+r.edges:
			return fmt.Errorf("the file is cut short or its counts are wrong: it claims %d faces, and %d lines follow the vertices", r.faces, lines)
		case err != nil:
			return err
		case lines == 0 && bytes.ContainsAny(words[0], ".-"):
			return fmt.Errorf("the header claims %d vertices, but there are more", r.vertices)
		}
	}
}
