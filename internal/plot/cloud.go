package plot

import (
	"image"
	"image/color"
	"iter"
	"math"
	"slices"
)

// maxDots is the most points drawn one by one. More would hide each other and swell an SVG.
const maxDots = 15_000

// cloud draws n places on the map: as dots, smaller the more there are, or else as shades of density.
func (s *scene) cloud(n int, places iter.Seq[vec], ink color.NRGBA) {
	switch {
	case n <= 300:
		s.dots(slices.Collect(places), 3, faded(ink, 0.8))
	case n <= 2000:
		s.dots(slices.Collect(places), 2, faded(ink, 0.7))
	case n <= maxDots:
		s.dots(slices.Collect(places), 1.15, faded(ink, 0.7))
	case s.Dim == 1:
		band := box{vec{mapPanel.min.x, mapPanel.center().y - 14}, vec{mapPanel.max.x, mapPanel.center().y + 14}}
		s.picture(band, density(places, band, 1, ink))
	default:
		s.picture(mapPanel, density(places, mapPanel, int(mapPanel.size().y), ink))
	}
}

// density shades each pixel of an image that covers area by the logarithm of the
// number of places in it. A lone point stays visible beside a crowd of millions.
func density(places iter.Seq[vec], area box, rows int, ink color.NRGBA) image.Image {
	const shades, faintest = 12, 0.4 // few shades compress well

	palette := color.Palette{color.Transparent}
	for i := range shades {
		palette = append(palette, faded(ink, faintest+(1-faintest)*float64(i)/(shades-1)))
	}
	img := image.NewPaletted(image.Rect(0, 0, int(area.size().x), rows), palette)
	counts := make([]int, len(img.Pix))
	for p := range places {
		p = p.minus(area.min)
		counts[img.PixOffset(int(p.x), int(p.y/area.size().y*float64(rows)))]++
	}
	darkest := math.Log(float64(max(slices.Max(counts), 2)))
	for i, n := range counts {
		if n > 0 {
			img.Pix[i] = 1 + uint8(math.Round((shades-1)*math.Log(float64(n))/darkest))
		}
	}
	return img
}
