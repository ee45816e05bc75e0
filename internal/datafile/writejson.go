package datafile

import (
	"bytes"
	"time"
	"unicode/utf8"

	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// AppendJSON appends p as a JSON object on one line, from which Load gives back
// the same bytes. An id that is not UTF-8 goes under id_base64, and data that is
// not one line of JSON under data_base64.
func AppendJSON(dst []byte, p Point) []byte { return append(appendPoint(dst, p), '}') }

// appendPoint leaves the object open.
func appendPoint(dst []byte, p Point) []byte {
	if utf8.ValidString(p.ID) {
		dst = rawjson.AppendString(append(dst, `{"`+idKey+`":`...), p.ID)
	} else {
		dst = appendBase64(append(dst, `{"`+idBase64Key+`":`...), []byte(p.ID))
	}
	dst = rawjson.AppendFloats(append(dst, `,"`+coordsKey+`":`...), p.Coords)
	return appendExpiry(appendData(dst, p.Data), p.Expires)
}

// appendData appends a comma and the member for data, unless it is empty.
func appendData(dst, data []byte) []byte {
	switch {
	case len(data) == 0:
		return dst
	case isPlainJSON(data) && !bytes.ContainsAny(data, "\r\n"):
		return append(append(dst, `,"`+dataKey+`":`...), data...)
	}
	return appendBase64(append(dst, `,"`+dataBase64Key+`":`...), data)
}

// isPlainJSON reports whether data, written as a JSON value, reads back as the same bytes.
func isPlainJSON(data []byte) bool {
	return rawjson.Valid(data) && len(trim(data)) == len(data) && string(data) != "null"
}

func appendExpiry(dst []byte, expires time.Time) []byte {
	if expires.IsZero() {
		return dst
	}
	return append(appendTime(append(dst, `,"`+expiresKey+`":"`...), expires), '"')
}

func appendTime(dst []byte, t time.Time) []byte { return t.UTC().AppendFormat(dst, time.RFC3339Nano) }

// appendRow is AppendJSON with the metric, unless that is the default. Each row
// carries it, so that the file can be cut and joined by lines.
func (e *export) appendRow(dst []byte, p Point) []byte {
	if dst = appendPoint(dst, p); e.Metric != metric.Euclidean {
		dst = rawjson.AppendString(append(dst, `,"`+metricKey+`":`...), e.Metric.String())
	}
	return append(dst, '}')
}

func (e *export) writeJSONLines() error {
	return e.writeText("", "", "", func(dst []byte, p Point) []byte { return append(e.appendRow(dst, p), '\n') })
}

func (e *export) writeJSON() error {
	return e.writeText("[", ",", "\n]\n", func(dst []byte, p Point) []byte { return e.appendRow(append(dst, '\n'), p) })
}

func (e *export) writeGeoJSON() error {
	if e.Metric != metric.Geo && e.Dim != 0 {
		return space.Invalidf("GeoJSON holds longitudes and latitudes, but the metric here is %v"+
			" (CSV, JSON Lines and Parquet hold any points)", e.Metric)
	}
	return e.writeText(`{"type":"FeatureCollection","features":[`, ",", "\n]}\n", appendFeature)
}

func appendFeature(dst []byte, p Point) []byte {
	lon, lat := p.Coords[0], p.Coords[1]
	if lon > 180 { // RFC 7946 stops there
		lon -= 360
	}
	dst = rawjson.AppendString(append(dst, "\n"+`{"type":"Feature","id":`...), p.ID)
	dst = rawjson.AppendFloats(append(dst, `,"geometry":{"type":"Point","coordinates":`...), []float64{lon, lat})
	dst = rawjson.AppendCompact(append(dst, `},"properties":`...), dataObject(p.Data))
	return append(appendExpiry(dst, p.Expires), '}')
}

// dataObject returns data as a JSON object. Other data becomes the one member of a new object.
func dataObject(data []byte) []byte {
	switch value := trim(data); {
	case len(data) == 0:
		return []byte("{}")
	case rawjson.Valid(value) && value[0] == '{':
		return value
	}
	object := append(appendData(nil, data), '}')
	object[0] = '{'
	return object
}
