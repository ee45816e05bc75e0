package notation

import (
	"encoding/hex"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
)

// floatFault compares Float with strconv, which takes more forms than Float should.
func floatFault(s string) string {
	want, err := strconv.ParseFloat(s, 64)
	wantOK := (err == nil || errors.Is(err, strconv.ErrRange)) && strings.Trim(s, "0123456789+-.eE") == "" &&
		!strings.ContainsAny(s, "_xX")
	if got, ok := Float([]byte(s)); ok != wantOK || ok && math.Float64bits(got) != math.Float64bits(want) {
		return "Float(" + strconv.Quote(s) + ") differs from strconv"
	}
	return ""
}

func TestFloatMatchesStrconv(t *testing.T) {
	proptest.Check(t, 20_000, func(t *rapid.T) {
		// Past 2⁵³, an odd number of the right length lies halfway between two floats.
		digits := strconv.FormatUint(rapid.Uint64().Draw(t, "n")>>rapid.IntRange(0, 14).Draw(t, "shift"), 10)
		digits = strings.Repeat("0", rapid.IntRange(0, 2).Draw(t, "zeros")) + digits
		point := rapid.IntRange(0, len(digits)).Draw(t, "point")
		for _, s := range []string{digits, digits[:point] + "." + digits[point:], "-" + digits[:point] + "." + digits[point:]} {
			if fault := floatFault(s); fault != "" {
				t.Fatal(fault)
			}
		}
	})
}

func FuzzFloat(f *testing.F) {
	for _, s := range []string{
		"", "-", ".", "-0", "+1", "1.", ".5", "1e5", "1e", "1e999", "NaN", "Inf", "0x10", "1_0", "1.2345678:", "1.234567/9",
		"9007199254740993", "4503599627370497.5", "4503599627370496.501", ".0000000000000000000", ".0000000000000000001",
		"9999999999999999999", "18446744073709551616", "12.3456789e1", "1.2.3456789",
	} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if fault := floatFault(s); fault != "" {
			t.Fatal(fault)
		}
	})
}

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		numbers Numbers
		values  string // between bars; the last is checked
		want    float64
		err     error
	}{
		{values: "6,0914", want: 6.0914},
		{values: "0,123", want: 0.123},
		{values: "1234,567", want: 1234.567},
		{values: "1.234", want: 1.234},
		{values: "1,234", err: ErrAmbiguous},
		{values: "5,67|1,234", want: 1.234},
		{values: "5.67|1,234", err: ErrAmbiguous},
		{values: "5,67|1.234", err: ErrAmbiguous},
		{values: "1.234|5,67", err: ErrAmbiguous},
		{values: "1.2345|5,67", want: 5.67},
		{values: "-1,234.5", want: -1234.5},
		{values: "1.234,5", want: 1234.5},
		{values: "1,234,567", want: 1234567},
		{values: "1\u00a0234,5", want: 1234.5},
		{values: "1’234.5", want: 1234.5},
		{values: "−１２.５", want: -12.5},
		{values: "1,5e3", want: 1500},
		{values: "1,23,4", err: ErrNotNumber},
		{values: "12 34", err: ErrNotNumber},
		{values: "1.2,3", err: ErrNotNumber},
		{values: "48,1O7", err: ErrNotNumber},
		{values: "10²", err: ErrNotNumber},
		{values: "(5)", err: ErrNotNumber},
		{numbers: Numbers{Small: true}, values: "48,107", want: 48.107},
		{numbers: Numbers{Mark: ','}, values: "1.234", want: 1234},
		{numbers: Numbers{Mark: ','}, values: "1.5", err: ErrNotNumber},
		{numbers: Numbers{Mark: '.'}, values: "1,234", want: 1234},
	} {
		var got float64
		var err error
		for value := range strings.SplitSeq(c.values, "|") {
			got, err = c.numbers.Parse([]byte(value))
		}
		if got != c.want || !errors.Is(err, c.err) {
			t.Errorf("%s: got %v, %v; want %v, %v", c.values, got, err, c.want, c.err)
		}
	}
}

func TestAngle(t *testing.T) {
	for _, c := range []struct {
		text       string
		want       float64
		hemisphere byte
		err        error
	}{
		{text: `40°30'36"N`, want: 40.51, hemisphere: 'N'},
		{text: `40º 30′ 36,0″ s`, want: 40.51, hemisphere: 'S'},
		{text: `3°30'36''O`, want: 3.51, hemisphere: 'O'},
		{text: "W 3 30.6", want: 3.51, hemisphere: 'W'},
		{text: "-0:30:36", want: -0.51},
		{text: "40 30 36", want: 40.51},
		{text: "40.51°", want: 40.51},
		{text: "40.51E", want: 40.51, hemisphere: 'E'},
		{text: "40 30", err: ErrNotNumber},
		{text: `40°30"`, err: ErrNotNumber},
		{text: "40.5°30'", err: ErrNotNumber},
		{text: "N40S", err: ErrNotNumber},
		{text: "40°60'", err: errSixty},
		{text: "-40S", err: errSign},
	} {
		got, hemisphere, err := Angle([]byte(c.text))
		if math.Abs(got-c.want) > 1e-12 || hemisphere != c.hemisphere || !errors.Is(err, c.err) {
			t.Errorf("%s: got %v, %q, %v", c.text, got, hemisphere, err)
		}
	}
}

const one, two, three = "000000000000f03f", "0000000000000040", "0000000000000840" // little-endian

var geometries = []struct {
	text string
	want []float64
	crs  CRS
	err  error
}{
	{text: "POINT (1 2)", want: []float64{1, 2}},
	{text: "point z(1 2 3)", want: []float64{1, 2, 3}},
	{text: "POINT M (1 2 3)", want: []float64{1, 2}},
	{text: "POINTZM(1 2 3 4)", want: []float64{1, 2, 3}},
	{text: "SRID=4326;POINT(1 2)", want: []float64{1, 2}, crs: Geographic},
	{text: "SRID=3857;POINT(1 2)", want: []float64{1, 2}, crs: Projected},
	{text: "POINT Z EMPTY", err: ErrEmpty},
	{text: "LINESTRING (1 2, 3 4)", err: ErrNotPoint},
	{text: "POINT (1,5 2,5)", err: ErrNotGeometry},
	{text: "POINT (1 2", err: ErrNotGeometry},
	{text: "Point", err: ErrNotGeometry},
	{text: "0101000000" + one + two, want: []float64{1, 2}},
	{text: "00000000013ff00000000000004000000000000000", want: []float64{1, 2}},
	{text: "01e9030000" + one + two + three, want: []float64{1, 2, 3}},
	{text: "01d1070000" + one + two + three, want: []float64{1, 2}},
	{text: "01010000a0e6100000" + one + two + three, want: []float64{1, 2, 3}, crs: Geographic},
	{text: "0101000000000000000000f87f000000000000f87f", err: ErrEmpty},
	{text: "010200000000000000", err: ErrNotPoint},
	{text: "0101000000" + one, err: ErrNotGeometry},
}

func TestGeometry(t *testing.T) {
	for _, c := range geometries {
		got, crs, err := Geometry(nil, []byte(c.text))
		if !slices.Equal(got, c.want) || crs != c.crs || !errors.Is(err, c.err) {
			t.Errorf("%s: got %v, %v, %v", c.text, got, crs, err)
		}
	}
	if got := hex.EncodeToString(AppendWKB(nil, []float64{1, 2, 3})); got != "01e9030000"+one+two+three {
		t.Errorf("AppendWKB gave %s", got)
	}
}

func TestParseCRS(t *testing.T) {
	for text, want := range map[string]CRS{
		"urn:ogc:def:crs:OGC:1.3:CRS84": Geographic,
		"urn:ogc:def:crs:EPSG::27700":   Projected,
		"EPSG:4326":                     Geographic,
		"srid:0":                        Unknown,
		"null":                          Unknown,
		`PROJCRS["x",BASEGEOGCRS["y"]]`: Projected,
		`{"type":"ProjectedCRS","base_crs":{"type":"GeographicCRS"}}`:    Projected,
		`{"type":"CompoundCRS","components":[{"type":"GeographicCRS"}]}`: Geographic,
	} {
		if got := ParseCRS(text); got != want {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}

func FuzzCoordinates(f *testing.F) {
	for _, c := range geometries {
		f.Add([]byte(c.text))
	}
	f.Add([]byte(`40°30'36,5"N`))
	f.Add([]byte("1.234,5"))
	f.Fuzz(func(t *testing.T, s []byte) {
		if coords, _, err := Geometry(nil, s); err == nil && len(coords) != 2 && len(coords) != 3 {
			t.Errorf("a point of %d coordinates", len(coords))
		}
		if x, hemisphere, err := Angle(s); err == nil && (math.IsNaN(x) || hemisphere != 0 && x < 0) {
			t.Errorf("the angle %v %c", x, hemisphere)
		}
		plain, isPlain := Float(s)
		if x, err := new(Numbers).Parse(s); isPlain && (err != nil || x != plain) {
			t.Errorf("%v was read as %v, %v", plain, x, err)
		}
	})
}
