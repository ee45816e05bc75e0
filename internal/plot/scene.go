package plot

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/units"
)

const (
	pageWidth, pageHeight = 1160, 680
	mapMargin             = 22 // between the outermost points and the map's frame
	sidebarIndent         = 26 // room for a badge
)

var (
	page       = box{max: vec{pageWidth, pageHeight}}
	mapPanel   = box{vec{84, 104}, vec{840, 620}}
	insetPanel = box{vec{868, 104}, vec{1132, 334}}

	paper    = color.NRGBA{0xff, 0xff, 0xff, 0xff}
	panelInk = color.NRGBA{0xf8, 0xfa, 0xfc, 0xff}
	gridInk  = color.NRGBA{0xe6, 0xeb, 0xf1, 0xff}
	frameInk = color.NRGBA{0xcb, 0xd5, 0xe1, 0xff}
	quietInk = color.NRGBA{0x5b, 0x6b, 0x80, 0xff}
	textInk  = color.NRGBA{0x1e, 0x29, 0x3b, 0xff}
	pointInk = color.NRGBA{0x2b, 0x6c, 0xb0, 0xff}
	pairInk  = color.NRGBA{0xe0, 0x4a, 0x12, 0xff}
)

func faded(ink color.NRGBA, opacity float64) color.NRGBA {
	ink.A = uint8(math.Round(opacity * 0xff))
	return ink
}

// A scene is the one description of the picture, whatever the format.
type scene struct {
	*Chart
	canvas
	fonts fonts
}

func (s *scene) draw() {
	s.fill(page, paper)
	s.drawHeader()
	s.panel(mapPanel)
	v := newView(s.Chart, mapPanel.shrunk(mapMargin))
	s.drawAxes(v)
	s.cloud(s.count(), func(yield func(vec) bool) {
		for i := range s.count() {
			if !yield(v.place(i)) {
				return
			}
		}
	}, pointInk)
	if len(s.Pairs) == 0 {
		s.panel(insetPanel)
		s.tag("no pair to show", insetPanel.center(), s.fonts.body, quietInk)
		return
	}
	s.drawPairs(v)
	s.drawInset()
	s.drawList()
}

func (s *scene) drawHeader() {
	summary := units.Count(s.count(), "point")
	if s.Dim > 2 {
		summary += fmt.Sprintf(" in %d dimensions, shown in the widest two", s.Dim)
	}
	if s.Caption != "" {
		summary += "  ·  " + s.Caption
	}
	left, width := mapPanel.min.x, mapPanel.size().x
	s.text(s.fitted(s.Title, s.fonts.title, width), vec{left, 42}, alignLeft, s.fonts.title, textInk)
	s.text(s.fitted(summary, s.fonts.body, width), vec{left, 65}, alignLeft, s.fonts.body, quietInk)
}

func (s *scene) drawAxes(v *view) {
	lo, hi := mapPanel.min, mapPanel.max
	var grid []segment
	ticks, title := v.x.ticks(lo.x, hi.x)
	for _, t := range ticks {
		grid = append(grid, segment{vec{t.position, lo.y}, vec{t.position, hi.y}})
		s.text(t.label, vec{t.position, hi.y + 19}, alignCenter, s.fonts.small, quietInk)
	}
	s.text(title, vec{mapPanel.center().x, hi.y + 41}, alignCenter, s.fonts.small, textInk)

	ticks, title = v.y.ticks(hi.y, lo.y)
	for _, t := range ticks {
		grid = append(grid, segment{vec{lo.x, t.position}, vec{hi.x, t.position}})
		s.text(t.label, vec{lo.x - 8, t.position + 4}, alignRight, s.fonts.small, quietInk)
	}
	s.text(title, vec{lo.x, lo.y - 10}, alignLeft, s.fonts.small, textInk)
	s.lines(grid, 1, gridInk)
}

// drawList names the numbered pairs, below the inset. If some pair's names are
// too long for one line, each name gets a line of its own.
func (s *scene) drawList() {
	left, right := insetPanel.min.x+sidebarIndent, insetPanel.max.x
	distance := func(p Pair) string { return s.fitted(s.distance(p), s.fonts.body, (right-left)/2) }
	room := func(p Pair) float64 { return right - left - s.fonts.body.width(distance(p)+"  ") }
	twoLines := slices.ContainsFunc(s.numbered(), func(p Pair) bool { return s.fonts.body.width(s.pairName(p)) > room(p) })
	rowHeight := 26.0
	if twoLines {
		rowHeight = 30
	}
	y := insetPanel.max.y + 30
	for rank, p := range s.numbered() {
		s.badge(rank, vec{insetPanel.min.x + badgeRadius, y - 5})
		if twoLines {
			s.text(s.fitted(s.id(p.I), s.fonts.small, room(p)), vec{left, y - 7}, alignLeft, s.fonts.small, textInk)
			s.text(s.fitted(s.id(p.J), s.fonts.small, room(p)), vec{left, y + 6}, alignLeft, s.fonts.small, textInk)
		} else {
			s.text(s.pairName(p), vec{left, y}, alignLeft, s.fonts.body, textInk)
		}
		s.text(distance(p), vec{right, y}, alignRight, s.fonts.body, quietInk)
		y += rowHeight
	}
	if more := len(s.Pairs) - maxNumbered; more > 0 {
		s.text("and "+units.Count(more, "more pair"), vec{left, y - 2}, alignLeft, s.fonts.small, quietInk)
	}
}

func (s *scene) pairName(p Pair) string { return s.showable(s.id(p.I)+" – "+s.id(p.J), s.fonts.body) }

func (s *scene) panel(b box) {
	s.fill(b.shrunk(-1), frameInk)
	s.fill(b, panelInk)
}

// tag writes text on a clear patch of the inset, centered as near to at as it fits.
func (s *scene) tag(text string, at vec, f *face, ink color.NRGBA) {
	room := insetPanel.shrunk(10)
	text = s.fitted(text, f, room.size().x)
	half := vec{math.Ceil(f.width(text)/2) + 3, 10}
	at = vec{math.Round(min(max(at.x, room.min.x+half.x), room.max.x-half.x)), math.Round(at.y)}
	s.fill(box{at.minus(half), at.plus(half)}, panelInk)
	s.text(text, at.plus(vec{0, 5}), alignCenter, f, ink)
}

// fitted makes a user's text safe to show and no wider than width.
func (s *scene) fitted(text string, f *face, width float64) string {
	return f.shorten(s.showable(text, f), width)
}

// showable escapes what the canvas cannot show, or must not.
func (s *scene) showable(text string, f *face) string {
	text = printable(text)
	if !s.hasOwnFonts() {
		text = escape(text, f.has)
	}
	return text
}
