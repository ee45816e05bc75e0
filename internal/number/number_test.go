package number

import (
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
)

// floatFault compares Parse with strconv, which takes more forms than Parse should.
func floatFault(s string) string {
	want, err := strconv.ParseFloat(s, 64)
	wantOK := (err == nil || errors.Is(err, strconv.ErrRange)) && strings.Trim(s, "0123456789+-.eE") == "" &&
		!strings.ContainsAny(s, "_xX")
	if got, ok := Parse([]byte(s)); ok != wantOK || ok && math.Float64bits(got) != math.Float64bits(want) {
		return "Parse(" + strconv.Quote(s) + ") differs from strconv"
	}
	return ""
}

func TestParseMatchesStrconv(t *testing.T) {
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

func FuzzParse(f *testing.F) {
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

func TestParser(t *testing.T) {
	for _, c := range []struct {
		numbers Parser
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
		{numbers: Parser{Small: true}, values: "48,107", want: 48.107},
		{numbers: Parser{Mark: ','}, values: "1.234", want: 1234},
		{numbers: Parser{Mark: ','}, values: "1.5", err: ErrNotNumber},
		{numbers: Parser{Mark: '.'}, values: "1,234", want: 1234},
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

func BenchmarkParse(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	texts := make([][]byte, 1024)
	for i := range texts {
		texts[i] = strconv.AppendFloat(nil, 100*random.Float64(), 'f', []int{6, -1}[i%2], 64)
	}
	b.Run("own", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			Parse(texts[i%len(texts)])
		}
	})
	b.Run("strconv", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			_, _ = strconv.ParseFloat(string(texts[i%len(texts)]), 64)
		}
	})
}
