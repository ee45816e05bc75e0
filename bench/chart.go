package main

import (
	"bytes"
	"errors"
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

// The chart's layout, in pixels, and its colors.
const (
	chartWidth, chartMargin = 1120, 16
	peerColumn              = 512
	barsLeft, barsRight     = 690, 1060
	barsTop, rowHeight      = 96, 24

	ink, faintInk, rule         = "#1f2328", "#59636e", "#d8dee4"
	allCoresColor, oneCoreColor = "#0b62c4", "#9cc4ee"
)

// A drawing is an SVG chart of ratios on a logarithmic axis.
type drawing struct {
	svg         bytes.Buffer
	least, most float64 // the ends of the axis
}

// chart draws how many times better cpdb did than each outside peer.
func chart(results []result, points int) []byte {
	results = slices.DeleteFunc(slices.Clone(results), func(r result) bool { return r.peer.self || r.absence != nil })
	if len(results) == 0 {
		check(errors.New("there is nothing to chart: none of these rows has an outside peer"))
	}
	d := &drawing{least: 1, most: 10}
	for _, r := range results {
		all, one := r.advantages()
		for _, ratio := range []float64{all, one} {
			d.least, d.most = min(d.least, ratio/1.2), max(d.most, ratio)
		}
	}
	bottom := barsTop + rowHeight*len(results)
	d.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="Helvetica, Arial, sans-serif" font-size="13">`,
		chartWidth, bottom+chartMargin)
	d.box(0, chartWidth, 0, bottom+chartMargin, "#fff")
	d.heading(points)
	d.axis(bottom)
	for i, r := range results {
		d.row(r, barsTop+rowHeight*i)
	}
	d.printf(`</svg>`)
	return d.svg.Bytes()
}

// advantages returns the ratios on all cores and on one. A ratio that was not measured is 1, which has no bar.
func (r result) advantages() (all, one float64) {
	ratio := func(c costs) float64 {
		if c.cpdb == 0 || c.peer == 0 {
			return 1
		}
		return c.peer / c.cpdb
	}
	return ratio(r.allCores), ratio(r.oneCore)
}

func (d *drawing) heading(points int) {
	d.text(chartMargin, 28, ink, `font-size="17" font-weight="bold"`, "How many times as fast, or as small, as each peer")
	d.text(chartMargin, 50, faintInk, "", setting(points))
	for i, key := range []struct{ color, name string }{{allCoresColor, "all cores"}, {oneCoreColor, "one core"}} {
		x := float64(barsLeft + 100*i)
		d.box(x, x+11, 40, 11, key.color)
		d.text(x+17, 50, ink, "", key.name)
	}
}

func (d *drawing) axis(bottom int) {
	for decade := math.Floor(math.Log10(d.least)); decade <= math.Log10(d.most); decade++ {
		for _, multiple := range []float64{1, 3} {
			ratio, color := multiple*math.Pow(10, decade), rule
			if ratio < d.least || ratio > d.most {
				continue
			}
			if ratio == 1 {
				color = faintInk
			}
			d.box(d.x(ratio)-0.5, d.x(ratio)+0.5, barsTop-6, bottom-barsTop+6, color)
			d.text(d.x(ratio), barsTop-12, faintInk, `text-anchor="middle"`, fmt.Sprintf("%.3g×", ratio))
		}
	}
}

// row draws bars that start at parity, and go left where the peer wins.
func (d *drawing) row(r result, top int) {
	all, one := r.advantages()
	d.text(chartMargin, top+16, ink, "", strings.ReplaceAll(r.work, "`", ""))
	d.text(peerColumn, top+16, faintInk, "", r.opponent())
	d.box(d.x(1), d.x(all), top+4, 10, allCoresColor)
	d.box(d.x(1), d.x(one), top+14, 6, oneCoreColor)
	d.text(chartWidth-chartMargin, top+16, ink, `text-anchor="end"`, rounded(all)+"×")
}

func (d *drawing) x(ratio float64) float64 {
	return barsLeft + (barsRight-barsLeft)*math.Log(ratio/d.least)/math.Log(d.most/d.least)
}

func (d *drawing) box(x1, x2 float64, top, height int, color string) {
	d.printf(`<rect x="%.1f" y="%d" width="%.1f" height="%d" fill="%s"/>`, min(x1, x2), top, math.Abs(x2-x1), height, color)
}

func (d *drawing) text(x float64, y int, color, attributes, text string) {
	d.printf(`<text x="%.1f" y="%d" fill="%s" %s>%s</text>`, x, y, color, attributes, html.EscapeString(text))
}

func (d *drawing) printf(format string, args ...any) { fmt.Fprintf(&d.svg, format+"\n", args...) }
