package datafile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/datafile/colname"
	"github.com/cpdb/cpdb/internal/datafile/notation"
	"github.com/cpdb/cpdb/metric"
)

// A survey works out from a sample of a table where its coordinates are.
type survey struct {
	src    *source
	table  *table
	sample []record
	// taken columns were given to --id or --frame.
	taken []int
}

// chooseCoords returns the columns that hold the coordinates.
func (s *survey) chooseCoords() (colname.Set, error) {
	switch t := s.table; {
	case s.src.opts.Coords != "":
		columns, err := findColumns(t.columns, s.src.opts.Coords)
		if err != nil {
			return colname.Set{}, fmt.Errorf("--coords: %w", err)
		}
		return s.classify(columns), nil
	case len(t.coords) > 0:
		return s.classify(t.coords), nil
	}
	candidates := s.candidates()
	if len(candidates) == 0 {
		return s.unnamedCoords()
	}
	chosen := candidates[0]
	for _, other := range candidates[1:] {
		if !s.samePlaces(chosen, other) && !s.outranks(chosen, other) {
			return colname.Set{}, fmt.Errorf("two sets of columns could be the coordinates (%s or %s settles it)",
				s.table.coordsFlag(chosen.Columns), s.table.coordsFlag(other.Columns))
		}
	}
	return chosen.Set, nil
}

// classify says what given columns are. Under geo, or with no metric named,
// columns called latitude and longitude are put in the right order.
func (s *survey) classify(columns []int) colname.Set {
	set := colname.Set{Kind: colname.Cartesian, Columns: slices.Clone(columns)}
	if len(columns) == 1 {
		if !s.isNumeric(columns[0]) {
			set.Kind = colname.Whole
		}
		return set
	}
	first, _ := colname.AxisOf(s.table.columns[columns[0]])
	second, _ := colname.AxisOf(s.table.columns[columns[1]])
	asked := s.src.opts.Metric
	switch {
	case len(columns) > 3:
	case first == colname.Lon && second == colname.Lat:
		set.Kind = colname.LonLat
	case first == colname.Lat && second == colname.Lon && (asked == metric.Geo || asked == metric.Metric{}):
		set.Kind = colname.LonLat
		slices.Reverse(set.Columns[:2])
	}
	return set
}

// expectedMetric is the metric that the user or the database asks for, if any.
func (s *survey) expectedMetric() metric.Metric {
	if s.src.opts.Metric != (metric.Metric{}) {
		return s.src.opts.Metric
	}
	return s.src.opts.StoredMetric
}

func (s *survey) locator(set colname.Set, degrees bool) *locator {
	return newLocator(s.table, set, degrees || set.Kind == colname.LonLat, decimalMarks[s.src.opts.Decimal], s.sample)
}

// candidates returns the sets of columns that may be the coordinates, the likeliest first.
func (s *survey) candidates() []*locator {
	sets := colname.Sets(s.table.columns)
	for column, name := range s.table.columns {
		isData := name == dataKey && slices.Contains(s.table.columns, coordsKey)
		if _, pair := colname.LatFirst(name); !pair && !isData && s.holdsPoints(column) {
			sets = append(sets, colname.Set{Kind: colname.Whole, Columns: []int{column}, Affixed: !colname.IsPosition(name)})
		}
	}
	slices.SortStableFunc(sets, colname.Compare)
	var readable, doubtful []*locator
	for _, set := range sets {
		l := s.locator(set, s.expectedMetric() == metric.Geo)
		switch {
		case set.Kind == colname.Series && s.table.unnamed:
		case l.firstPoint(s.sample) != nil:
			readable = append(readable, l)
		case set.Kind != colname.Series:
			doubtful = append(doubtful, l)
		}
	}
	return s.rank(readable, doubtful)
}

// rank orders the candidates. A doubtful one, of which no row could be read,
// stands only where its bad values should be reported and not passed over.
func (s *survey) rank(readable, doubtful []*locator) []*locator {
	if len(doubtful) > 0 && (len(readable) == 0 || doubtful[0].Kind != colname.Whole &&
		(readable[0].Kind == colname.Series || readable[0].Affixed && !doubtful[0].Affixed)) {
		return doubtful[:1]
	}
	if m := s.expectedMetric(); m != metric.Geo && m != (metric.Metric{}) {
		planar := slices.DeleteFunc(slices.Clone(readable), func(l *locator) bool {
			return l.Kind == colname.LonLat || l.Kind == colname.Series
		})
		if len(planar) > 0 {
			return planar
		}
	}
	return readable
}

// holdsPoints reports whether each cell of a column looks to be a whole point.
// An array of numbers could be anything, so there the name must say so too.
func (s *survey) holdsPoints(column int) bool {
	named, blank := colname.IsPosition(s.table.columns[column]), true
	var p positions
	for i := range s.sample {
		c := s.sample[i].at(column)
		if c.isBlank() {
			continue
		}
		_, err := p.parse(nil, c, false)
		switch blank = false; {
		case isContainer(c.text) && (named || c.text[0] == '['):
			return named
		case !errors.Is(err, notation.ErrNotGeometry):
			return true
		case !named:
			return false
		}
	}
	return named && blank
}

// samePlaces reports whether two sets of columns agree throughout the sample, to about a metre in degrees.
func (s *survey) samePlaces(a, b *locator) bool {
	const tolerance = 1e-5
	compared := false
	for i := range s.sample {
		p, errP := a.read(nil, &s.sample[i])
		q, errQ := b.read(nil, &s.sample[i])
		if errP != nil || errQ != nil {
			continue
		}
		if a.Kind == colname.LonLat && len(q) == 3 {
			q = q[:2]
		}
		if compared = slices.EqualFunc(p, q, func(x, y float64) bool { return math.Abs(x-y) <= tolerance }); !compared {
			break
		}
	}
	return compared
}

// outranks reports whether chosen is plainly the better of two sets that differ.
func (s *survey) outranks(chosen, other *locator) bool {
	switch {
	case other.Kind == colname.Series:
		return chosen.Kind != colname.Series
	case chosen.Kind == other.Kind && other.Affixed && !chosen.Affixed:
		s.src.warn(0, "other columns hold coordinates too (%s takes those)", s.table.coordsFlag(other.Columns))
		return true
	case chosen.Kind == other.Kind:
		return false
	case other.Affixed && (!chosen.Affixed || chosen.Kind == colname.LonLat):
		return true
	}
	// Beside degrees, values too large to be degrees are the same places on a map grid.
	point := other.firstPoint(s.sample)
	return chosen.Kind == colname.LonLat && (s.expectedMetric() == metric.Geo || len(point) <= 3 && !couldBeDegrees(point))
}

func couldBeDegrees(point []float64) bool {
	return len(point) >= 2 && math.Abs(point[0]) <= 360 && math.Abs(point[1]) <= 360
}

// isNumeric reports whether at least half of a column's values are numbers.
func (s *survey) isNumeric(column int) bool {
	numbers, values := 0, 0
	for i := range s.sample {
		if c := s.sample[i].at(column); !c.isBlank() {
			if values++; coordinatesOf(c) == 1 {
				numbers++
			}
		}
	}
	return numbers > 0 && 2*numbers >= values
}

// unnamedCoords takes the numeric columns of a file without names, unless one
// of them looks like something else. Names that mean nothing here may well mean
// price or age, so with those it only suggests.
func (s *survey) unnamedCoords() (colname.Set, error) {
	t := s.table
	var numeric []int
	for column, name := range t.columns {
		if s.isNumeric(column) && colname.IDRank(name) == 0 && !slices.Contains(s.taken, column) {
			numeric = append(numeric, column)
		}
	}
	switch {
	case len(numeric) == 0:
		return colname.Set{}, fmt.Errorf("found no coordinates in the columns %s (--coords names them)", listOf(t.columns))
	case len(numeric) == 1 && strings.EqualFold(t.columns[numeric[0]], "x") && len(t.columns) <= 2:
	case !t.unnamed:
		return colname.Set{}, fmt.Errorf("none of the columns %s is named like a coordinate (%s takes those with numbers)",
			listOf(t.columns), t.coordsFlag(numeric))
	case len(numeric) == 1 && len(t.columns) > 1:
		return colname.Set{}, fmt.Errorf("only one column has numbers (%s takes it; --delimiter splits rows another way)",
			t.coordsFlag(numeric))
	default:
		if likely := s.withoutLabels(numeric); len(likely) < len(numeric) {
			return colname.Set{}, fmt.Errorf("with no header, not every numeric column looks like a coordinate (%s or %s settles it)",
				t.coordsFlag(likely), t.coordsFlag(numeric))
		}
	}
	return colname.Set{Kind: colname.Cartesian, Columns: numeric}, nil
}

// withoutLabels drops the columns that look like ids, times or classes: a first
// that counts the rows, or those with whole numbers where others have fractions.
func (s *survey) withoutLabels(columns []int) []int {
	const convincing = 5 // rows
	if len(columns) <= 2 {
		return columns
	}
	var fractional []int
	counts := len(s.sample) > 1
	for _, column := range columns {
		l := s.locator(colname.Set{Kind: colname.Cartesian, Columns: []int{column}}, false)
		values := l.values(s.sample)
		if slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) }) {
			fractional = append(fractional, column)
		}
		for i := 1; i < len(values) && column == columns[0]; i++ {
			counts = counts && values[i] == values[i-1]+1
		}
	}
	mixed := len(fractional) >= 2 && len(fractional) < len(columns)
	switch {
	case mixed && (len(columns) > 3 || fractional[0] != columns[0]):
		return fractional
	case counts && len(s.sample) >= convincing && !slices.Contains(fractional, columns[0]):
		return columns[1:]
	}
	return columns
}

// values returns all the coordinates that can be read in the sample.
func (l *locator) values(sample []record) []float64 {
	var values []float64
	for i := range sample {
		if more, err := l.read(values, &sample[i]); err == nil {
			values = more
		}
	}
	return values
}
