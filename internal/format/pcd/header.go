package pcd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

const maxHeader = 64 << 10 // bytes

// A header holds the words after each keyword.
type header map[string][]string

var keywords = strings.Fields("VERSION FIELDS COLUMNS SIZE TYPE COUNT WIDTH HEIGHT VIEWPOINT POINTS DATA")

// readHeader reads no further than the line DATA, after which binary data may start. It counts its lines.
func readHeader(src *table.Source) (h header, lines int, err error) {
	h = header{}
	lineEnd := byte('\n')
	if head := src.Head(); !slices.Contains(head, '\n') && slices.Contains(head, '\r') {
		lineEnd = '\r'
	}
	for size := 0; h["DATA"] == nil; {
		line, err := src.ReadSlice(lineEnd)
		lines, size = lines+1, size+len(line)
		switch words := strings.Fields(strings.ToValidUTF8(string(line), "\ufffd")); {
		case size >= maxHeader:
			return nil, lines, fmt.Errorf("the PCD header is longer than the limit of %d KiB", maxHeader>>10)
		case errors.Is(err, io.EOF):
			return nil, lines, errors.New("the file is cut short in its PCD header")
		case err != nil:
			return nil, lines, err
		case len(words) == 0 || words[0][0] == '#':
		case len(words) > 1 && slices.Contains(keywords, words[0]):
			h[words[0]] = words[1:]
		default:
			return nil, lines, fmt.Errorf("%s does not belong in a PCD header", quote.Text(strings.Join(words, " ")))
		}
	}
	return h, lines, nil
}

// points returns how many the header claims, which it may say twice.
func (h header) points() (int64, error) {
	counts := map[string]int64{"HEIGHT": 1}
	for _, key := range []string{"WIDTH", "HEIGHT", "POINTS"} {
		if words := h[key]; words != nil {
			count, err := table.ParseRowCount(words[0])
			if err != nil {
				return 0, err
			}
			counts[key] = count
		}
	}
	switch area := counts["WIDTH"] * counts["HEIGHT"]; {
	case h["POINTS"] == nil && h["WIDTH"] == nil:
		return 0, errors.New("the PCD header has neither POINTS nor WIDTH")
	case h["POINTS"] == nil:
		return area, table.CheckRowCount(area)
	case h["WIDTH"] != nil && area != counts["POINTS"]:
		return 0, fmt.Errorf("the PCD header claims %d POINTS, but WIDTH times HEIGHT is %d", counts["POINTS"], area)
	}
	return counts["POINTS"], nil
}

// A field is count values in a row.
type field struct {
	table.Scalar
	name    string
	count   int
	isColor bool // its bits are a packed color, whatever its type
}

func (f *field) isPadding() bool { return f.name == "_" }

func (f *field) bytes() int { return f.Size * f.count }

func (h header) fields() ([]field, error) {
	names := h["FIELDS"]
	if names == nil {
		names = h["COLUMNS"]
	}
	list := func(key, otherwise string) []string {
		if h[key] == nil {
			return slices.Repeat([]string{otherwise}, len(names))
		}
		return h[key]
	}
	sizes, types, counts := list("SIZE", "4"), list("TYPE", "F"), list("COUNT", "1")
	if len(sizes) != len(names) || len(types) != len(names) || len(counts) != len(names) {
		return nil, errors.New("the PCD header's FIELDS, SIZE, TYPE and COUNT differ in length")
	}
	fields, columns := make([]field, len(names)), 0
	for i, name := range names {
		count, err := strconv.Atoi(counts[i])
		switch {
		case err != nil || count < 1 || !slices.Contains(strings.Fields("I1 I2 I4 I8 U1 U2 U4 U8 F4 F8"), types[i]+sizes[i]):
			return nil, fmt.Errorf("the field %s has an unknown SIZE, TYPE or COUNT", quote.Text(name))
		case count > table.MaxColumns-columns:
			return nil, table.ErrTooWide
		}
		scalar := table.Scalar{Kind: strings.ToLower(types[i])[0], Size: int(sizes[i][0] - '0'), Order: binary.LittleEndian}
		fields[i] = field{Scalar: scalar, name: name, count: count, isColor: (name == "rgb" || name == "rgba") && scalar.Size == 4}
		if fields[i].isColor {
			fields[i].Kind = 'u'
		}
		columns += count
	}
	return fields, nil
}
