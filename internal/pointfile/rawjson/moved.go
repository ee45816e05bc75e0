// Package rawjson forwards to internal/rawjson, for callers that have not switched.
package rawjson

import "github.com/cpdb/cpdb/internal/rawjson"

// See internal/rawjson.
var (
	AppendCompact = rawjson.AppendCompact
	AppendFloat   = rawjson.AppendFloat
	AppendFloats  = rawjson.AppendFloats
	Split         = rawjson.Split
	Text          = rawjson.Text
	Valid         = rawjson.Valid
)

// AppendString is that of internal/rawjson.
func AppendString[T string | []byte](dst []byte, s T) []byte { return rawjson.AppendString(dst, s) }
