package tile

import (
	"slices"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/pointset"
	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/query"
)

// A block is records that fit in memory together, along with the join of their points.
type block struct {
	pointCost, room int64

	records []byte // end to end
	ends    []int
}

func (b *block) len() int { return len(b.ends) }

func (b *block) start(i int) int {
	if i == 0 {
		return 0
	}
	return b.ends[i-1]
}

func (b *block) record(i int) []byte { return b.records[b.start(i):b.ends[i]] }

// cost returns the memory that the block would take with one more record.
func (b *block) cost(record []byte) int64 {
	return int64(len(b.records)+len(record)) + int64(b.len()+1)*b.pointCost
}

// reserve makes room at once for as many of some records as will fit, since growing leaves copies behind.
func (b *block) reserve(records, bytes int64) {
	share := min(float64(b.room)/float64(max(bytes+records*b.pointCost, 1)), 1)
	b.records = slices.Grow(b.records, int(share*float64(bytes)))
	b.ends = slices.Grow(b.ends, int(share*float64(records)))
}

func (b *block) add(record []byte) {
	b.records = append(b.records, record...)
	b.ends = append(b.ends, len(b.records))
}

func (b *block) truncate(n int) { b.records, b.ends = b.records[:b.start(n)], b.ends[:n] }

// A set is a block laid out for package query. Its points are those of the first source, and then those of any second.
type set struct {
	query.Points // of the first source
	options      []query.Option

	block *block
	order []int // by point, its record
	// second is the point that J = 0 stands for in a pair: 0 if there is one source.
	second int
}

// firstLen returns how many points the first source has.
func (s *set) firstLen() int { return len(s.Coords) / s.Dim }

func (s *set) parse(i int, into *point) *point {
	into.parse(s.block.record(s.order[i]))
	return into
}

// layOut returns the set of the block's points. If own is not 0, only the pairs count that have just one end
// among that many first records. If byID, indexes follow ids, so that package query breaks ties by those.
func (p *plan) layOut(b *block, own int, byID bool) *set {
	s := &set{block: b}
	s.order, s.second = p.arrange(b, byID)
	n := len(s.order)
	coords, values := make([]float64, 0, n*p.Dim), p.newValues(n)
	hasValues := p.Same+p.Different+len(p.Near) > 0 || p.Balls
	var parsed point
	for i, index := range s.order {
		coords = rawbytes.DecodeFloats(coords, coordsOf(b.record(index)))
		if hasValues {
			decodeValues(&values, i, s.parse(i, &parsed).values)
		}
	}
	s.Points, s.options = query.Points{Dim: p.Dim, Metric: p.space.Metric, Coords: coords}, pointset.Conditions(values)
	if len(p.Sources) == 2 {
		against := s.Points
		s.Coords, against.Coords = coords[:s.second*p.Dim], coords[s.second*p.Dim:]
		s.options = append(s.options, query.Against(against))
	}
	if own > 0 {
		origins := make([]uint8, n)
		for i, index := range s.order {
			if index < own {
				origins[i] = 1
			}
		}
		s.options = append(s.options, query.Different(origins))
	}
	return s
}

// arrange returns the records in the order of a set, and where its second source begins.
func (p *plan) arrange(b *block, byID bool) (order []int, second int) {
	order = make([]int, 0, b.len())
	var parsed point
	for source := range p.Sources {
		second = len(order)
		for i := range b.len() {
			if len(p.Sources) > 1 {
				parsed.parse(b.record(i))
			}
			if p.Files[parsed.file].Source == source {
				order = append(order, i)
			}
		}
		if byID {
			b.sortByID(order[second:])
		}
	}
	return order, second
}

func (b *block) sortByID(records []int) {
	ids := make([]string, len(records))
	for i, index := range records {
		ids[i] = rawbytes.String(idOf(b.record(index)))
	}
	order := pointset.IDOrder(ids)
	for i, from := range order {
		order[i] = records[from]
	}
	copy(records, order)
}

// newValues returns room for the values of n points.
func (p *plan) newValues(n int) (v column.Values) {
	for range p.Same {
		v.Same = append(v.Same, make([]string, n))
	}
	for range p.Different {
		v.Different = append(v.Different, make([]string, n))
	}
	for _, c := range p.Near {
		near := column.Near{IsTime: c.IsTime, Gap: c.Gap, WholeGap: c.WholeGap, TimeGap: c.TimeGap}
		switch {
		case c.IsTime:
			near.Times = make([]int64, n)
		case c.AllWhole:
			near.Wholes = make([]int64, n)
		default:
			near.Numbers = make([]float64, n)
		}
		v.Near = append(v.Near, near)
	}
	if p.Balls {
		v.Radii = make([]float64, n)
	}
	return v
}
