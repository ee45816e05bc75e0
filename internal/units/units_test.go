package units

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/metric"
)

func parseUnder(text string, m metric.Metric) (float64, error) {
	d, err := ParseDistance(text)
	if err != nil {
		return 0, err
	}
	return d.Under(m)
}

func TestParse(t *testing.T) {
	for text, want := range map[string]float64{
		"50": 50, "50m": 50, "1.5km": 1500, "1.001km": 1001, "30ft": 9.144, "2mi": 3218.688, "5nmi": 9260,
		"14.97 m": 14.97, "2KM": 2000, "3cm": 0.03, "7mm": 0.007, "0": 0, "1e3m": 1000, "inf": math.Inf(1),
		"3NM": 5556, "3 nm": 5556, "1 mile": 1609.344, "2 Miles": 3218.688, "1.5 nautical  miles": 2778, "10\u00a0metres": 10,
		"100 feet": 30.48, "10yd": 9.144, "2 kilometers": 2000, "infinity": math.Inf(1), "inf km": math.Inf(1),
	} {
		if got, err := parseUnder(text, metric.Geo); got != want || err != nil {
			t.Errorf("%q is %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "km", "-1", "-1m", "nan", "5 parsecs", "1,5km", "1e999", "5ms", "5 min", "mile", "5 m m"} {
		if got, err := parseUnder(text, metric.Geo); err == nil {
			t.Errorf("%q is %v, want an error", text, got)
		}
	}
}

func TestAngles(t *testing.T) {
	for text, want := range map[string]float64{"2": 2, "2deg": 2, "30 arcmin": 0.5, "1.8ARCSEC": 0.0005, "36mas": 1e-5, "9 arcseconds": 0.0025} {
		if got, err := parseUnder(text, metric.Sky); got != want || err != nil {
			t.Errorf("%q is %v, %v; want %v", text, got, err, want)
		}
	}
	for m, text := range map[metric.Metric]string{metric.Sky: "1m", metric.Geo: "1deg", metric.Euclidean: "1arcsec"} {
		if got, err := parseUnder(text, m); err == nil {
			t.Errorf("%q is %v under %v, want an error", text, got, m)
		}
	}
	// Just past a round angle, the product with its unit may round down to it.
	for n := 1.0; n < 1000; n++ {
		distance := math.Nextafter(n/3600_000, 1)
		if got, err := parseUnder(Format(distance, metric.Sky), metric.Sky); got < distance || err != nil {
			t.Errorf("%v reads back as %v, %v", distance, got, err)
		}
	}
}

func TestPrinting(t *testing.T) {
	for _, c := range [][2]string{
		{Format(14.965896159765819, metric.Geo), "14.97 m"},
		{Format(294.04789, metric.Geo), "294.1 m"},
		{Format(0, metric.Geo), "0 m"},
		{Format(1500, metric.Geo), "1.5 km"},
		{Format(20015114.44, metric.Geo), "20016 km"},
		{Format(2.5, metric.Sky), "2.5 deg"},
		{Format(0.5, metric.Sky), "30 arcmin"},
		{Format(1.0/3600, metric.Sky), "1 arcsec"},
		{Format(1e-6, metric.Sky), "3.6 mas"},
		{Format(5, metric.Euclidean), "5"},
		{Format(math.Sqrt2, metric.Euclidean), "1.41422"},
		{Format(9.9999999, metric.Euclidean), "10"},
		{Format(5e-200, metric.Euclidean), "5e-200"},
		{Count(1, "point"), "1 point"},
		{Count(0, "point"), "0 points"},
		{Count(1234567, "pair"), "1,234,567 pairs"},
		{Bytes(999), "999 B"},
		{Bytes(999_999), "1.0 MB"},
		{Bytes(1_500_000_000), "1.5 GB"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestPrintedDistanceFindsItsPair(t *testing.T) {
	proptest.Check(t, 2000, func(t *rapid.T) {
		distance := rapid.Float64Range(0, 1e303).Draw(t, "distance")
		m := rapid.SampledFrom([]metric.Metric{metric.Geo, metric.Sky, metric.Euclidean}).Draw(t, "metric")
		text := Format(distance, m)
		radius, err := parseUnder(text, m)
		if err != nil || radius < distance || radius > distance*1.001 {
			t.Fatalf("%v printed as %q reads back as %v, %v", distance, text, radius, err)
		}
	})
}
