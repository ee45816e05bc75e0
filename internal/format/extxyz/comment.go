package extxyz

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/format/atoms"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// A comment holds the keys of extended XYZ that bear on reading.
type comment struct{ lattice, pbc, properties string }

// keyValue matches a value in quotes, braces or one or two levels of brackets, or a bare word.
var keyValue = regexp.MustCompile(`([\w-]+)"?\s*=\s*("(?:[^"\\]|\\.)*"|'[^']*'|\{[^{}]*\}|\[(?:[^\[\]]|\[[^\[\]]*\])*\]|\S+)`)

func parseComment(line []byte) (c comment) {
	for m := keyValue.FindSubmatchIndex(line); m != nil; m = keyValue.FindSubmatchIndex(line) {
		key, value := line[m[2]:m[3]], line[m[4]:m[5]]
		switch string(bytes.ToLower(key)) {
		case "lattice":
			c.lattice = string(value)
		case "pbc":
			c.pbc = string(value)
		case "properties":
			c.properties = strings.Trim(string(value), `"'`)
		}
		line = line[m[1]:]
	}
	return c
}

func items(list string) [][]byte {
	return bytes.FieldsFunc([]byte(list), func(r rune) bool { return strings.ContainsRune("\"'{}[], \t", r) })
}

// box returns the Lattice, which is periodic unless pbc says otherwise.
func (c comment) box() (box atoms.Box, err error) {
	if c.lattice == "" {
		return box, nil
	}
	numbers, err := atoms.BoxNumbers(items(c.lattice), 9)
	if err != nil {
		return box, fmt.Errorf("in Lattice, %w", err)
	}
	flags := items(c.pbc)
	for i := range box.Edges {
		box.Edges[i], box.Periodic[i] = [3]float64(numbers[3*i:]), true
		if c.pbc == "" {
			continue
		}
		if len(flags) == 1 || len(flags) == 3 {
			box.Periodic[i], err = strconv.ParseBool(string(flags[i%len(flags)]))
		}
		if err != nil || len(flags) != 1 && len(flags) != 3 {
			return box, fmt.Errorf("pbc is T or F for each edge, not %s", quote.Shorten(c.pbc))
		}
	}
	return box, nil
}

// A layout says what the words of an atom's line are.
type layout struct {
	names    []string
	isText   []bool
	x        int  // y and z follow it
	needed   int  // how many words a line must have
	numbered bool // no word is an id, so an atom's place in its frame serves
}

// plainLayout is an element, a position, and whatever else a line of so many words has.
func plainLayout(width int) layout {
	l := layout{names: []string{"element", "x", "y", "z"}, x: 1, needed: 4, numbered: true}
	for len(l.names) < width {
		l.names = append(l.names, "extra"+strconv.Itoa(len(l.names)-3))
	}
	l.isText = make([]bool, len(l.names))
	l.isText[0] = true
	return l
}

// declaredLayout parses a list such as species:S:1:pos:R:3.
func declaredLayout(properties string) (layout, error) {
	l := layout{x: -1}
	for property := range slices.Chunk(strings.Split(properties, ":"), 3) {
		name := property[0]
		count, err := strconv.Atoi(property[len(property)-1])
		switch {
		case len(property) < 3 || err != nil || count < 1:
			return l, fmt.Errorf("in Properties, %s lacks a type or a count", quote.Text(name))
		case count > table.MaxColumns-len(l.names):
			return l, table.ErrTooWide
		case count == 3 && (name == "pos" || name == "positions"):
			l.x, l.names = len(l.names), append(l.names, "x", "y", "z")
		case count == 1 && name == "species":
			l.names = append(l.names, "element")
		default:
			l.names = table.AppendNumbered(l.names, name, count)
		}
		l.isText = append(l.isText, slices.Repeat([]bool{property[1] == "S"}, count)...)
	}
	if l.x < 0 {
		return l, errors.New("the Properties have no pos:R:3")
	}
	l.needed, l.numbered = len(l.names), !slices.Contains(l.names, table.IDKey)
	return l, nil
}
