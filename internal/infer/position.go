package infer

import (
	"bytes"
	"errors"
	"slices"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// A positionParser parses values that each hold a whole point.
type positionParser struct {
	// What the last value said of itself: the system that it named, or that it is a longitude and a latitude.
	system crs.System
	lonLat bool

	// The last system named, and how, since the next value most likely names it too.
	named  crs.System
	srid   int
	member []byte

	items []rawjson.Item

	// The keys of the last object with axes for keys, and their meaning.
	keys  []string
	sets  []colname.Set
	units []colname.Unit // of a longitude and a latitude among them
}

// parse appends the coordinates of a JSON array, a GeoJSON point, an object
// with axes for keys, WKT or WKB. With pairs, two numbers in a text will do.
// The error is ErrNotGeometry if the value does not even look like a point.
func (p *positionParser) parse(dst []float64, v *table.Value, pairs bool) ([]float64, error) {
	p.system, p.lonLat = crs.System{}, false
	if v.Kind == table.JSON {
		if coords, ok := appendPlainArray(dst, v.Text); ok {
			return coords, nil
		}
	}
	if rawjson.IsContainer(v.Text) {
		var err error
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
	dst, srid, err := notation.Geometry(dst, v.Text)
	if srid != 0 {
		if srid != p.srid {
			p.named, p.srid, p.member = crs.SRID(srid), srid, nil
		}
		p.system = p.named
	}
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

func (p *positionParser) parseObject(dst []float64) ([]float64, error) {
	var shape, coordinates []byte
	for _, item := range p.items {
		switch string(item.Key) {
		case "type":
			shape = rawjson.Text(item.Value)
		case "coordinates":
			coordinates = item.Value
		case "rings", "paths": // Esri's polygons and lines
			if item.Value[0] == '[' {
				return dst, notation.ErrNotPoint
			}
		case crs.GeoJSONKey, crs.EsriKey:
			if item.Value[0] == '{' {
				p.readSystem(item.Value)
			}
		}
	}
	if string(shape) == "MultiPoint" {
		if points, err := rawjson.Split(p.items[:0], coordinates); err == nil && len(points) == 1 {
			shape, coordinates = []byte("Point"), points[0].Value
		}
	}
	switch {
	case string(shape) == "Point" && coordinates != nil:
		return p.parseGeoJSON(dst, coordinates)
	case notation.IsOtherShape(shape):
		return dst, notation.ErrNotPoint
	}
	return p.parseAxes(dst)
}

func (p *positionParser) readSystem(member []byte) {
	if !bytes.Equal(member, p.member) {
		p.named, p.srid, p.member = crs.FromMember(member), 0, bytes.Clone(member)
	}
	p.system = p.named
}

func (p *positionParser) parseGeoJSON(dst []float64, coordinates []byte) (_ []float64, err error) {
	p.lonLat = true
	p.items, err = rawjson.Split(p.items[:0], coordinates)
	if err != nil || len(p.items) == 1 || coordinates[0] != '[' && string(coordinates) != "null" {
		return dst, notation.ErrNotGeometry
	}
	return appendNumbers(dst, p.items[:min(3, len(p.items))])
}

// parseAxes reads an object such as {"lat": 48.85, "lng": 2.35}.
func (p *positionParser) parseAxes(dst []float64) ([]float64, error) {
	if !slices.EqualFunc(p.keys, p.items, func(key string, item rawjson.Item) bool { return key == string(item.Key) }) {
		p.keys = rawjson.Keys(p.items)
		p.sets = slices.DeleteFunc(colname.Sets(p.keys), func(set colname.Set) bool { return set.Kind == colname.RADec })
		p.units = nil
		if len(p.sets) == 1 && p.sets[0].Kind == colname.LonLat {
			for _, i := range p.sets[0].Columns {
				p.units = append(p.units, colname.UnitOf(p.keys[i]))
			}
		}
	}
	if len(p.sets) != 1 || p.sets[0].Kind != colname.LonLat && p.sets[0].Kind != colname.Cartesian {
		return dst, notation.ErrNotGeometry
	}
	p.lonLat = p.sets[0].Kind == colname.LonLat
	axes := make([]rawjson.Item, 0, 3)
	for _, i := range p.sets[0].Columns {
		if v := table.FromJSON(p.items[i].Value); v.IsBlank() {
			return dst, notation.ErrEmpty
		}
		axes = append(axes, p.items[i])
	}
	start := len(dst)
	dst, err := appendNumbers(dst, axes)
	for axis := 0; axis < len(p.units) && err == nil; axis++ {
		dst[start+axis] = p.units[axis].InDegrees(dst[start+axis])
	}
	return dst, err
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
