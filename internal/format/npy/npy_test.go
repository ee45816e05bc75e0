package npy_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
	"github.com/cpdb/cpdb/metric"
)

func npy(descr, fortran, shape, body string) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': (%s), }  \n", descr, fortran, shape)
	return "\x93NUMPY\x01\x00" + formattest.Packed(binary.LittleEndian, uint16(len(header))) + header + body
}

var npyCases = []formattest.Case{
	{File: npy("'<f8'", "False", "2, 2", formattest.Packed(binary.LittleEndian, []float64{1, 2, 3, 0.1})), Want: "euclidean 1[1 2] 2[3 0.1]"},
	{File: npy("'>f4'", "True", "2, 3", formattest.Packed(binary.BigEndian, []float32{1, 2, 3, 4, 5, 6})), Want: "euclidean 1[1 3 5] 2[2 4 6]"},
	{File: npy("'<f2'", "False", "1, 3", formattest.Packed(binary.LittleEndian, []uint16{0x3c00, 0xc100, 0x0200})), Want: "euclidean 1[1 -2.5 3.0517578125e-05]"},
	{File: npy("'<i2'", "False", "2,", formattest.Packed(binary.LittleEndian, []int16{-1, 2})), Want: "euclidean 1[-1] 2[2]"},
	{File: npy("'|u1'", "False", "1, 3", "\x01\x02\xff"), Opts: datafile.Options{Metric: metric.Geo}, Want: `geo 1[1 2]{"column3":255}`, Says: "altitude"},
	{File: npy("[('id', '<u8'), ('lat', '<f8'), ('lon', '<f4')]", "False", "1,", formattest.Packed(binary.LittleEndian, uint64(math.MaxUint64), 1.0, float32(2))),
		Want: "geo 18446744073709551615[2 1]"},
	{File: "\x93NUMPY\x02\x00\x33\x00\x00\x00{'descr':'|i1','fortran_order':False,'shape':(1,2)}\x01\xff", Want: "euclidean 1[1 -1]"},
	{File: npy("'<f8'", "False", "1, 2", formattest.Packed(binary.LittleEndian, 1.0, math.NaN())), Fails: "in:1:|finite"},
	{File: npy("'<f8'", "False", "2, 2", formattest.Packed(binary.LittleEndian, 1.0, 2.0, 3.0)), Fails: "in:2:|cut short"},
	{File: npy("'<f8'", "False", "1000000000, 2", ""), Fails: "claims 1000000000 rows|limit"},
	{File: npy("'<f8'", "False", "2, 1000", ""), Fails: "256 dimensions"},
	{File: npy("'|u1'", "False", "1, 2, 3", "\x01\x02\x03\x04\x05\x06"), Want: "euclidean 1[1 2 3] 2[4 5 6]"},
	{File: npy("'|u1'", "True", "2, 1, 2", "\x01\x02\x03\x04"), Want: "euclidean 1[1 3] 2[2 4]"},
	{File: npy("[('id', '<U2'), ('s', '|S3'), ('', '|V1'), ('pos', '|i1', (2,)), ('ok', '|b1'), ('t', '<M8[ms]')]", "False", "1,",
		formattest.Packed(binary.LittleEndian, []rune{'é', 0}, []byte("ab\x00?\x01\x02\x01"), int64(1500))),
		Want: `euclidean é[1 2]{"s":"ab","ok":true,"t":"1970-01-01T00:00:01.5"}`},
	{File: npy("[('n', '<U999999'), ('x', '<f8')]", "False", "1,", ""), Fails: "limit"},
	{File: npy("[('n', '|O'), ('x', '<f8')]", "False", "1,", ""), Fails: `field "n"`},
	{File: npy("'<f8'", "False", "2, 2, 2", ""), Fails: "shape"},
	{File: npy("'|O'", "False", "2,", ""), Fails: "integers and floats"},
	{File: "\x93NUMPY\x02\x00\xff\xff\xff\xff", Fails: "limit"},
	{File: "x,y\n", Opts: datafile.Options{Format: "npy"}, Fails: "npy format"},
}

func TestNumPy(t *testing.T) { formattest.CheckAll(t, npyCases) }

func FuzzNumPy(f *testing.F) { formattest.Fuzz(f, npyCases) }

func TestEverySource(t *testing.T) {
	npyCases[1].CheckEverySource(t)
}
