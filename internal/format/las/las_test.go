package las_test

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

func packed(values ...any) string { return formattest.Packed(binary.LittleEndian, values...) }

func padded(s string, size int) string { return s + strings.Repeat("\x00", size-len(s)) }

// A scan is a file of one point.
type scan struct {
	minor, format    uint8
	claimed          uint32
	record, extended string
}

func (s scan) point() string {
	p := packed([]int32{250, -100, 8}, uint16(900))
	if s.format < 6 {
		p += packed(uint8(2|3<<3), uint8(6), int8(-12), uint8(7), uint16(40))
	} else {
		p += packed(uint8(2|3<<4), uint8(0), uint8(6), uint8(7), int16(-2000), uint16(40))
	}
	if s.format != 0 && s.format != 2 {
		p += packed(1.5)
	}
	if s.has(2, 3, 5, 7, 8, 10) {
		p += packed([]uint16{1, 2, 3})
	}
	if s.has(8, 10) {
		p += packed(uint16(4))
	}
	if s.has(4, 5, 9, 10) {
		p += padded("", 29)
	}
	return p
}

func (s scan) has(formats ...byte) bool {
	return strings.Contains(string(formats), string(rune(s.format)))
}

func (s scan) file() string {
	size, point, legacy := []int{227, 227, 227, 235, 375}[s.minor], s.point(), s.claimed
	if s.minor == 4 {
		legacy = 0
	}
	header := padded("LASF", 24) + padded(packed(uint8(1), s.minor), 70) +
		packed(uint16(size), uint32(size+len(s.record)), uint32(min(1, len(s.record))), s.format, uint16(len(point)), legacy, [5]uint32{},
			[]float64{0.01, 0.5, 0.25, 10, 100, 0}, [7]float64{},
			uint64(size+len(s.record)+len(point)), uint32(min(1, len(s.extended))), uint64(s.claimed), [15]uint64{})
	return header[:size] + s.record + point + s.extended
}

func geoKeys(keysAndValues ...uint16) string {
	directory := packed([]uint16{1, 1, 0, uint16(len(keysAndValues) / 2)})
	for i := 0; i < len(keysAndValues); i += 2 {
		directory += packed([]uint16{keysAndValues[i], 0, 1, keysAndValues[i+1]})
	}
	return padded("\x00\x00LASF_Projection", 18) + packed(uint16(34735), uint16(len(directory)), [32]byte{}) + directory
}

const (
	wkt    = `GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]` + "\x00"
	inFull = `euclidean 1[12.5 50 2]{"intensity":900,"return":2,"returns":3,"classification":6,"withheld":0,"scan_angle":-12,"user_data":7,"point_source":40`
)

var (
	bare      = datafile.Options{SkipData: true}
	wktRecord = padded("\x00\x00LASF_Projection", 18) + packed(uint16(2112), uint64(len(wkt)), [32]byte{}) + wkt
)

var cases = []formattest.Case{
	{File: scan{minor: 2, claimed: 1, record: geoKeys(1024, 1, 2048, 4326, 3072, 32633)}.file(), Want: inFull + "}"},
	{File: scan{minor: 4, format: 6, claimed: 1, extended: wktRecord}.file(), Opts: bare, Want: "geo 1[12.5 50]", Says: "altitude"},
	{File: scan{minor: 2, claimed: 1, record: geoKeys(1024, 2, 2048, 4269)}.file(), Opts: bare, Want: "geo 1[12.5 50]", Says: "altitude"},
	{File: scan{minor: 2, claimed: 1, record: geoKeys(1024, 1, 3076, 9002, 4099, 9001)}.file(), Want: inFull + "}", Says: "another unit"},
	{File: scan{minor: 2, claimed: 1, record: geoKeys(1024, 2, 2048, 32767)}.file(), Fails: "unknown|--metric"},
	{File: scan{minor: 2, claimed: 2}.file(), Fails: "cut short"},
	{File: scan{minor: 4, claimed: 2, extended: wktRecord}.file(), Fails: "cut short"},
	{File: scan{minor: 2}.file(), Fails: "claims 0 points|room for 1"},
	{File: scan{minor: 4, claimed: 4e9}.file(), Fails: "limit"},
	{File: scan{minor: 2, format: 0x83, claimed: 1}.file(), Fails: "LAZ|laszip"},
	{File: scan{minor: 4, format: 11, claimed: 1}.file(), Fails: "point format 11"},
}

func TestLAS(t *testing.T) { formattest.CheckAll(t, cases) }

func TestEveryVersionAndPointFormat(t *testing.T) {
	const time, color, infrared = `,"gps_time":1.5`, `,"red":1,"green":2,"blue":3`, `,"infrared":4`
	rest := []string{"", time, color, time + color, time, time + color, time, time + color, time + color + infrared, time, time + color + infrared}
	for minor, formats := range []uint8{2, 2, 4, 6, 11} {
		for format := range formats {
			s := scan{minor: uint8(minor), format: format, claimed: 1, record: geoKeys(1024, 1)}
			t.Run(fmt.Sprintf("1.%d/%d", minor, format), formattest.Case{File: s.file(), Want: inFull + rest[format] + "}"}.Check)
		}
	}
}

func TestEverySource(t *testing.T) { cases[0].CheckEverySource(t) }

func TestEveryCut(t *testing.T) {
	cases[0].CheckEveryCut(t, "las")
	cases[1].CheckEveryCut(t, "las")
}

func FuzzLAS(f *testing.F) { formattest.Fuzz(f, cases) }
