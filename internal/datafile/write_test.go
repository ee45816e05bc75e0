package datafile_test

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/metric"
)

func sequenceOf(points ...datafile.Point) iter.Seq2[datafile.Point, error] {
	return func(yield func(datafile.Point, error) bool) {
		for _, p := range points {
			if !yield(p, nil) {
				return
			}
		}
	}
}

var awkwardData = []string{
	``, `{}`, `{"a": 1.50, "a": 2}`, `{"lat":1,"lon":2,"id":3}`, `[{"x":1,"y":2}]`, `"text"`, `""`, `7`, `null`, ` {} `, "{\n}", "{\r}",
	`{"a":`, "\"\xff\"", "\x00\x01", `POINT (1 2)`, strings.Repeat("[", 99) + strings.Repeat("]", 99),
}

func drawPoints(t *rapid.T, opts datafile.WriteOptions) []datafile.Point {
	ids := rapid.OneOf(rapid.StringN(1, 5, -1), rapid.SampledFrom([]string{"\xff", "\xfe", " ", "null", "007", "\x00", "[1]"}))
	coords := rapid.OneOf(rapid.Float64Range(-1e300, 1e300), rapid.Just(math.Copysign(0, -1)), rapid.Just(5e-324))
	onSphere := opts.Metric == metric.Geo || opts.Metric == metric.Sky
	if onSphere {
		coords = rapid.Float64Range(-90, 90)
	}
	var points []datafile.Point
	for _, id := range rapid.SliceOfNDistinct(ids, 1, 6, rapid.ID).Draw(t, "ids") {
		p := datafile.Point{ID: id, Coords: rapid.SliceOfN(coords, opts.Dim, opts.Dim).Draw(t, "coords")}
		if onSphere && rapid.Bool().Draw(t, "past 180") {
			p.Coords[0] += 270
		}
		p.Data = []byte(rapid.SampledFrom(awkwardData).Draw(t, "data"))
		if rapid.Bool().Draw(t, "expires") {
			p.Expires = time.Unix(0, rapid.Int64().Draw(t, "time"))
		}
		points = append(points, p)
	}
	return points
}

func samePoint(a, b datafile.Point) bool {
	return a.ID == b.ID && bytes.Equal(a.Data, b.Data) && a.Expires.Equal(b.Expires) &&
		slices.EqualFunc(a.Coords, b.Coords, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

func TestExactRoundTrips(t *testing.T) {
	fractional, err := metric.Minkowski(3.1)
	formattest.Must(t, err)
	spaces := []datafile.WriteOptions{
		{Dim: 2, Metric: metric.Geo}, {Dim: 1, Metric: metric.Euclidean}, {Dim: 2, Metric: metric.Euclidean},
		{Dim: 3, Metric: metric.Chebyshev}, {Dim: 16, Metric: fractional}, {Dim: 2, Metric: metric.Sky}, {Dim: 2, Metric: periodic(t)},
	}
	proptest.Check(t, 600, func(t *rapid.T) {
		opts := rapid.SampledFrom(spaces).Draw(t, "space")
		opts.Format = rapid.SampledFrom([]string{"jsonl", "json", "parquet"}).Draw(t, "format")
		points := drawPoints(t, opts)
		var file bytes.Buffer
		if err := datafile.Write(&file, sequenceOf(points...), opts); err != nil {
			t.Fatal(err)
		}
		p, err := datafile.Load(t.Context(), "in", &file, datafile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if p.Len() != len(points) || p.Metric != opts.Metric {
			t.Fatalf("%d points came back: %s", p.Len(), p.Note)
		}
		for i, want := range points {
			if got := p.At(i); !samePoint(got, want) {
				t.Fatalf("got %+v, want %+v", got, want)
			}
		}
	})
}

func periodic(t *testing.T) metric.Metric {
	m, err := metric.Periodic(0.1, 0)
	formattest.Must(t, err)
	return m
}

func TestCSVKeepsSkyAndPeriodic(t *testing.T) {
	point := datafile.Point{ID: "a", Coords: []float64{350, -2}, Data: []byte(`{"RA":"1","metric":"geo"}`)}
	for m, header := range map[metric.Metric]string{metric.Sky: "id,ra,dec,data_RA,metric\n", periodic(t): "id,x,y,metric,RA,data_metric\n"} {
		var file strings.Builder
		formattest.Must(t, datafile.Write(&file, sequenceOf(point), datafile.WriteOptions{Format: "csv", Dim: 2, Metric: m}))
		formattest.MustContain(t, file.String(), header)
		formattest.Case{File: file.String(), Opts: datafile.Options{SkipData: true}, Want: m.String() + " a[350 -2]"}.Check(t)
	}
}

func TestParquetGeometryStaysWithinCRS84(t *testing.T) {
	var file strings.Builder
	formattest.Must(t, datafile.Write(&file, sequenceOf(exported...), datafile.WriteOptions{Format: "parquet", Dim: 2, Metric: metric.Geo}))
	foreign := strings.Replace(file.String(), "\x04cpdb", "\x04none", 1) // as another program sees it
	formattest.Case{File: foreign, Opts: datafile.Options{SkipData: true}, Want: "geo =1+1[-1.5 2] #2[-160 1e-07]"}.Check(t)
	formattest.Case{File: file.String(), Opts: datafile.Options{SkipData: true, Coords: "geometry"}, Want: "geo =1+1[-1.5 2] #2[-160 1e-07]"}.Check(t)
}

func TestNoPointsRoundTrip(t *testing.T) {
	for _, format := range datafile.OutputFormats() {
		for _, opts := range []datafile.WriteOptions{{Format: format}, {Format: format, Dim: 2, Metric: metric.Geo}} {
			var file strings.Builder
			formattest.Must(t, datafile.Write(&file, sequenceOf(), opts))
			if p, err := formattest.Load(t, "in", file.String(), datafile.Options{}); err != nil || p.Len() != 0 {
				t.Errorf("%s: %v", format, err)
			}
		}
	}
}

var exported = []datafile.Point{
	{ID: "=1+1", Coords: []float64{-1.5, 2}, Data: []byte(`{"name":"@a, \"b\"","lat":-3,"id":null,"tags":[1]}`)},
	{ID: "#2", Coords: []float64{200, 1e-7}, Data: []byte("\xff"), Expires: time.Unix(60, 5)},
}

func TestWrittenText(t *testing.T) {
	for _, c := range []struct {
		opts datafile.WriteOptions
		want string
	}{
		{datafile.WriteOptions{Format: "csv"}, `id,longitude,latitude,expires,name,data_lat,data_id,tags,data_base64
'=1+1,-1.5,2,,"'@a, ""b""",-3,,[1],
"#2",200,1e-07,1970-01-01T00:01:00.000000005Z,,,,,/w==
`},
		{datafile.WriteOptions{Format: "csv", NoFormulaGuard: true}, "\n" + `=1+1,-1.5,2,,"@a, ""b""",`},
		{datafile.WriteOptions{Format: "jsonl"},
			`{"id":"#2","coords":[200,1e-07],"data_base64":"/w==","expires":"1970-01-01T00:01:00.000000005Z","metric":"geo"}` + "\n"},
		{datafile.WriteOptions{Format: "geojson"},
			`{"type":"Feature","id":"#2","geometry":{"type":"Point","coordinates":[-160,1e-07]},"properties":{"data_base64":"/w=="},`},
	} {
		var file strings.Builder
		c.opts.Dim, c.opts.Metric = 2, metric.Geo
		formattest.Must(t, datafile.Write(&file, sequenceOf(exported...), c.opts))
		formattest.MustContain(t, file.String(), c.want)
		if p, err := formattest.Load(t, "in", file.String(), datafile.Options{}); err != nil || p.Len() != 2 || p.ID(1) != "#2" || p.Metric != metric.Geo {
			t.Errorf("%s did not read back: %v", c.opts.Format, err)
		}
	}
}

func TestWriteReportsErrors(t *testing.T) {
	failing := func(yield func(datafile.Point, error) bool) { yield(datafile.Point{}, io.ErrNoProgress) }
	r, closed := io.Pipe()
	formattest.Must(t, r.Close())
	for _, format := range datafile.OutputFormats() {
		opts := datafile.WriteOptions{Format: format, Dim: 2, Metric: metric.Geo}
		if err := datafile.Write(io.Discard, failing, opts); !errors.Is(err, io.ErrNoProgress) {
			t.Errorf("%s: a failed read gave %v", format, err)
		}
		if err := datafile.Write(closed, sequenceOf(exported...), opts); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: a failed write gave %v", format, err)
		}
	}
	if err := datafile.Write(io.Discard, sequenceOf(exported...), datafile.WriteOptions{Format: "geojson", Dim: 2}); err == nil {
		t.Error("plane coordinates were written as GeoJSON")
	}
}
