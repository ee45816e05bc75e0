package parquet_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

func parquetFile[T any](tb testing.TB, rows []T, options ...parquet.WriterOption) string {
	var file bytes.Buffer
	formattest.Must(tb, parquet.Write(&file, rows, options...))
	return file.String()
}

func geoParquet(column string) parquet.WriterOption {
	return parquet.KeyValueMetadata("geo", `{"primary_column":"shape","columns":{"shape":{`+column+`}}}`)
}

type parquetStop struct {
	Code  string    `parquet:"code,delta"`
	Lat   int32     `parquet:"lat,decimal(2:9)"`
	Lon   *float32  `parquet:"lon"`
	Kind  string    `parquet:"kind,dict"`
	Big   uint64    `parquet:"big,delta"`
	Lines []int32   `parquet:"lines,list"`
	Seen  time.Time `parquet:"seen,timestamp(millisecond)"`
}

var parquetStops = []parquetStop{
	{"a", -4885, new(float32(2.5)), "bus", math.MaxUint64, []int32{1, 2}, time.UnixMilli(1500)},
	{Code: "b", Seen: time.Unix(0, 0)},
	{"c", 5, new(float32(1)), "bus", 1, nil, time.Unix(0, 0)},
}

func parquetCases(tb testing.TB) []formattest.Case {
	type wkbRow struct {
		Shape []byte `parquet:"shape,optional"`
	}
	type xy struct {
		X float64 `parquet:"x"`
		Y float64 `parquet:"y"`
	}
	type nativeRow struct {
		Shape *xy `parquet:"shape"`
	}
	wkb := []wkbRow{{[]byte(formattest.Packed(binary.LittleEndian, uint8(1), uint32(1), []float64{1, 2}))}, {}}
	native := []nativeRow{{&xy{math.NaN(), math.NaN()}}, {}, {&xy{1, 2}}}
	projected := geoParquet(`"encoding":"WKB","crs":{"type":"ProjectedCRS"}`)
	geometryType := func(crs string) parquet.WriterOption {
		return parquet.NewSchema("", parquet.Group{"shape": parquet.Optional(parquet.Geometry(crs))})
	}
	return []formattest.Case{
		{File: parquetFile(tb, wkb, geoParquet(`"encoding":"WKB"`)), Want: "geo 1[1 2]", Says: "GeoParquet|in:2: 1 row left out"},
		{File: parquetFile(tb, wkb, geoParquet(`"encoding":"WKB","crs":null`)), Want: "euclidean 1[1 2]", Says: "--metric geo"},
		{File: parquetFile(tb, wkb, projected), Want: "euclidean 1[1 2]", Says: "left out"},
		{File: parquetFile(tb, wkb, projected), Opts: datafile.Options{StoredMetric: metric.Geo}, Fails: "projected"},
		{File: parquetFile(tb, wkb, geometryType("")), Want: "geo 1[1 2]", Says: "left out"},
		{File: parquetFile(tb, wkb, geometryType("EPSG:3857")), Want: "euclidean 1[1 2]", Says: "left out"},
		{File: parquetFile(tb, native, geoParquet(`"encoding":"point"`)), Want: "geo 3[1 2]", Says: "2 rows left out"},
		{File: parquetFile(tb, native, geoParquet(`"encoding":"polygon"`)), Fails: "not points"},
		{File: parquetFile(tb, native)[:50], Fails: "cut short"},
		{File: parquetFile(tb, make([]xy, 1000)), Opts: datafile.Options{ProcessMemory: 30_000}, Fails: "takes 16.0 kB|within --memory"},
		{File: parquetFile(tb, []xy{{1, 2}}), Opts: datafile.Options{ProcessMemory: 32}, Want: "euclidean 1[1 2]"},
	}
}

func TestParquet(t *testing.T) { formattest.CheckAll(t, parquetCases(t)) }

// stopFiles has the same rows under each codec, in both kinds of page.
func stopFiles(tb testing.TB) (cases []formattest.Case) {
	codecs := []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw}
	for i, codec := range codecs {
		cases = append(cases, formattest.Case{
			Name: codec.String(),
			File: parquetFile(tb, parquetStops, parquet.Compression(codec), parquet.DataPageVersion(1+i%2), parquet.MaxRowsPerRowGroup(2)),
			Want: `geo a[2.5 -48.85]{"kind":"bus","big":18446744073709551615,"lines":[1,2],"seen":"1970-01-01T00:00:01.5Z"}` +
				` c[1 0.05]{"kind":"bus","big":1,"seen":"1970-01-01T00:00:00Z"}`,
			Says: ":2: 1 row left out",
		})
	}
	return cases
}

func TestParquetTypesAndCodecs(t *testing.T) { formattest.CheckAll(t, stopFiles(t)) }

func FuzzParquet(f *testing.F) { formattest.Fuzz(f, append(parquetCases(f), stopFiles(f)...)) }

func TestParquetPageWithTooFewTexts(t *testing.T) {
	type row struct {
		ID   string `parquet:"id,plain"`
		X, Y float64
	}
	file := parquetFile(t, []row{{ID: "aa"}, {ID: "bb"}}, parquet.DataPageVersion(1))
	// The first text now takes in the second. The page's checksum is checked only later.
	formattest.Case{File: strings.Replace(file, "\x02\x00\x00\x00aa", "\x08\x00\x00\x00aa", 1), Fails: "a page does not match its header"}.Check(t)
}

// A huge count is written at each byte in turn, so that it lands on every size, list length and run.
func TestParquetClaimsCostNoMemory(t *testing.T) {
	file := parquetFile(t, parquetStops, parquet.DataPageVersion(1))
	for i := 4; i < len(file)-8; i++ {
		damaged := []byte(file)
		copy(damaged[i:len(file)-8], "\xfe\xff\xff\xff\x07")
		size := formattest.Allocated(func() {
			if p, err := formattest.Load(t, "in", string(damaged), datafile.Options{}); err == nil {
				formattest.CheckStorable(t, p)
			}
		})
		if size > 32<<20 {
			t.Fatalf("damage at byte %d cost %d MiB", i, size>>20)
		}
	}
}

func TestEverySource(t *testing.T) {
	parquetCases(t)[0].CheckEverySource(t)
}

// withFloat16 gives the first column that type, which parquet-go cannot write.
func withFloat16(t *testing.T, file string) string {
	length := int(binary.LittleEndian.Uint32([]byte(file[len(file)-8:])))
	body, footer := file[:len(file)-8-length], file[len(file)-8-length:len(file)-8]
	var metadata format.FileMetaData
	formattest.Must(t, thrift.Unmarshal(new(thrift.CompactProtocol), []byte(footer), &metadata))
	metadata.Schema[1].LogicalType.Value = new(format.Float16Type)
	edited, err := thrift.Marshal(new(thrift.CompactProtocol), &metadata)
	formattest.Must(t, err)
	return body + string(edited) + formattest.Packed(binary.LittleEndian, uint32(len(edited))) + "PAR1"
}

func TestFloat16AndTimeOfDay(t *testing.T) {
	type row struct {
		X      [2]byte `parquet:"x"`
		Y      float64 `parquet:"y"`
		Opens  int32   `parquet:"opens,time(millisecond:local)"`
		Closes int64   `parquet:"closes,time(microsecond:utc)"`
	}
	formattest.Case{
		File: withFloat16(t, parquetFile(t, []row{{[2]byte{0x00, 0xc1}, 1, 3_600_500, 7_200e6}})),
		Want: `euclidean 1[-2.5 1]{"opens":"01:00:00.5","closes":"02:00:00Z"}`,
	}.Check(t)
}

func TestRegularPointsMayPackTightly(t *testing.T) {
	type row struct {
		X int32 `parquet:"x,delta"`
		Y int32 `parquet:"y,delta"`
		Z int32 `parquet:"z,delta"`
	}
	rows := make([]row, 1_300_000)
	for i := range rows {
		rows[i].X = int32(i)
	}
	file := parquetFile(t, rows, parquet.Compression(&parquet.Zstd))
	p, err := formattest.Load(t, "in", file, datafile.Options{})
	formattest.Must(t, err)
	if held := int64(8*len(p.Coords) + 5*p.Len()); p.Len() != len(rows) || !table.InflatesTooFar(held, int64(len(file))) {
		t.Errorf("got %d points from %d bytes, which must be past the limit for other formats", p.Len(), len(file))
	}
}
