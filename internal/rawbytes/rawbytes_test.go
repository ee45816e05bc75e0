package rawbytes

import (
	"math"
	"testing"
)

func TestFloatsKeepTheirStoredForm(t *testing.T) {
	const stored = "\x00\x00\x00\x00\x00\x00\xf8\x3f" + "\x00\x00\x00\x00\x00\x00\x00\x80"
	if got := String(AppendFloats(nil, []float64{1.5, math.Copysign(0, -1)})); got != stored {
		t.Errorf("1.5 and -0 are stored as %q, want %q", got, stored)
	}
	got := DecodeFloats([]float64{7}, []byte(stored))
	if len(got) != 3 || got[0] != 7 || got[1] != 1.5 || got[2] != 0 || !math.Signbit(got[2]) {
		t.Errorf("decoded %v, want [7 1.5 -0]", got)
	}
}
