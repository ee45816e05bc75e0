package infer

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/infer/colname"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// chooseCoords returns the columns that hold the coordinates.
func (s *sample) chooseCoords() (colname.Set, error) {
	switch t := s.table; {
	case s.opts.Coords != "":
		columns, err := findColumns(t.Columns, s.opts.Coords)
		if err != nil {
			return colname.Set{}, fmt.Errorf("--coords: %w", err)
		}
		return s.classify(columns), nil
	case len(t.Coords) > 0:
		return s.classify(t.Coords), nil
	}
	candidates := s.skyOrNot(s.candidates())
	if len(candidates) == 0 {
		return s.unnamedCoords()
	}
	chosen := candidates[0]
	for _, other := range candidates[1:] {
		if !s.samePlaces(chosen, other) && !s.outranks(chosen, other) {
			return colname.Set{}, fmt.Errorf("two sets of columns could be the coordinates (%s or %s settles it)",
				s.table.CoordsFlag(chosen.Columns), s.table.CoordsFlag(other.Columns))
		}
	}
	return chosen.Set, nil
}

// classify says what given columns are. On a sphere, or with no metric named, columns called
// latitude and longitude, or declination and right ascension, are put in the right order.
func (s *sample) classify(columns []int) colname.Set {
	set := colname.Set{Kind: colname.Cartesian, Columns: slices.Clone(columns)}
	if len(columns) == 1 {
		if !s.isNumeric(columns[0]) {
			set.Kind = colname.Whole
		}
		return set
	}
	first, _ := colname.AxisOf(s.table.Columns[columns[0]])
	second, _ := colname.AxisOf(s.table.Columns[columns[1]])
	skyAxes := [2]int{colname.SkyAxis(s.table.Columns[columns[0]]), colname.SkyAxis(s.table.Columns[columns[1]])}
	asked := s.opts.Metric
	switch {
	case len(columns) > 3:
	case len(columns) == 2 && skyAxes == [2]int{0, 1}:
		set.Kind = colname.RADec
	case len(columns) == 2 && skyAxes == [2]int{1, 0} && (asked == metric.Sky || asked == metric.Metric{}):
		set.Kind = colname.RADec
		slices.Reverse(set.Columns)
	case first == colname.Lon && second == colname.Lat:
		set.Kind = colname.LonLat
	case first == colname.Lat && second == colname.Lon && (isAngular(asked) || asked == metric.Metric{}):
		set.Kind = colname.LonLat
		slices.Reverse(set.Columns[:2])
	}
	return set
}

// candidates returns the sets of columns that may be the coordinates, the likeliest first.
func (s *sample) candidates() []*CoordReader {
	sets := colname.Sets(s.table.Columns)
	for column, name := range s.table.Columns {
		isData := name == table.DataKey && slices.Contains(s.table.Columns, table.CoordsKey)
		if _, pair := colname.LatFirst(name); !pair && !isData && s.holdsPoints(column) {
			sets = append(sets, colname.Set{Kind: colname.Whole, Columns: []int{column}, Affixed: !colname.IsPosition(name)})
		}
	}
	slices.SortStableFunc(sets, colname.Compare)
	var readable, doubtful []*CoordReader
	for _, set := range sets {
		r := s.coordReader(set, s.expectedMetric())
		switch {
		case set.Kind == colname.Series && s.table.Unnamed:
		case r.firstPoint(s.rows) != nil:
			readable = append(readable, r)
		case set.Kind != colname.Series:
			doubtful = append(doubtful, r)
		}
	}
	return s.rank(withoutParts(readable), doubtful)
}

// withoutParts drops the candidates that are only the minutes or the seconds of another.
func withoutParts(candidates []*CoordReader) []*CoordReader {
	return slices.DeleteFunc(slices.Clone(candidates), func(part *CoordReader) bool {
		return slices.ContainsFunc(candidates, func(r *CoordReader) bool { return r.completedBy(part.Columns[0]) })
	})
}

// rank orders the candidates. A doubtful one, of which no row could be read,
// stands only where its bad values should be reported and not passed over.
func (s *sample) rank(readable, doubtful []*CoordReader) []*CoordReader {
	if len(doubtful) > 0 && (len(readable) == 0 || doubtful[0].Kind != colname.Whole &&
		(readable[0].Kind == colname.Series || readable[0].Affixed && !doubtful[0].Affixed)) {
		return doubtful[:1]
	}
	if m := s.expectedMetric(); !isAngular(m) && m != (metric.Metric{}) {
		planar := slices.DeleteFunc(slices.Clone(readable), func(r *CoordReader) bool {
			return r.Kind == colname.LonLat || r.Kind >= colname.RADec
		})
		if len(planar) > 0 {
			return planar
		}
	}
	return readable
}

// skyOrNot keeps the candidates on the sky, or else the others. Plain names such as x and y
// come first, unless the sky is asked for; names such as X_IMAGE and ecl_lon come after it.
func (s *sample) skyOrNot(candidates []*CoordReader) []*CoordReader {
	var sky, others []*CoordReader
	for _, r := range candidates {
		if r.Kind == colname.RADec {
			sky = append(sky, r)
		} else {
			others = append(others, r)
		}
	}
	switch m := s.expectedMetric(); {
	case len(sky) == 0 || len(others) == 0:
		return candidates
	case m == metric.Sky:
		return sky
	case m != metric.Metric{}:
		return others
	}
	kept, passed := others, sky
	if !sky[0].Affixed && (others[0].Affixed || others[0].Kind == colname.Series) {
		kept, passed = sky, others
	}
	if passed[0].Kind != colname.Series {
		s.warnOfRival(passed[0])
	}
	return kept
}

func (s *sample) warnOfRival(rival *CoordReader) {
	s.messages.Warn(0, "other columns hold coordinates too (%s takes those)", s.table.CoordsFlag(rival.Columns))
}

// holdsPoints reports whether each value of a column looks to be a whole point.
// An array of numbers could be anything, so there the name must say so too.
func (s *sample) holdsPoints(column int) bool {
	named, blank := colname.IsPosition(s.table.Columns[column]), true
	var p positionParser
	for i := range s.rows {
		v := s.rows[i].At(column)
		if isMissing(v) {
			continue
		}
		_, err := p.parse(nil, v, false)
		blank = false
		switch {
		case rawjson.IsContainer(v.Text) && (named || v.Text[0] == '['):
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
func (s *sample) samePlaces(a, b *CoordReader) bool {
	const tolerance = 1e-5
	compared := false
	for i := range s.rows {
		p, errP := a.Read(nil, &s.rows[i])
		q, errQ := b.Read(nil, &s.rows[i])
		if errP != nil || errQ != nil {
			continue
		}
		if a.Kind == colname.LonLat && len(q) == 3 {
			q = q[:2]
		}
		if !slices.EqualFunc(p, q, func(x, y float64) bool { return math.Abs(x-y) <= tolerance }) {
			return false
		}
		compared = true
	}
	return compared
}

// outranks reports whether chosen is plainly the better of two sets that differ.
func (s *sample) outranks(chosen, other *CoordReader) bool {
	switch {
	case other.Kind == colname.Series:
		return chosen.Kind != colname.Series
	case chosen.Kind == other.Kind && other.Affixed && !chosen.Affixed:
		s.warnOfRival(other)
		return true
	case chosen.Kind == other.Kind:
		return false
	case other.Affixed && (!chosen.Affixed || chosen.Kind == colname.LonLat):
		return true
	}
	// Beside degrees, values too large to be degrees are the same places in a projection.
	point := other.firstPoint(s.rows)
	return chosen.Kind == colname.LonLat && (s.expectedMetric() == metric.Geo || len(point) <= 3 && !couldBeDegrees(point))
}

func couldBeDegrees(point []float64) bool {
	return len(point) >= 2 && math.Abs(point[0]) <= 360 && math.Abs(point[1]) <= 360
}

// unnamedCoords takes the numeric columns of a file without names, unless one
// of them looks like something else. Names that mean nothing here may well mean
// price or age, so with those it only suggests.
func (s *sample) unnamedCoords() (colname.Set, error) {
	t := s.table
	var numeric, pairs []int
	for column, name := range t.Columns {
		switch {
		case colname.IDRank(name) > 0 || slices.Contains(s.taken, column):
		case s.isNumeric(column):
			numeric = append(numeric, column)
		case s.holdsPairs(column):
			pairs = append(pairs, column)
		}
	}
	switch {
	case len(pairs) > 1 && (len(numeric) < 2 || !t.Unnamed):
		return colname.Set{}, fmt.Errorf("two columns could hold the points (%s or %s settles it)", t.CoordsFlag(pairs[:1]), t.CoordsFlag(pairs[1:2]))
	case len(pairs) == 1 && (len(numeric) < 2 || colname.IsPlace(t.Columns[pairs[0]])):
		return colname.Set{Kind: colname.Whole, Columns: pairs}, nil
	case len(numeric) == 0:
		return colname.Set{}, fmt.Errorf("found no coordinates in the columns %s (--coords names them)", quote.List(t.Columns))
	case len(numeric) == 1 && strings.EqualFold(t.Columns[numeric[0]], "x") && len(t.Columns) <= 2:
	case !t.Unnamed:
		return colname.Set{}, fmt.Errorf("none of the columns %s is named like a coordinate (%s)",
			quote.List(t.Columns), s.adviseCoords(numeric, numeric))
	case len(numeric) == 1 && len(t.Columns) > 1:
		return colname.Set{}, fmt.Errorf("only one of %d columns has numbers (--delimiter splits rows another way; %s)",
			len(t.Columns), s.adviseCoords(numeric, numeric))
	default:
		if likely := s.withoutLabels(numeric); len(likely) < len(numeric) {
			return colname.Set{}, fmt.Errorf("with no header, not every numeric column looks like a coordinate (%s)",
				s.adviseCoords(numeric, likely))
		}
	}
	return colname.Set{Kind: colname.Cartesian, Columns: numeric}, nil
}

// withoutLabels drops the columns that look like ids, times or classes: a first
// that counts the rows, or those with whole numbers where others have fractions.
func (s *sample) withoutLabels(columns []int) []int {
	const convincing = 5 // rows
	if len(columns) <= 2 {
		return columns
	}
	var fractional []int
	counts := len(s.rows) > 1
	for _, column := range columns {
		r := s.coordReader(colname.Set{Kind: colname.Cartesian, Columns: []int{column}}, metric.Euclidean)
		values := r.values(s.rows)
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
	case counts && len(s.rows) >= convincing && !slices.Contains(fractional, columns[0]):
		return columns[1:]
	}
	return columns
}
