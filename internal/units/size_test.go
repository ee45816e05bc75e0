package units

import "testing"

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{"128MiB": 128 << 20, "1.5 gb": 1_500_000_000, "4G": 4 << 30, "512": 512, "7B": 7, "1e3kB": 1e6} {
		if got, err := ParseSize(text); got != want || err != nil {
			t.Errorf("%s: got %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "MiB", "-1G", "1Mi", "1PB", "nan", "inf", "1e30T"} {
		if got, err := ParseSize(text); err == nil {
			t.Errorf("%q: got %d", text, got)
		}
	}
}
