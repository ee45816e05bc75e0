package notation

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"slices"
	"testing"

	"github.com/twpayne/go-geom"
	"github.com/twpayne/go-geom/encoding/ewkb"
	"github.com/twpayne/go-geom/encoding/wkb"
	"github.com/twpayne/go-geom/encoding/wkt"
	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
)

const one, two, three = "000000000000f03f", "0000000000000040", "0000000000000840" // little-endian

var geometries = []struct {
	text string
	want []float64
	srid int
	err  error
}{
	{text: "POINT (1 2)", want: []float64{1, 2}},
	{text: "point z(1 2 3)", want: []float64{1, 2, 3}},
	{text: "POINT M (1 2 3)", want: []float64{1, 2}},
	{text: "POINTZM(1 2 3 4)", want: []float64{1, 2, 3}},
	{text: "SRID=4326;POINT(1 2)", want: []float64{1, 2}, srid: 4326},
	{text: "MULTIPOINT Z ((1 2 3))", want: []float64{1, 2, 3}},
	{text: "0104000020e6100000010000000101000000" + one + two, want: []float64{1, 2}, srid: 4326},
	{text: "SRID=3857;POINT(1 2)", want: []float64{1, 2}, srid: 3857},
	{text: "POINT Z EMPTY", err: ErrEmpty},
	{text: "LINESTRING (1 2, 3 4)", err: ErrNotPoint},
	{text: "POINT (1,5 2,5)", err: ErrNotGeometry},
	{text: "POINT (1 2", err: ErrNotGeometry},
	{text: "Point", err: ErrNotGeometry},
	{text: "0101000000" + one + two, want: []float64{1, 2}},
	{text: "00000000013ff00000000000004000000000000000", want: []float64{1, 2}},
	{text: "01e9030000" + one + two + three, want: []float64{1, 2, 3}},
	{text: "01d1070000" + one + two + three, want: []float64{1, 2}},
	{text: "01010000a0e6100000" + one + two + three, want: []float64{1, 2, 3}, srid: 4326},
	{text: "0101000000000000000000f87f000000000000f87f", err: ErrEmpty},
	{text: "010200000000000000", err: ErrNotPoint},
	{text: "0101000000" + one, err: ErrNotGeometry},
}

func TestGeometry(t *testing.T) {
	for _, c := range geometries {
		got, srid, err := Geometry(nil, []byte(c.text))
		if !slices.Equal(got, c.want) || srid != c.srid || !errors.Is(err, c.err) {
			t.Errorf("%s: got %v, %v, %v", c.text, got, srid, err)
		}
	}
}

func TestGeometryReadsWhatGoGeomWrites(t *testing.T) {
	proptest.Check(t, 500, func(t *rapid.T) {
		layout := rapid.SampledFrom([]geom.Layout{geom.XY, geom.XYZ, geom.XYM, geom.XYZM}).Draw(t, "layout")
		order := rapid.SampledFrom([]binary.ByteOrder{wkb.NDR, wkb.XDR}).Draw(t, "order")
		values := rapid.SliceOfN(rapid.Float64Range(-1e9, 1e9), layout.Stride(), layout.Stride()).Draw(t, "values")
		point, want := geom.NewPointFlat(layout, values).SetSRID(4326), values[:max(2, layout.ZIndex()+1)]
		text, errText := wkt.Marshal(point)
		iso, errISO := wkb.Marshal(point, order)
		postGIS, errPostGIS := ewkb.Marshal(point, order)
		if err := errors.Join(errText, errISO, errPostGIS); err != nil {
			t.Fatal(err)
		}
		for _, written := range [][]byte{[]byte(text), iso, postGIS, hex.AppendEncode(nil, postGIS)} {
			if got, _, err := Geometry(nil, written); err != nil || !slices.Equal(got, want) {
				t.Fatalf("%q: got %v, %v; want %v", written, got, err, want)
			}
		}
	})
}

func BenchmarkGeometry(b *testing.B) {
	text, coords := []byte("POINT (2.352222 48.856614)"), make([]float64, 0, 3)
	raw, err := hex.DecodeString("0101000000" + one + two)
	if err != nil {
		b.Fatal(err)
	}
	for _, c := range []struct {
		name  string
		parse func() error
	}{
		{"wkt/own", func() error { _, _, err := Geometry(coords, text); return err }},
		{"wkt/go-geom", func() error { _, err := wkt.Unmarshal(string(text)); return err }},
		{"wkb/own", func() error { _, _, err := Geometry(coords, raw); return err }},
		{"wkb/go-geom", func() error { _, err := wkb.Unmarshal(raw); return err }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if err := c.parse(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
