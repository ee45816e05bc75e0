package output

import (
	"slices"

	"github.com/cpdb/cpdb/internal/rawjson"
)

// An object holds a record's keys, each quoted and followed by its colon. As
// an encoder it prints JSON Lines.
type object []string

func newObject(keys []string) object {
	quoted := make(object, len(keys))
	for i, key := range keys {
		quoted[i] = string(rawjson.AppendString(nil, key)) + ":"
	}
	return quoted
}

func (o object) append(dst []byte, values []Value) []byte {
	dst = append(dst, '{')
	written := 0
	for i := range values {
		if values[i].kind != absent {
			dst = values[i].appendJSON(append(appendComma(dst, written), o[i]...))
			written++
		}
	}
	return append(dst, '}')
}

func (o object) record(dst []byte, _ [][]float64, values []Value) []byte {
	return append(o.append(dst, values), '\n')
}

func (object) flush(dst []byte) []byte { return dst }
func (object) end(dst []byte) []byte   { return dst }

// A jsonEncoder prints one JSON array, of objects or of GeoJSON features.
type jsonEncoder struct {
	object           object
	opening, closing string
	features         bool
	started          bool
}

func (e *jsonEncoder) record(dst []byte, places [][]float64, values []Value) []byte {
	if e.started {
		dst = append(dst, ",\n"...)
	} else {
		dst = append(append(dst, e.opening...), '\n')
		e.started = true
	}
	if !e.features {
		return e.object.append(dst, values)
	}
	measured := slices.ContainsFunc(values, func(v Value) bool { return v.kind == distance })
	dst = appendGeometry(append(dst, `{"type":"Feature","geometry":`...), places, measured)
	return append(e.object.append(append(dst, `,"properties":`...), values), '}')
}

func (*jsonEncoder) flush(dst []byte) []byte { return dst }

func (e *jsonEncoder) end(dst []byte) []byte {
	if e.started {
		dst = append(dst, '\n')
	} else {
		dst = append(dst, e.opening...)
	}
	return append(append(dst, e.closing...), '\n')
}
