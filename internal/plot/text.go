package plot

import (
	"errors"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
)

// A face is a font at one size. It is not safe for concurrent use.
type face struct {
	size   float64
	weight string    // as SVG names it
	glyphs font.Face // at bitmapScale times size
}

type fonts struct{ title, heading, body, small, badge *face }

func loadFonts() (fonts, error) {
	regular, errRegular := opentype.Parse(goregular.TTF)
	bold, errBold := opentype.Parse(gobold.TTF)
	err := errors.Join(errRegular, errBold)
	if err != nil {
		return fonts{}, err
	}
	sized := func(f *opentype.Font, weight string, size float64) *face {
		glyphs, errFace := opentype.NewFace(f, &opentype.FaceOptions{Size: size, DPI: 72 * bitmapScale})
		err = errors.Join(err, errFace)
		return &face{size, weight, glyphs}
	}
	all := fonts{
		title:   sized(bold, "bold", 22),
		heading: sized(bold, "bold", 14),
		body:    sized(regular, "normal", 14),
		small:   sized(regular, "normal", 12),
		badge:   sized(bold, "bold", 11),
	}
	return all, err
}

func (f *face) has(r rune) bool {
	_, ok := f.glyphs.GlyphAdvance(r)
	return ok
}

// advance guesses a full em for what the font lacks: mostly East Asian characters and emoji.
func (f *face) advance(r rune) float64 {
	if advance, ok := f.glyphs.GlyphAdvance(r); ok {
		return float64(advance) / 64 / bitmapScale
	}
	return f.size
}

func (f *face) width(s string) (width float64) {
	for _, r := range s {
		width += f.advance(r)
	}
	return width
}

// shorten makes s fit in width by cutting out its middle, since ids often differ only at one end.
func (f *face) shorten(s string, width float64) string {
	if f.width(s) <= width {
		return s
	}
	runes := []rune(s)
	head, tail := 0, len(runes)
	room := width - f.advance('…')
	for { // Keep a character from each end in turn, while they fit.
		next, fromHead := tail-1, head <= len(runes)-tail
		if fromHead {
			next = head
		}
		room -= f.advance(runes[next])
		if room < 0 {
			break
		}
		if fromHead {
			head++
		} else {
			tail--
		}
	}
	return string(runes[:head]) + "…" + string(runes[tail:])
}

// printable escapes control characters, which XML forbids, and invisible ones,
// which could reorder the text around them.
func printable(s string) string { return escape(s, unicode.IsGraphic) }

// escape writes invalid bytes, and each character that keep refuses, as a Go string would.
func escape(s string, keep func(rune) bool) string {
	var out strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if valid := r != utf8.RuneError || size > 1; valid && keep(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteToASCII(s[:size]), `"`))
		}
		s = s[size:]
	}
	return out.String()
}
