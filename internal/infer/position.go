package infer

import (
	"bytes"
	"errors"
	"regexp"
	"slices"

	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// numberPair matches text such as "48.85, 2.35" and "(48.85 2.35)".
var numberPair = regexp.MustCompile(`^\(?\s*([-+]?\d+(?:\.\d+)?)(?:\s*[,;]\s*|\s+)([-+]?\d+(?:\.\d+)?)\s*\)?$`)

// A positionParser parses values that each hold a whole point.
type positionParser struct {
	// What the last value said of itself: its SRID, or that it is a longitude and a latitude.
	srid   int
	lonLat bool

	items []rawjson.Item

	// The keys of the last object with axes for keys, and their meaning.
	keys []string
	sets []colname.Set
}

// parse appends the coordinates of a JSON array, a GeoJSON point, an object
// with axes for keys, WKT or WKB. With pairs, two numbers in a text will do.
// The error is ErrNotGeometry if the value does not even look like a point.
func (p *positionParser) parse(dst []float64, v *table.Value, pairs bool) (_ []float64, err error) {
	p.srid, p.lonLat = 0, false
	if v.Kind == table.JSON {
		if coords, ok := appendPlainArray(dst, v.Text); ok {
			return coords, nil
		}
	}
	if rawjson.IsContainer(v.Text) {
		if p.items, err = rawjson.Split(p.items[:0], v.Text); err != nil {
			return dst, notation.ErrNotGeometry
		}
		if v.Text[0] == '[' {
			return appendNumbers(dst, p.items)
		}
		return p.parseObject(dst)
	}
	if pairs {
		if m := numberPair.FindSubmatch(v.Text); m != nil {
			return appendNumbers(dst, []rawjson.Item{{Value: m[1]}, {Value: m[2]}})
		}
	}
	dst, p.srid, err = notation.Geometry(dst, v.Text)
	return dst, err
}

// appendPlainArray is the fast way through valid JSON that is an array of numbers.
func appendPlainArray(dst []float64, array []byte) (_ []float64, ok bool) {
	if array[0] != '[' {
		return dst, false
	}
	for rest := array[1:]; len(rest) > 0; {
		end := bytes.IndexByte(rest, ',')
		if end < 0 {
			end = len(rest) - 1
		}
		x, ok := number.Parse(text.Trim(rest[:end]))
		if !ok {
			return dst, false
		}
		dst, rest = append(dst, x), rest[end+1:]
	}
	return dst, true
}

func (p *positionParser) parseObject(dst []float64) (_ []float64, err error) {
	shape := rawjson.Text(rawjson.Find(p.items, "type"))
	switch coordinates := rawjson.Find(p.items, "coordinates"); {
	case string(shape) == "Point" && coordinates != nil:
		p.lonLat = true
		if p.items, err = rawjson.Split(p.items[:0], coordinates); err != nil || len(p.items) == 1 ||
			coordinates[0] != '[' && string(coordinates) != "null" {
			return dst, notation.ErrNotGeometry
		}
		return appendNumbers(dst, p.items[:min(3, len(p.items))])
	case notation.IsOtherShape(shape):
		return dst, notation.ErrNotPoint
	}
	return p.parseAxes(dst)
}

// parseAxes reads an object such as {"lat": 48.85, "lng": 2.35}.
func (p *positionParser) parseAxes(dst []float64) ([]float64, error) {
	if !slices.EqualFunc(p.keys, p.items, func(key string, item rawjson.Item) bool { return key == string(item.Key) }) {
		p.keys = rawjson.Keys(p.items)
		p.sets = colname.Sets(p.keys)
	}
	if len(p.sets) != 1 || p.sets[0].Kind != colname.LonLat && p.sets[0].Kind != colname.Cartesian {
		return dst, notation.ErrNotGeometry
	}
	if p.sets[0].Kind == colname.LonLat {
		p.lonLat = true
	}
	axes := make([]rawjson.Item, 0, 3)
	for _, i := range p.sets[0].Columns {
		if v := table.FromJSON(p.items[i].Value); v.IsBlank() {
			return dst, notation.ErrEmpty
		}
		axes = append(axes, p.items[i])
	}
	return appendNumbers(dst, axes)
}

// appendNumbers appends JSON numbers, which may be written as strings.
func appendNumbers(dst []float64, items []rawjson.Item) ([]float64, error) {
	if len(items) == 0 {
		return dst, notation.ErrEmpty
	}
	for _, item := range items {
		x, ok := number.Parse(text.Trim(rawjson.Text(item.Value)))
		if !ok {
			return dst, notation.ErrNotGeometry
		}
		dst = append(dst, x)
	}
	return dst, nil
}

// isLeftOut reports whether err says that a row has no point, and not that it is bad.
func isLeftOut(err error) bool {
	return errors.Is(err, notation.ErrEmpty) || errors.Is(err, notation.ErrNotPoint)
}
