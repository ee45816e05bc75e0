package output

import (
	"math"

	"github.com/cpdb/cpdb/internal/rawjson"
)

// A position is a longitude from -180 to 180, and a latitude.
type position [2]float64

func positionOf(place []float64) position {
	if place[0] > 180 {
		return position{place[0] - 360, place[1]}
	}
	return position{place[0], place[1]}
}

func appendGeometry(dst []byte, places [][]float64, measured bool) []byte {
	positions := make([]position, len(places))
	for i, place := range places {
		positions[i] = positionOf(place)
	}
	switch {
	case len(positions) == 0:
		return append(dst, "null"...)
	case len(positions) == 1:
		dst = rawjson.AppendFloats(appendType(dst, "Point"), positions[0][:])
	case len(positions) == 2 && measured:
		dst = appendLine(dst, positions[0], positions[1])
	default:
		dst = appendPositions(appendType(dst, "MultiPoint"), positions...)
	}
	return append(dst, '}')
}

// appendLine cuts a line in two where it crosses the date line, as RFC 7946
// asks: a map would otherwise draw it the long way round the world.
func appendLine(dst []byte, from, to position) []byte {
	if math.Abs(from[0]-to[0]) <= 180 {
		return appendPositions(appendType(dst, "LineString"), from, to)
	}
	before, after := 180-math.Abs(from[0]), 180-math.Abs(to[0])
	latitude := from[1]
	if before > 0 {
		latitude += (to[1] - from[1]) * before / (before + after)
	}
	edge := math.Copysign(180, from[0])
	dst = append(appendType(dst, "MultiLineString"), '[')
	dst = appendPositions(dst, from, position{edge, latitude})
	dst = appendPositions(append(dst, ','), position{-edge, latitude}, to)
	return append(dst, ']')
}

func appendType(dst []byte, name string) []byte {
	return append(append(append(dst, `{"type":"`...), name...), `","coordinates":`...)
}

func appendPositions(dst []byte, positions ...position) []byte {
	dst = append(dst, '[')
	for i, p := range positions {
		dst = rawjson.AppendFloats(appendComma(dst, i), p[:])
	}
	return append(dst, ']')
}
