package notation

import (
	"errors"
	"math"
	"testing"

	"github.com/cpdb/cpdb/internal/number"
)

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
		{text: "40 30", err: number.ErrNotNumber},
		{text: `40°30"`, err: number.ErrNotNumber},
		{text: "40.5°30'", err: number.ErrNotNumber},
		{text: "N40S", err: number.ErrNotNumber},
		{text: "40°60'", err: errSixty},
		{text: "-40S", err: errSign},
	} {
		got, hemisphere, err := Angle([]byte(c.text))
		if math.Abs(got-c.want) > 1e-12 || hemisphere != c.hemisphere || !errors.Is(err, c.err) {
			t.Errorf("%s: got %v, %q, %v", c.text, got, hemisphere, err)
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
		plain, isPlain := number.Parse(s)
		if x, err := new(number.Parser).Parse(s); isPlain && (err != nil || x != plain) {
			t.Errorf("%v was read as %v, %v", plain, x, err)
		}
	})
}
