package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode"
)

// scatter returns a chart of n Gaussian points, in which the first few pairs of neighbors in input order are marked.
func scatter(n, pairs int) *Chart {
	rng := rand.New(rand.NewPCG(1, 2))
	c := &Chart{Title: "scatter", Dim: 2, Coords: make([]float64, 2*n)}
	for i := range c.Coords {
		c.Coords[i] = rng.NormFloat64()
	}
	for i := range pairs {
		c.Pairs = append(c.Pairs, Pair{i, i + 1, 1})
	}
	return c
}

// svgTexts parses the chart's SVG strictly and returns the content of its text elements.
func svgTexts(t *testing.T, c *Chart) (texts []string) {
	t.Helper()
	var doc bytes.Buffer
	if err := c.WriteSVG(&doc); err != nil {
		t.Fatal(err)
	}
	known := strings.Fields("svg title rect path g circle image text")
	for decoder := xml.NewDecoder(&doc); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if !slices.Contains(known, token.Name.Local) {
				t.Fatalf("unexpected element <%s>", token.Name.Local)
			}
		case xml.CharData:
			texts = append(texts, string(token))
		}
	}
}

func wantTexts(t *testing.T, texts []string, want ...string) {
	t.Helper()
	for _, w := range want {
		if !slices.Contains(texts, w) {
			t.Errorf("no text %q among %q", w, texts)
		}
	}
}

func TestSVGNamesPairs(t *testing.T) {
	c := scatter(1234, 12)
	c.Caption = "the 12 closest pairs"
	c.ID = func(i int) string { return fmt.Sprint("p", i) }
	c.Distance = func(d float64) string { return fmt.Sprint(d, " km") }
	wantTexts(t, svgTexts(t, c), "scatter", "1,234 points  ·  the 12 closest pairs",
		"p0", "p1", "1 km", "p0 – p1", "p9 – p10", "and 2 more pairs")
}

func TestUsersTextStaysText(t *testing.T) {
	for text, want := range map[string]string{
		`<b a="'">&amp;`:   `<b a="'">&amp;`,
		"]]><!--":          "]]><!--",
		"a\x1b[2J\x00\n":   `a\x1b[2J\x00\n`,
		"bad\xff\uffff":    `bad\xff\uffff`,
		"\u202eright":      `\u202eright`,
		"Zürich 東京 \ufffd": "Zürich 東京 \ufffd",
	} {
		c := scatter(2, 1)
		c.Title, c.Caption = text, text
		c.ID = func(int) string { return text }
		c.Distance = func(float64) string { return text }
		texts := svgTexts(t, c)
		wantTexts(t, texts, want, "2 points  ·  "+want)
		for _, got := range texts {
			if strings.ContainsFunc(strings.TrimSpace(got), unicode.IsControl) {
				t.Errorf("control character in %q", got)
			}
		}
	}
}

func TestFittedText(t *testing.T) {
	fonts, err := loadFonts()
	if err != nil {
		t.Fatal(err)
	}
	s := &scene{canvas: newBitmap()}
	if got := s.fitted("Zürich 東", fonts.body, 200); got != `Zürich \u6771` {
		t.Errorf("a character missing from the font gave %q", got)
	}
	got := s.fitted("bus-"+strings.Repeat("0", 1000)+"17", fonts.body, 100)
	if !strings.HasPrefix(got, "bus-") || !strings.HasSuffix(got, "17") || fonts.body.width(got) > 100 {
		t.Errorf("a long id gave %q", got)
	}
}

func TestPNGShowsPointsAndPairs(t *testing.T) {
	c := &Chart{Dim: 2, Coords: []float64{0, 0, 1, 0, 9, 5}, Pairs: []Pair{{0, 1, 1}}}
	var file bytes.Buffer
	if err := c.WritePNG(&file); err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	at := func(v vec) color.NRGBA {
		return color.NRGBAModel.Convert(img.At(int(v.x*bitmapScale), int(v.y*bitmapScale))).(color.NRGBA)
	}
	v := newView(c, mapPanel.shrunk(mapMargin))
	for _, end := range []vec{v.place(0), v.place(1), insetPanel.center().plus(vec{insetGap / 2, 0})} {
		if got := at(end); got != pairInk {
			t.Errorf("the end of the pair at %v has color %v", end, got)
		}
	}
	if got := at(v.place(2)); got.R > 0x80 || got.B < 0xa0 {
		t.Errorf("the third point has color %v, not blue", got)
	}
}

func TestAMillionPointsMakeAModestFile(t *testing.T) {
	c := scatter(1_000_000, 200_000)
	for name, write := range map[string]func(io.Writer) error{"SVG": c.WriteSVG, "PNG": c.WritePNG} {
		var file bytes.Buffer
		if err := write(&file); err != nil || file.Len() > 700_000 {
			t.Errorf("%s: %d bytes, error %v", name, file.Len(), err)
		}
	}
}

func TestDensityKeepsALonePointVisible(t *testing.T) {
	places := append(slices.Repeat([]vec{{0.5, 0.5}}, 100_000), vec{2.5, 0.5})
	img := density(slices.Values(places), box{max: vec{3, 1}}, 1, pointInk)
	opacity := func(x int) uint8 { return img.At(x, 0).(color.NRGBA).A }
	if _, _, _, empty := img.At(1, 0).RGBA(); opacity(0) != 0xff || empty != 0 || opacity(2) < 0x60 {
		t.Errorf("crowd %v, gap %v, lone point %v", img.At(0, 0), img.At(1, 0), img.At(2, 0))
	}
}

func TestBadChartsAreRefused(t *testing.T) {
	for want, c := range map[string]*Chart{
		"3 coordinates":          {Dim: 2, Coords: []float64{1, 2, 3}},
		"0 dimensions":           {Coords: []float64{1}},
		"longitude and latitude": {Dim: 1, Coords: []float64{1}, LonLat: true},
		"NaN":                    {Dim: 1, Coords: []float64{math.NaN()}},
		"pair (0, 1)":            {Dim: 1, Coords: []float64{1}, Pairs: []Pair{{0, 1, 0}}},
	} {
		var file bytes.Buffer
		if err := c.WriteSVG(&file); err == nil || !strings.Contains(err.Error(), want) || file.Len() > 0 {
			t.Errorf("want an error about %q and no output, got %v and %d bytes", want, err, file.Len())
		}
	}
}

func TestWriteErrorsAreReturned(t *testing.T) {
	r, w := io.Pipe()
	full := errors.New("disk full")
	r.CloseWithError(full)
	c := scatter(3, 1)
	if errSVG, errPNG := c.WriteSVG(w), c.WritePNG(w); !errors.Is(errSVG, full) || !errors.Is(errPNG, full) {
		t.Errorf("SVG: %v; PNG: %v", errSVG, errPNG)
	}
}
