package datafile

import (
	"slices"
	"sort"
	"time"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/huge"
	"github.com/cpdb/cpdb/internal/rawbytes"
)

// Points are the points of one file, in its order, held in a few flat arrays.
// Their ids are unique, and everything is within the database's limits.
type Points struct {
	Report
	Coords []float64     // Dim values for each point
	Values column.Values // what Options.Conditions need of each point

	count      int
	ids, data  arena
	expires    []time.Time // shorter than count if the last points have none
	rowNumbers sequence
	lines      sequence
}

// Len returns the number of points.
func (p *Points) Len() int { return p.count }

// ID returns the id of point i.
func (p *Points) ID(i int) string {
	return rawbytes.String(p.ids.at(i)) // never written again once Load has returned
}

// RowNumber returns the number of point i among the file's rows, from 1, counting those left out.
func (p *Points) RowNumber(i int) int { return p.rowNumbers.at(i) }

// At returns point i. Its Coords and Data are views and must not be changed.
func (p *Points) At(i int) Point {
	point := Point{ID: p.ID(i), Coords: slices.Clip(p.Coords[i*p.Dim : (i+1)*p.Dim]), Data: p.data.at(i)}
	if i < len(p.expires) {
		point.Expires = p.expires[i]
	}
	return point
}

func (p *Points) add(id []byte, u *update, rowNumber int) {
	p.Coords = append(roomFor(p.Coords, len(u.coords)), u.coords...)
	p.ids.set(p.count, id)
	p.data.set(p.count, u.data)
	if !u.expires.IsZero() {
		p.expires = append(append(p.expires, make([]time.Time, p.count-len(p.expires))...), u.expires)
	}
	p.rowNumbers.set(p.count, rowNumber)
	p.lines.set(p.count, u.line)
	p.count++
}

// reserve makes room for the points to multiply. The factor is bounded,
// because the rest of a large file may hold no points at all.
func (p *Points) reserve(factor float64) {
	factor = min(factor, 64)
	p.Coords = withRoom(p.Coords, factor)
	for _, a := range []*arena{&p.ids, &p.data} {
		a.bytes, a.ends = withRoom(a.bytes, 1.25*factor), withRoom(a.ends, factor) // ids tend to lengthen
	}
}

func withRoom[T any](s []T, factor float64) []T {
	return roomFor(s, int((factor-1)*float64(len(s))))
}

// size returns about how many bytes the points take.
func (p *Points) size() int64 { return int64(8*len(p.Coords) + len(p.ids.bytes) + len(p.data.bytes)) }

// without returns the points that are not marked.
func (p *Points) without(dropped []bool) *Points {
	kept := &Points{Report: p.Report}
	var indexes []int
	for i := range p.count {
		if point := p.At(i); !dropped[i] {
			u := update{line: p.lines.at(i), coords: point.Coords, data: point.Data, expires: point.Expires}
			kept.add(p.ids.at(i), &u, p.RowNumber(i))
			indexes = append(indexes, i)
		}
	}
	kept.Values = p.Values.Select(indexes)
	return kept
}

// roomFor at least doubles s if n more will not fit. Left to itself, append grows a
// large slice by a quarter, and so copies it several times as often.
func roomFor[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(huge.Make[T](len(s) + max(len(s), n))[:0], s...)
}

// An arena is a list of byte strings. Empty ones at its end take no room.
type arena struct {
	bytes []byte
	ends  []int
}

// set stores string i, which must lie beyond those already set.
func (a *arena) set(i int, b []byte) {
	if len(b) == 0 {
		return
	}
	a.ends = roomFor(a.ends, i+1-len(a.ends))
	for len(a.ends) < i {
		a.ends = append(a.ends, len(a.bytes))
	}
	a.bytes = append(roomFor(a.bytes, len(b)), b...)
	a.ends = append(a.ends, len(a.bytes))
}

// at returns string i, or nil if it is empty.
func (a *arena) at(i int) []byte {
	if i >= len(a.ends) {
		return nil
	}
	start, end := 0, a.ends[i]
	if i > 0 {
		start = a.ends[i-1]
	}
	if start == end {
		return nil
	}
	return a.bytes[start:end:end]
}

// A sequence is a list of numbers that mostly go up by one. It stores only the jumps.
type sequence []jump

// From its index on, and up to the next jump, a number is its index plus the offset.
type jump struct{ index, offset int }

// set stores number i, which must be the next.
func (s *sequence) set(i, number int) {
	if n := len(*s); n == 0 || (*s)[n-1].offset != number-i {
		*s = append(*s, jump{i, number - i})
	}
}

func (s *sequence) at(i int) int {
	jumps := *s
	return i + jumps[sort.Search(len(jumps), func(j int) bool { return jumps[j].index > i })-1].offset
}
