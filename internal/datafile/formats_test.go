package datafile

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/metric"
)

// packed returns values as a binary file holds them.
func packed(order binary.ByteOrder, values ...any) string {
	var b []byte
	for _, value := range values {
		var err error
		if b, err = binary.Append(b, order, value); err != nil {
			panic(err)
		}
	}
	return string(b)
}

var littleEndian, bigEndian = binary.LittleEndian, binary.BigEndian

func npy(descr, fortran, shape, body string) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': (%s), }  \n", descr, fortran, shape)
	return "\x93NUMPY\x01\x00" + packed(littleEndian, uint16(len(header))) + header + body
}

var npyCases = []fileCase{
	{file: npy("'<f8'", "False", "2, 2", packed(littleEndian, []float64{1, 2, 3, 0.1})), want: "euclidean 1[1 2] 2[3 0.1]"},
	{file: npy("'>f4'", "True", "2, 3", packed(bigEndian, []float32{1, 2, 3, 4, 5, 6})), want: "euclidean 1[1 3 5] 2[2 4 6]"},
	{file: npy("'<f2'", "False", "1, 3", packed(littleEndian, []uint16{0x3c00, 0xc100, 0x0200})), want: "euclidean 1[1 -2.5 3.0517578125e-05]"},
	{file: npy("'<i2'", "False", "2,", packed(littleEndian, []int16{-1, 2})), want: "euclidean 1[-1] 2[2]"},
	{file: npy("'|u1'", "False", "1, 3", "\x01\x02\xff"), opts: Options{Metric: metric.Geo}, want: `geo 1[1 2]{"column3":255}`, says: "altitude"},
	{file: npy("[('id', '<u8'), ('lat', '<f8'), ('lon', '<f4')]", "False", "1,", packed(littleEndian, uint64(math.MaxUint64), 1.0, float32(2))),
		want: "geo 18446744073709551615[2 1]"},
	{file: "\x93NUMPY\x02\x00\x33\x00\x00\x00{'descr':'|i1','fortran_order':False,'shape':(1,2)}\x01\xff", want: "euclidean 1[1 -1]"},
	{file: npy("'<f8'", "False", "1, 2", packed(littleEndian, 1.0, math.NaN())), fails: "in:1:|finite"},
	{file: npy("'<f8'", "False", "2, 2", packed(littleEndian, 1.0, 2.0, 3.0)), fails: "in:2:|cut short"},
	{file: npy("'<f8'", "False", "1000000000, 2", ""), fails: "claims 1000000000 rows|limit"},
	{file: npy("'<f8'", "False", "2, 1000", ""), fails: "256 dimensions"},
	{file: npy("'<f8'", "False", "2, 2, 2", ""), fails: "shape"},
	{file: npy("'|O'", "False", "2,", ""), fails: "integers and floats"},
	{file: "\x93NUMPY\x02\x00\xff\xff\xff\xff", fails: "limit"},
	{file: "x,y\n", opts: Options{Format: "npy"}, fails: "npy format"},
}

func ply(encoding, body string) string {
	return "ply\r\nformat " + encoding + " 1.0\ncomment a face comes first\nelement face 1\nproperty list uchar short corners\n" +
		"element vertex 2\nproperty float y\nproperty list uchar uchar unused\nproperty double x\nproperty int z\nproperty uchar red\n" +
		"end_header\n" + body
}

func binaryPLY(order binary.ByteOrder) string {
	return packed(order, uint8(2), []int16{0, 1}, float32(2), []uint8{1, 9}, 1.0, int32(-3), uint8(10), float32(5), uint8(0), 4.0, int32(6), uint8(255))
}

const twoVertices = `euclidean 1[1 2 -3]{"red":10} 2[4 5 6]{"red":255}`

var plyCases = []fileCase{
	{file: ply("ascii", "2 0 1\n2 1 9 1 -3 10\n\n5 0 4 6 255\n"), want: twoVertices},
	{file: "\ufeff" + strings.ReplaceAll(ply("ascii", "0\n2 0 1 -3 10\n5 0 4 6 255\n"), "\n", "\r"), want: twoVertices},
	{file: ply("binary_little_endian", binaryPLY(littleEndian)), want: twoVertices},
	{file: ply("binary_big_endian", binaryPLY(bigEndian)), want: twoVertices},
	{file: ply("binary_big_endian", binaryPLY(bigEndian)[:30]), fails: "in:2:|cut short"},
	{file: ply("ascii", "0\n2 0 1 -3 10\n5 0 4 6\n"), fails: "in:15: the row has 4 fields, not 5"},
	{file: ply("ebcdic", ""), fails: "in:2:"},
	{file: "ply\nformat ascii 1.0\nelement vertex 1000000000\n", fails: "in:3:|limit"},
	{file: "ply\nformat ascii 1.0\nend_header\n", fails: "no vertex"},
}

const gpxStart = `<?xml version="1.0" encoding="ISO-8859-1"?>` + "\n" + `<gpx xmlns="http://www.topografix.com/GPX/1/1">` + "\n"

var gpxCases = []fileCase{
	{file: gpxStart + "<wpt lat='1' lon='2'><ele>5</ele><name>Caf\xe9 &amp; <![CDATA[bar]]></name><link><type>x</type></link></wpt>" +
		`<rte><name>r</name><rtept lon="4" lat="3"/></rte><extensions><wpt lat="9" lon="9"/></extensions>` +
		`<trk><trkseg><trkpt lat="5" lon="6"/></trkseg></trk></gpx>`,
		want: `geo 1[2 1]{"ele":"5","name":"Café & bar"} 2[4 3] 3[6 5]`, says: "altitude"},
	{file: gpxStart + `<wpt lat="north" lon="2"/></gpx>`, fails: `in:3: column "lat": "north"`},
	{file: gpxStart + `<wpt lat="1" lon="2"/>`, fails: "in:3: invalid XML"},
	{file: `<kml></kml>`, fails: "only GPX"},
}

func tsplib(weights, nodes string) string {
	return "NAME : t\nDIMENSION: 2\nEDGE_WEIGHT_TYPE : " + weights + "\nNODE_COORD_SECTION \n" + nodes
}

var tsplibCases = []fileCase{
	{file: tsplib("EUC_2D", " 1 1.5e+01 2\n2 3 4\nEOF\n"), want: "euclidean 1[15 2] 2[3 4]"},
	{file: tsplib("MAN_3D", "7 1 2 3\n8 4 5 6\nDEMAND_SECTION\n7 0\n"), want: "manhattan 7[1 2 3] 8[4 5 6]"},
	{file: tsplib("GEO", "1 10.30 -20.45\n2 0 1\n"), want: "geo 1[-20.75 10.500000000000002] 2[1 0]"},
	{file: tsplib("EUC_2D", "1 1 2\n"), fails: "DIMENSION says 2 nodes, but there are 1"},
	{file: tsplib("EUC_2D", "1 1 2 3\n2 1 2\n"), fails: "in:5: the row has 4 fields"},
	{file: "NAME: t\nDIMENSION: 99999999999999999999\n", fails: "in:2:|limit"},
	{file: "NAME: t\nEDGE_WEIGHT_SECTION\n1 2\n", fails: "no NODE_COORD_SECTION"},
}

func TestNumPy(t *testing.T)  { checkAll(t, npyCases) }
func TestPLY(t *testing.T)    { checkAll(t, plyCases) }
func TestGPX(t *testing.T)    { checkAll(t, gpxCases) }
func TestTSPLIB(t *testing.T) { checkAll(t, tsplibCases) }

func FuzzNumPy(f *testing.F)  { fuzzFiles(f, npyCases) }
func FuzzPLY(f *testing.F)    { fuzzFiles(f, plyCases) }
func FuzzGPX(f *testing.F)    { fuzzFiles(f, gpxCases) }
func FuzzTSPLIB(f *testing.F) { fuzzFiles(f, tsplibCases) }
