// Package obj reads the vertices of Wavefront OBJ files.
package obj

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// Format is OBJ.
var Format = &table.Format{
	Name:       "obj",
	MatchesTop: matches,
	MatchesText: func(line []byte, extension string) bool {
		words := bytes.Fields(line)
		return extension == ".obj" && len(words) > 0 && isKeyword(words[0])
	},
	Open: open,
}

var keywords = strings.Fields(`v vt vn vp vc f fo l p g o s mg mtllib usemtl maplib usemap cstype deg bmat step
	curv curv2 surf parm trim hole scrv sp end con bevel c_interp d_interp lod shadow_obj trace_obj ctech stech call csh`)

func isKeyword(word []byte) bool { return slices.Contains(keywords, string(word)) }

// matches wants a vertex, and nothing but statements of OBJ, since v could also be the label of a table's row.
func matches(top table.Top) bool {
	hasVertex, continued := false, false
	for _, words := range top.Statements() {
		if !continued && !isKeyword(words[0]) {
			return false
		}
		hasVertex = hasVertex || string(words[0]) == "v" && len(words) >= 4 && table.AreNumbers(words[1:4])
		continued = continues(words)
	}
	return hasVertex
}

// continues reports whether a statement goes on in the next line.
func continues(words [][]byte) bool { return bytes.HasSuffix(words[len(words)-1], []byte(`\`)) }

var columns = []string{"x", "y", "z", "red", "green", "blue", "alpha", "weight"}

type reader struct {
	*table.WordReader
	joined []byte
}

func open(src *table.Source) (*table.Table, error) {
	r := &reader{WordReader: table.NewWordReader(src)}
	r.Comments = true
	return &table.Table{Next: r.next, Description: "OBJ", Columns: columns, Coords: []int{0, 1, 2}}, nil
}

func (r *reader) next(row *table.Row) error {
	for {
		words, err := r.NextWords()
		row.Line, row.Values, row.Fault = r.Number(), row.Values[:0], nil
		if err == nil && continues(words) {
			words, err = r.join(words)
		}
		switch {
		case err != nil:
			return err
		case len(words) == 0:
		case string(words[0]) == "v":
			readVertex(row, words[1:])
			return nil
		case !isKeyword(words[0]):
			row.Fault = fmt.Errorf("%s is not a statement of OBJ", quote.Text(words[0]))
			return nil
		}
	}
}

// join returns the words of a statement that takes several lines, or as many as show a vertex to be too long.
func (r *reader) join(words [][]byte) (_ [][]byte, err error) {
	r.joined = r.joined[:0]
	for kept := 0; ; {
		for _, word := range words {
			word = bytes.TrimSuffix(word, []byte(`\`))
			if len(word) > 0 && kept <= len(columns) {
				r.joined, kept = append(append(r.joined, word...), ' '), kept+1
			}
		}
		if !continues(words) {
			return bytes.Fields(r.joined), nil
		}
		if words, err = r.NextWords(); errors.Is(err, io.EOF) {
			return nil, errors.New("the file is cut short after a backslash")
		} else if err != nil {
			return nil, err
		}
	}
}

// readVertex takes a position, and then a weight or a color.
func readVertex(row *table.Row, words [][]byte) {
	for _, word := range words {
		row.Values = append(row.Values, table.FromWord(word))
	}
	switch len(words) {
	case 3, 6, 7:
	case 4:
		row.Values = slices.Insert(row.Values, 3, make([]table.Value, 4)...)
	default:
		row.Fault = fmt.Errorf("the vertex has %d values, not 3, 4, 6 or 7", len(words))
	}
}
