package datafile

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/datafile/colname"
	"github.com/cpdb/cpdb/internal/datafile/notation"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/metric"
)

// AppendCSVField appends text as one CSV field, in quotes if it needs them. With guard,
// text that a spreadsheet would run as a formula gets an apostrophe in front.
func AppendCSVField(dst []byte, text string, guard bool) []byte {
	if guard && isFormula(text) {
		text = "'" + text
	}
	// Semicolons and tabs end a field in some spreadsheets, and a formula could start there.
	if !strings.ContainsAny(text, ",;\t\"\r\n") && strings.TrimSpace(text) == text && !isComment([]byte(text)) {
		return append(dst, text...)
	}
	return append(append(append(dst, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

func isFormula(text string) bool {
	if text == "" || text[0] == '\t' || text[0] == '\r' {
		return text != ""
	}
	if strings.IndexAny(strings.TrimSpace(text), "=+-@＝＋－＠") != 0 {
		return false
	}
	_, isNumber := notation.Float([]byte(text))
	return !isNumber
}

// csvColumns are those after the coordinates: one for each key in any point's data, and perhaps the expiry.
type csvColumns struct {
	keys     []string
	columnOf map[string]int
	expires  bool
	items    []rawjson.Item
	values   [][]byte
}

func (c *csvColumns) members(p Point) (_ []rawjson.Item, err error) {
	c.items, err = rawjson.Split(c.items[:0], dataObject(p.Data))
	if err != nil {
		return nil, fmt.Errorf("the data of point %s: %w", quote(p.ID), err)
	}
	return c.items, nil
}

func (c *csvColumns) learn(p Point) error {
	c.expires = c.expires || !p.Expires.IsZero()
	members, err := c.members(p)
	for _, member := range members {
		if _, known := c.columnOf[string(member.Key)]; !known {
			c.columnOf[string(member.Key)] = len(c.keys)
			c.keys = append(c.keys, string(member.Key))
		}
	}
	if len(c.keys) > maxColumns {
		return fmt.Errorf("%w for the keys in data (JSON Lines and Parquet have room)", errTooWide)
	}
	return err
}

func (e *export) writeCSV() error {
	c := &csvColumns{columnOf: map[string]int{}}
	if err := e.each(c.learn); err != nil {
		return err
	}
	var header []byte
	for _, name := range e.csvHeader(c) {
		header = append(AppendCSVField(header, name, !e.NoFormulaGuard), ',')
	}
	header[len(header)-1] = '\n'
	c.values = make([][]byte, len(c.keys))
	return e.writeText(string(header), "", "", func(dst []byte, p Point) []byte {
		return c.appendRow(dst, p, !e.NoFormulaGuard)
	})
}

// csvHeader names the columns. A key of data that could be taken for the id or a coordinate gets a prefix.
func (e *export) csvHeader(c *csvColumns) []string {
	names := append([]string{idKey}, e.axisNames()...)
	if c.expires {
		names = append(names, expiresKey)
	}
	used := map[string]bool{}
	for _, name := range names {
		used[name] = true
	}
	for _, key := range c.keys {
		if axis, affix := colname.AxisOf(key); axis != colname.None && affix == "" || used[key] {
			key = dataKey + "_" + key
		}
		names = append(names, unusedName(used, key))
	}
	return names
}

func (e *export) axisNames() []string {
	switch {
	case e.Metric == metric.Geo:
		return []string{"longitude", "latitude"}
	case e.Dim == 0:
		return []string{"x", "y"}
	case e.Dim <= 3:
		return []string{"x", "y", "z"}[:e.Dim]
	}
	names := make([]string, e.Dim)
	for i := range names {
		names[i] = "x" + strconv.Itoa(i+1)
	}
	return names
}

func (c *csvColumns) appendRow(dst []byte, p Point, guard bool) []byte {
	dst = AppendCSVField(dst, p.ID, guard)
	for _, x := range p.Coords {
		dst = rawjson.AppendFloat(append(dst, ','), x)
	}
	if c.expires {
		if dst = append(dst, ','); !p.Expires.IsZero() {
			dst = appendTime(dst, p.Expires)
		}
	}
	clear(c.values)
	members, _ := c.members(p) // learn has seen it succeed
	for _, member := range members {
		if column, known := c.columnOf[string(member.Key)]; known && string(member.Value) != "null" {
			c.values[column] = rawjson.Text(member.Value)
		}
	}
	for _, value := range c.values {
		dst = AppendCSVField(append(dst, ','), string(value), guard)
	}
	return append(dst, '\n')
}
