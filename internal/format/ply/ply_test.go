package ply_test

import (
	"encoding/binary"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/format/formattest"
)

func ply(encoding, body string) string {
	return "ply\r\nformat " + encoding + " 1.0\ncomment a face comes first\nelement face 1\nproperty list uchar short corners\n" +
		"element vertex 2\nproperty float y\nproperty list uchar uchar unused\nproperty double x\nproperty int z\nproperty uchar red\n" +
		"end_header\n" + body
}

func binaryPLY(order binary.ByteOrder) string {
	return formattest.Packed(order, uint8(2), []int16{0, 1}, float32(2), []uint8{1, 9}, 1.0, int32(-3), uint8(10), float32(5), uint8(0), 4.0, int32(6), uint8(255))
}

const twoVertices = `euclidean 1[1 2 -3]{"red":10} 2[4 5 6]{"red":255}`

var plyCases = []formattest.Case{
	{File: ply("ascii", "2 0 1\n2 1 9 1 -3 10\n\n5 0 4 6 255\n"), Want: twoVertices},
	{File: "\ufeff" + strings.ReplaceAll(ply("ascii", "0\n2 0 1 -3 10\n5 0 4 6 255\n"), "\n", "\r"), Want: twoVertices},
	{File: ply("binary_little_endian", binaryPLY(binary.LittleEndian)), Want: twoVertices},
	{File: ply("binary_big_endian", binaryPLY(binary.BigEndian)), Want: twoVertices},
	{File: ply("binary_big_endian", binaryPLY(binary.BigEndian)[:30]), Fails: "in:2:|cut short"},
	{File: ply("ascii", "0\n2 0 1 -3 10\n5 0 4 6\n"), Fails: "in:15: the row has 4 fields, not 5"},
	{File: ply("ebcdic", ""), Fails: "in:2:"},
	{File: "ply\nformat ascii 1.0\nelement vertex 1000000000\n", Fails: "in:3:|limit"},
	{File: "ply\nformat ascii 1.0\nend_header\n", Fails: "no vertex"},
}

func TestPLY(t *testing.T) { formattest.CheckAll(t, plyCases) }

func FuzzPLY(f *testing.F) { formattest.Fuzz(f, plyCases) }

func TestEverySource(t *testing.T) {
	plyCases[1].CheckEverySource(t)
}
