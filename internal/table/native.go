package table

import (
	"bytes"
	"time"

	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/text"
)

// The keys of a point in cpdb's own form of JSON, and its columns in Parquet.
const (
	IDKey      = "id"
	CoordsKey  = "coords"
	DataKey    = "data"
	ExpiresKey = "expires"
	MetricKey  = "metric"
	DeleteKey  = "delete"
)

// Keys for an id or data that JSON cannot hold as they are.
const (
	IDBase64Key   = "id_base64"
	DataBase64Key = "data_base64"
)

// AppendData appends a comma and the member for data, unless it is empty.
func AppendData(dst, data []byte) []byte {
	switch {
	case len(data) == 0:
		return dst
	case IsPlainJSON(data) && !bytes.ContainsAny(data, "\r\n"):
		return append(append(dst, `,"`+DataKey+`":`...), data...)
	}
	return AppendBase64(append(dst, `,"`+DataBase64Key+`":`...), data)
}

// IsPlainJSON reports whether data, written as a JSON value, reads back as the same bytes.
func IsPlainJSON(data []byte) bool {
	return rawjson.Valid(data) && len(text.Trim(data)) == len(data) && string(data) != "null"
}

// DataObject returns data as a JSON object. Other data becomes the one member of a new object.
func DataObject(data []byte) []byte {
	switch value := text.Trim(data); {
	case len(data) == 0:
		return []byte("{}")
	case rawjson.Valid(value) && value[0] == '{':
		return value
	}
	object := append(AppendData(nil, data), '}')
	object[0] = '{'
	return object
}

// AppendTime appends t in RFC 3339, in UTC.
func AppendTime(dst []byte, t time.Time) []byte { return t.UTC().AppendFormat(dst, time.RFC3339Nano) }
