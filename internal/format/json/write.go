package json

import (
	"time"
	"unicode/utf8"

	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// AppendPoint appends p as a JSON object on one line, which reads back as
// the same bytes. An id that is not UTF-8 goes under id_base64, and data that is
// not one line of JSON under data_base64.
func AppendPoint(dst []byte, p table.Point) []byte { return append(appendOpenPoint(dst, p), '}') }

// appendOpenPoint leaves the object open.
func appendOpenPoint(dst []byte, p table.Point) []byte {
	if utf8.ValidString(p.ID) {
		dst = rawjson.AppendString(append(dst, `{"`+table.IDKey+`":`...), p.ID)
	} else {
		dst = table.AppendBase64(append(dst, `{"`+table.IDBase64Key+`":`...), []byte(p.ID))
	}
	dst = rawjson.AppendFloats(append(dst, `,"`+table.CoordsKey+`":`...), p.Coords)
	return appendExpiry(table.AppendData(dst, p.Data), p.Expires)
}

func appendExpiry(dst []byte, expires time.Time) []byte {
	if expires.IsZero() {
		return dst
	}
	return append(table.AppendTime(append(dst, `,"`+table.ExpiresKey+`":"`...), expires), '"')
}

// appendRow is AppendPoint with the metric, unless that is the default. Each row
// carries it, so that the file can be cut and joined by lines.
func appendRow(e *table.Export, dst []byte, p table.Point) []byte {
	dst = appendOpenPoint(dst, p)
	if e.Metric != metric.Euclidean {
		dst = rawjson.AppendString(append(dst, `,"`+table.MetricKey+`":`...), e.Metric.String())
	}
	return append(dst, '}')
}

func writeLines(e *table.Export) error {
	return e.WriteText("", "", "", func(dst []byte, p table.Point) []byte { return append(appendRow(e, dst, p), '\n') })
}

func writeArray(e *table.Export) error {
	return e.WriteText("[", ",", "\n]\n", func(dst []byte, p table.Point) []byte { return appendRow(e, append(dst, '\n'), p) })
}

func writeFeatures(e *table.Export) error {
	if e.Metric != metric.Geo && e.Dim != 0 {
		return invalid.Errorf("GeoJSON holds longitudes and latitudes, but the metric here is %v"+
			" (CSV, JSON Lines and Parquet hold any points)", e.Metric)
	}
	return e.WriteText(`{"type":"FeatureCollection","features":[`, ",", "\n]}\n", appendFeature)
}

func appendFeature(dst []byte, p table.Point) []byte {
	dst = rawjson.AppendString(append(dst, "\n"+`{"type":"Feature","id":`...), p.ID)
	dst = rawjson.AppendFloats(append(dst, `,"geometry":{"type":"Point","coordinates":`...), table.InCRS84(p.Coords))
	dst = rawjson.AppendCompact(append(dst, `},"properties":`...), table.DataObject(p.Data))
	return append(appendExpiry(dst, p.Expires), '}')
}
