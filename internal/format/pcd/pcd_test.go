package pcd_test

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

func pcd(encoding, data string) string {
	return "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z _ rgb h\nSIZE 4 4 8 1 4 2\nTYPE F F F U F I\nCOUNT 1 1 1 2 1 2\n" +
		"WIDTH 1\nHEIGHT 3\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS 3\nDATA " + encoding + "\n" + data
}

func packed(values ...any) string { return formattest.Packed(binary.LittleEndian, values...) }

// literal returns data as LZF that copies nothing.
func literal(data string) (lzf string) {
	for len(data) > 0 {
		n := min(len(data), 32)
		lzf, data = lzf+string([]byte{byte(n - 1)})+data[:n], data[n:]
	}
	return lzf
}

func compressed(plainSize uint32, lzf string) string {
	return pcd("binary_compressed", packed(uint32(len(lzf)), plainSize)+lzf)
}

const (
	ascii = "1 2 3 0 0 255 -1 2\nnan nan nan 0 0 0 0 0\n4 5 6.5 0 0 3.57331e-43 3 4\n"
	read  = `euclidean 1[1 2 3]{"rgb":255,"h_1":-1,"h_2":2} 3[4 5 6.5]{"rgb":255,"h_1":3,"h_2":4}`
	blank = "1 row left out for blank"
)

var (
	nan    = float32(math.NaN())
	byRows = packed([]float32{1, 2}, 3.0, uint16(0), uint32(255), []int16{-1, 2},
		[]float32{nan, nan}, math.NaN(), make([]byte, 10), []float32{4, 5}, 6.5, uint16(0), uint32(255), []int16{3, 4})
	// The padding is one zero, and five more copied from one byte back.
	byFields = literal(packed([]float32{1, nan, 4, 2, nan, 5}, []float64{3, math.NaN(), 6.5}, uint8(0))) + "\x60\x00" +
		literal(packed([]uint32{255, 0, 255}, []int16{-1, 2, 0, 0, 3, 4}))
)

var cases = []formattest.Case{
	{File: pcd("ascii", ascii), Want: read, Says: blank},
	{File: pcd("binary", byRows), Want: read, Says: blank},
	{File: compressed(78, byFields), Want: read, Says: blank},
	{File: pcd("binary", byRows+strings.Repeat("\x00", 100)), Want: read, Says: blank},
	{File: "\ufeff" + strings.ReplaceAll(pcd("ascii", ascii), "\n", "\r\n"), Want: read, Says: blank},
	{File: "VERSION .5\nFIELDS x y\nPOINTS 1\nDATA ascii\n1 2\n", Want: "euclidean 1[1 2]"},
	// A long copy: 7 + 2 + 2 bytes.
	{File: "VERSION .7\nFIELDS x y z\nPOINTS 1\nDATA binary_compressed\n" + packed(uint32(5), uint32(12)) + "\x00\x00\xe0\x02\x00", Want: "euclidean 1[0 0 0]"},
	{File: "\ufeff" + pcd("binary", byRows), Fails: "saved as text"},
	{File: pcd("ascii", ascii+ascii), Fails: "in:15:|there are more"},
	{File: pcd("binary", byRows+byRows), Fails: "there are more"},
	{File: pcd("ascii", "1 2 3\n"), Fails: "in:12: the row has 3 fields, not 8"},
	{File: strings.Replace(pcd("ascii", ascii), "POINTS 3", "POINTS 2", 1), Fails: "WIDTH times HEIGHT"},
	{File: strings.Replace(pcd("ascii", ascii), "COUNT 1", "COUNT 99999999", 1), Fails: "limit"},
	{File: compressed(77, byFields), Fails: "claims 77 bytes"},
	{File: compressed(78, "\x60\x05"+byFields), Fails: "damaged"},
	{File: compressed(78, byFields+"\x00\x00"), Fails: "damaged"},
	{File: pcd("zipped", ""), Fails: `not "zipped"`},
}

func TestPCD(t *testing.T) { formattest.CheckAll(t, cases) }

func TestAClaimAllocatesNothing(t *testing.T) {
	file := "VERSION .7\nFIELDS x y z\nPOINTS 2000000\nDATA binary_compressed\n" + packed(uint32(2), uint32(24_000_000)) + "\x00\x00"
	var err error
	if bytes := formattest.Allocated(func() { _, err = formattest.Load(t, "in", file, datafile.Options{}) }); err == nil || bytes > 1<<20 {
		t.Errorf("%d bytes were allocated, and the error is %v", bytes, err)
	}
}

func TestEverySourceAndCut(t *testing.T) {
	for _, c := range cases[:3] {
		c.CheckEverySource(t)
		c.CheckEveryCut(t, "pcd")
	}
}

func FuzzPCD(f *testing.F) { formattest.Fuzz(f, cases) }
