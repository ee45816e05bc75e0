package parquet

import (
	"encoding/binary"
	"fmt"
	"math/big"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

const secondsInDay = 24 * 60 * 60

// decoderFor returns the function that makes values of a column's values.
func decoderFor(t parquet.Type) func(parquet.Value) table.Value {
	switch logical := logicalType(t).(type) {
	case *format.DecimalType:
		return func(v parquet.Value) table.Value { return fromDecimal(v, int(logical.Scale)) }
	case *format.TimestampType:
		return func(v parquet.Value) table.Value { return fromTimestamp(v.Int64(), logical) }
	case *format.DateType:
		return func(v parquet.Value) table.Value {
			return fromTime(time.Unix(secondsInDay*int64(v.Int32()), 0), time.DateOnly)
		}
	case *format.IntType:
		if !logical.IsSigned {
			return fromUnsigned
		}
	case *format.TimeType:
		return func(v parquet.Value) table.Value { return fromTimeOfDay(v, logical) }
	case *format.UUIDType:
		return fromUUID
	case *format.JsonType:
		return fromJSONText
	case *format.GeometryType, *format.GeographyType:
		return fromBytes
	}
	return fromPhysical
}

func logicalType(t parquet.Type) format.LogicalTypeValue {
	if logical := t.LogicalType(); logical != nil {
		return logical.Value
	}
	return nil
}

func fromPhysical(v parquet.Value) table.Value {
	switch v.Kind() {
	case parquet.Boolean:
		return table.Value{Text: strconv.AppendBool(nil, v.Boolean()), Kind: table.JSON}
	case parquet.Int32:
		return table.FromFloat(float64(v.Int32()))
	case parquet.Int64:
		return table.FromInteger(v.Int64())
	case parquet.Int96: // an old timestamp: nanoseconds in the day, then the Julian day
		const julianEpoch = 2440588
		words := v.Int96()
		return fromTime(time.Unix(secondsInDay*(int64(words[2])-julianEpoch), words.Int64()), time.RFC3339Nano)
	case parquet.Float:
		return table.FromFloat(float64(v.Float()))
	case parquet.Double:
		return table.FromFloat(v.Double())
	}
	if !utf8.Valid(v.ByteArray()) {
		return fromBytes(v)
	}
	return table.Value{Text: v.ByteArray(), Kind: table.Text}
}

func fromBytes(v parquet.Value) table.Value {
	return table.Value{Text: v.ByteArray(), Kind: table.Bytes}
}

func fromUnsigned(v parquet.Value) table.Value {
	if v.Kind() == parquet.Int32 {
		return table.FromFloat(float64(v.Uint32()))
	}
	return table.FromInteger(v.Uint64())
}

func fromUUID(v parquet.Value) table.Value {
	b := v.ByteArray()
	return table.FromText(fmt.Appendf(nil, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]))
}

func fromJSONText(v parquet.Value) table.Value {
	if value := text.Trim(v.ByteArray()); rawjson.Valid(value) {
		return table.Value{Text: value, Kind: table.JSON}
	}
	return fromPhysical(v)
}

// fromDecimal writes a decimal out in full, so that it is rounded once, when it is parsed.
func fromDecimal(v parquet.Value, scale int) table.Value {
	const maxScale, maxBytes = 100, 64
	n := new(big.Int)
	switch v.Kind() {
	case parquet.Int32:
		n.SetInt64(int64(v.Int32()))
	case parquet.Int64:
		n.SetInt64(v.Int64())
	default: // big-endian two's complement
		b := v.ByteArray()
		if len(b) > maxBytes {
			return fromBytes(v)
		}
		n.SetBytes(b)
		if len(b) > 0 && b[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	if scale < 0 || scale > maxScale {
		return table.Value{Text: fmt.Appendf(nil, "%de%d", n, -scale), Kind: table.JSON}
	}
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	return table.Value{Text: []byte(new(big.Rat).SetFrac(n, unit).FloatString(scale)), Kind: table.JSON}
}

func fromTimestamp(count int64, t *format.TimestampType) table.Value {
	unit, layout := int64(t.Unit.Value.Duration()), time.RFC3339Nano
	if !t.IsAdjustedToUTC {
		layout = "2006-01-02T15:04:05.999999999"
	}
	perSecond := int64(time.Second) / unit
	return fromTime(time.Unix(count/perSecond, count%perSecond*unit), layout)
}

func fromTimeOfDay(v parquet.Value, t *format.TimeType) table.Value {
	count, layout := v.Int64(), "15:04:05.999999999"
	if v.Kind() == parquet.Int32 {
		count = int64(v.Int32())
	}
	if t.IsAdjustedToUTC {
		layout += "Z"
	}
	return fromTime(time.Unix(0, count*int64(t.Unit.Value.Duration())), layout)
}

func fromFloat16(v parquet.Value) table.Value {
	return table.FromFloat(table.HalfFloat(binary.LittleEndian.Uint16(v.ByteArray())))
}

func fromTime(t time.Time, layout string) table.Value {
	return table.FromText(t.UTC().AppendFormat(nil, layout))
}
