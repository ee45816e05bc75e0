package delimited

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
	"github.com/cpdb/cpdb/metric"
)

// AppendField appends value as one CSV field, in quotes if it needs them. With guard,
// text that a spreadsheet would run as a formula gets an apostrophe in front.
func AppendField(dst []byte, value string, guard bool) []byte {
	if guard && isFormula(value) {
		value = "'" + value
	}
	// Semicolons and tabs end a field in some spreadsheets, and a formula could start there.
	if !strings.ContainsAny(value, ",;\t\"\r\n") && strings.TrimSpace(value) == value && !text.IsComment([]byte(value)) {
		return append(dst, value...)
	}
	return append(append(append(dst, '"'), strings.ReplaceAll(value, `"`, `""`)...), '"')
}

func isFormula(value string) bool {
	if value == "" || value[0] == '\t' || value[0] == '\r' {
		return value != ""
	}
	if strings.IndexAny(strings.TrimSpace(value), "=+-@＝＋－＠") != 0 {
		return false
	}
	_, isNumber := number.Parse([]byte(value))
	return !isNumber
}

// dataColumns are the columns after the coordinates: one for each key in any point's data, and perhaps the expiry and the metric.
type dataColumns struct {
	keys     []string
	columnOf map[string]int
	expires  bool
	box      string // the metric, if it is periodic: no name of an axis implies that
	items    []rawjson.Item
	values   [][]byte
}

func (c *dataColumns) members(p table.Point) (_ []rawjson.Item, err error) {
	c.items, err = rawjson.Split(c.items[:0], table.DataObject(p.Data))
	if err != nil {
		return nil, fmt.Errorf("the data of point %s: %w", quote.Text(p.ID), err)
	}
	return c.items, nil
}

func (c *dataColumns) learn(p table.Point) error {
	c.expires = c.expires || !p.Expires.IsZero()
	members, err := c.members(p)
	for _, member := range members {
		if _, known := c.columnOf[string(member.Key)]; !known {
			c.columnOf[string(member.Key)] = len(c.keys)
			c.keys = append(c.keys, string(member.Key))
		}
	}
	if len(c.keys) > table.MaxColumns {
		return fmt.Errorf("%w for the keys in data (JSON Lines and Parquet have room)", table.ErrTooWide)
	}
	return err
}

func write(e *table.Export) error {
	c := &dataColumns{columnOf: map[string]int{}}
	if e.Metric.Sides() != nil {
		c.box = e.Metric.String()
	}
	if err := e.Each(c.learn); err != nil {
		return err
	}
	var header []byte
	for _, name := range headerOf(e, c) {
		header = append(AppendField(header, name, !e.NoFormulaGuard), ',')
	}
	header[len(header)-1] = '\n'
	c.values = make([][]byte, len(c.keys))
	return e.WriteText(string(header), "", "", func(dst []byte, p table.Point) []byte {
		return c.appendRow(dst, p, !e.NoFormulaGuard)
	})
}

// headerOf names the columns. A key of data that could be taken for the id or a coordinate gets a prefix.
func headerOf(e *table.Export, c *dataColumns) []string {
	names := append([]string{table.IDKey}, axisNames(e)...)
	if c.expires {
		names = append(names, table.ExpiresKey)
	}
	if c.box != "" {
		names = append(names, table.MetricKey)
	}
	used := map[string]bool{}
	for _, name := range names {
		used[name] = true
	}
	for _, key := range c.keys {
		axis, affix := colname.AxisOf(key)
		if axis != colname.None && affix == "" || used[key] || e.Metric == metric.Sky && colname.SkyAxis(key) >= 0 {
			key = table.DataKey + "_" + key
		}
		names = append(names, table.UnusedName(used, key))
	}
	return names
}

// axisNames gives even a file with no points a header that reads back.
func axisNames(e *table.Export) []string { return column.AxisNames(cmp.Or(e.Dim, 2), e.Metric) }

func (c *dataColumns) appendRow(dst []byte, p table.Point, guard bool) []byte {
	dst = AppendField(dst, p.ID, guard)
	for _, x := range p.Coords {
		dst = rawjson.AppendFloat(append(dst, ','), x)
	}
	if c.expires {
		dst = append(dst, ',')
		if !p.Expires.IsZero() {
			dst = table.AppendTime(dst, p.Expires)
		}
	}
	if c.box != "" {
		dst = AppendField(append(dst, ','), c.box, false)
	}
	clear(c.values)
	members, _ := c.members(p) // learn has seen it succeed
	for _, member := range members {
		if column, known := c.columnOf[string(member.Key)]; known && string(member.Value) != "null" {
			c.values[column] = rawjson.Text(member.Value)
		}
	}
	for _, value := range c.values {
		dst = AppendField(append(dst, ','), string(value), guard)
	}
	return append(dst, '\n')
}
