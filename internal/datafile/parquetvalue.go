package datafile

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
)

const secondsInDay = 24 * 60 * 60

// parquetDecoder returns the function that makes cells of a column's values.
func parquetDecoder(t parquet.Type) func(parquet.Value) cell {
	switch logical := logicalType(t).(type) {
	case *format.DecimalType:
		return func(v parquet.Value) cell { return decimalCell(v, int(logical.Scale)) }
	case *format.TimestampType:
		return func(v parquet.Value) cell { return timestampCell(v.Int64(), logical) }
	case *format.DateType:
		return func(v parquet.Value) cell {
			return timeCell(time.Unix(secondsInDay*int64(v.Int32()), 0), time.DateOnly)
		}
	case *format.IntType:
		if !logical.IsSigned {
			return unsignedCell
		}
	case *format.Float16Type:
		return func(v parquet.Value) cell { return floatOf(halfFloat(binary.LittleEndian.Uint16(v.ByteArray()))) }
	case *format.UUIDType:
		return uuidCell
	case *format.JsonType:
		return jsonTextCell
	case *format.GeometryType, *format.GeographyType:
		return rawCell
	}
	return physicalCell
}

func logicalType(t parquet.Type) format.LogicalTypeValue {
	if logical := t.LogicalType(); logical != nil {
		return logical.Value
	}
	return nil
}

func physicalCell(v parquet.Value) cell {
	switch v.Kind() {
	case parquet.Boolean:
		return cell{text: strconv.AppendBool(nil, v.Boolean()), kind: jsonCell}
	case parquet.Int32:
		return floatOf(float64(v.Int32()))
	case parquet.Int64:
		return integerOf(v.Int64())
	case parquet.Int96: // an old timestamp: nanoseconds in the day, then the Julian day
		const julianEpoch = 2440588
		words := v.Int96()
		return timeCell(time.Unix(secondsInDay*(int64(words[2])-julianEpoch), words.Int64()), time.RFC3339Nano)
	case parquet.Float:
		return floatOf(float64(v.Float()))
	case parquet.Double:
		return floatOf(v.Double())
	}
	if !utf8.Valid(v.ByteArray()) {
		return rawCell(v)
	}
	return cell{text: v.ByteArray(), kind: textCell}
}

func rawCell(v parquet.Value) cell { return cell{text: v.ByteArray(), kind: bytesCell} }

func unsignedCell(v parquet.Value) cell {
	if v.Kind() == parquet.Int32 {
		return floatOf(float64(v.Uint32()))
	}
	return integerOf(v.Uint64())
}

func uuidCell(v parquet.Value) cell {
	b := v.ByteArray()
	return textOrAbsent(fmt.Appendf(nil, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]))
}

func jsonTextCell(v parquet.Value) cell {
	if value := trim(v.ByteArray()); rawjson.Valid(value) {
		return cell{text: value, kind: jsonCell}
	}
	return physicalCell(v)
}

// decimalCell writes a decimal out in full, so that it is rounded once, when it is parsed.
func decimalCell(v parquet.Value, scale int) cell {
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
			return rawCell(v)
		}
		if n.SetBytes(b); len(b) > 0 && b[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	if scale < 0 || scale > maxScale {
		return cell{text: fmt.Appendf(nil, "%de%d", n, -scale), kind: jsonCell}
	}
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	return cell{text: []byte(new(big.Rat).SetFrac(n, unit).FloatString(scale)), kind: jsonCell}
}

func timestampCell(count int64, t *format.TimestampType) cell {
	unit, layout := int64(t.Unit.Value.Duration()), time.RFC3339Nano
	if !t.IsAdjustedToUTC {
		layout = "2006-01-02T15:04:05.999999999"
	}
	perSecond := int64(time.Second) / unit
	return timeCell(time.Unix(count/perSecond, count%perSecond*unit), layout)
}

func timeCell(t time.Time, layout string) cell {
	return textOrAbsent(t.UTC().AppendFormat(nil, layout))
}
