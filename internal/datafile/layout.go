package datafile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/datafile/colname"
	"github.com/cpdb/cpdb/internal/datafile/notation"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/metric"
)

// The keys of a point in JSON Lines, and its columns in Parquet.
const (
	idKey      = "id"
	coordsKey  = "coords"
	dataKey    = "data"
	expiresKey = "expires"
	metricKey  = "metric"
	deleteKey  = "delete"
)

// A layout says what each column of a table is for. A column that is not there is -1.
type layout struct {
	coords *locator // nil until a row with a point has come
	metric metric.Metric
	// native means that rows are in cpdb's own form, in
	// which some keys have a meaning and are not data.
	native bool

	id        int
	idGuessed bool   // the column may yet turn out not to be unique
	whyNoIDs  string // why a column named like an id was not taken

	frame, expires, metricColumn, deletes, data int

	keys    [][]byte // for each column, its quoted key and a colon if it goes into data
	hasData bool     // some column has a key
	used    map[string]bool
}

func newLayout() layout {
	return layout{id: -1, frame: -1, expires: -1, metricColumn: -1, deletes: -1, data: -1, used: map[string]bool{}}
}

// findKeys looks up the columns given to --id and --frame.
func (l *layout) findKeys(t *table, opts *Options) (err error) {
	if opts.ID != "" {
		if l.id, err = findColumn(t.columns, opts.ID); err != nil {
			return fmt.Errorf("--id: %w", err)
		}
	}
	if opts.Frame != "" {
		if l.frame, err = findColumn(t.columns, opts.Frame); err != nil {
			return fmt.Errorf("--frame: %w", err)
		}
	}
	return nil
}

// locate chooses the coordinate columns and the metric.
func (l *layout) locate(s *survey) error {
	set, err := s.chooseCoords()
	if err != nil {
		return err
	}
	t := s.table
	l.native = t.exported || t.keyed && t.typed && set.Kind == colname.Whole && t.columns[set.Columns[0]] == coordsKey
	if l.native && t.keyed {
		t.metric = metricIn(s.sample[0].at(slices.Index(t.columns, metricKey)))
	}
	crs := s.locator(set, false).crs(s.sample)
	if slices.Equal(set.Columns, t.coords) && (t.crs != notation.Unknown || t.exported) {
		crs = t.crs
	}
	if l.metric, err = s.chooseMetric(crs); err != nil {
		return err
	}
	if l.metric == metric.Geo {
		set.Columns = s.withoutAltitude(set)
	}
	l.coords = s.locator(set, l.metric == metric.Geo)
	return nil
}

// metricIn returns the metric that a cell names, or the zero value.
func metricIn(c *cell) (m metric.Metric) {
	if c.kind == textCell {
		m, _ = metric.Parse(string(c.text)) // any other text is data
	}
	return m
}

// chooseMetric weighs the flag, the file and the database. The flag may overrule
// the file, but nothing makes projected coordinates degrees.
func (s *survey) chooseMetric(crs notation.CRS) (metric.Metric, error) {
	var none metric.Metric
	implied, stored := s.table.metric, s.src.opts.StoredMetric
	if implied == none && crs == notation.Geographic {
		implied = metric.Geo
	}
	m := cmp.Or(s.src.opts.Metric, implied, stored, metric.Euclidean)
	switch {
	case m == metric.Geo && crs == notation.Projected:
		return none, errProjected
	case s.src.opts.Metric == none && stored != none && m != stored:
		return none, fmt.Errorf("the file's metric is %v, but the database's is %v (--metric %v reads the file that way)",
			m, stored, stored)
	}
	return m, nil
}

// withoutAltitude drops a third column, and says where any altitude goes.
func (s *survey) withoutAltitude(set colname.Set) []int {
	altitude := slices.IndexFunc(s.table.columns, colname.IsAltitude)
	if len(set.Columns) == 3 {
		altitude, set.Columns = set.Columns[2], set.Columns[:2]
	}
	if altitude >= 0 && !slices.Contains(set.Columns, altitude) && s.isNumeric(altitude) {
		s.src.warn(0, "column %s: %s", quote(s.table.label(altitude)), altitudeIsData)
	}
	return set.Columns
}

const altitudeIsData = "under geo an altitude is not a coordinate, so it is kept in data"

// guessID takes the column that is most like an id. If ids must be unique, it
// passes over those that the sample shows are not.
func (l *layout) guessID(s *survey, unique bool) {
	var candidates []int
	for column, name := range s.table.columns {
		if colname.IDRank(name) > 0 && column != l.frame && (l.coords == nil || !slices.Contains(l.coords.Columns, column)) {
			candidates = append(candidates, column)
		}
	}
	rank := func(column int) int { return colname.IDRank(s.table.columns[column]) }
	slices.SortStableFunc(candidates, func(a, b int) int { return rank(a) - rank(b) })
	if !unique && len(candidates) > 1 && rank(candidates[0]) == rank(candidates[1]) && rank(candidates[0]) > 1 {
		s.src.warn(0, "column %s could be the id too (--id chooses)", quote(s.table.columns[candidates[1]]))
	}
	for _, column := range candidates {
		why := ""
		if unique {
			why = l.whyNotIDs(s, column)
		}
		if why == "" {
			l.id, l.idGuessed, l.whyNoIDs = column, unique, ""
			return
		}
		l.whyNoIDs = cmp.Or(l.whyNoIDs, why)
	}
}

// whyNotIDs returns what is wrong with a column as ids in the sample, or "".
func (l *layout) whyNotIDs(s *survey, column int) string {
	seen := map[string]bool{}
	for i := range s.sample {
		rec := &s.sample[i]
		if _, err := l.coords.read(nil, rec); err != nil {
			continue
		}
		id, err := idOf(rec.at(column))
		switch {
		case err != nil:
			return unusableID(s.table.columns[column], rec.line)
		case seen[string(id)]:
			return repeatedID(s.table.columns[column], rec.line)
		}
		seen[string(id)] = true
	}
	return ""
}

func unusableID(column string, line int) string {
	return fmt.Sprintf("%s has no usable id on line %d", column, line)
}

func repeatedID(column string, line int) string {
	return fmt.Sprintf("%s repeats on line %d", column, line)
}

// assign gives a purpose to the columns that have none yet.
func (l *layout) assign(t *table, opts *Options, streaming bool) {
	for column := len(l.keys); column < len(t.columns); column++ {
		var key []byte
		name := t.columns[column]
		if name == metricKey && l.native {
			l.metricColumn = column
		}
		switch {
		case column == l.id, slices.Contains(l.coords.Columns, column),
			slices.Contains(l.coords.hemispheres[:], column):
		case name == expiresKey && l.native:
			l.expires = column
		case name == deleteKey && (l.native || streaming && t.keyed):
		case name == dataKey && t.typed && !opts.SkipData:
			l.data, key = column, l.newKey(name)
		case opts.wantsField(name):
			key = l.newKey(name)
		case t.skip != nil && column != l.frame:
			t.skip(column)
		}
		l.keys, l.hasData = append(l.keys, key), l.hasData || key != nil
	}
}

// newKey returns name as a JSON key with its colon, numbered if data has that key already.
func (l *layout) newKey(name string) []byte {
	return append(rawjson.AppendString(nil, unusedName(l.used, name)), ':')
}

// unusedName adds name to used, as name_2, name_3 … if it is there already.
func unusedName(used map[string]bool, name string) string {
	unused := name
	for n := 2; used[unused]; n++ {
		unused = fmt.Sprintf("%s_%d", name, n)
	}
	used[unused] = true
	return unused
}

// describe words the layout for the note.
func (l *layout) describe(t *table, dim int) string {
	parts := []string{t.format}
	if l.coords == nil {
		return parts[0] + "; no points"
	}
	coords := "coordinates " + t.spell(l.coords.Columns)
	switch {
	case t.unnamed:
		coords = "coordinates in columns " + t.spell(l.coords.Columns)
	case l.coords.Kind == colname.Whole:
		coords = "points in " + t.spell(l.coords.Columns)
	}
	if l.metric == metric.Geo && l.coords.Kind > colname.Whole {
		coords += " as longitude, latitude"
	}
	measure := "metric " + l.metric.String()
	if dim > 2 || dim == 1 {
		measure += fmt.Sprintf(" in %d-D", dim)
	}
	ids := "ids are row numbers"
	switch {
	case l.id >= 0:
		ids = "ids from column " + t.label(l.id)
	case l.whyNoIDs != "":
		ids += " (" + l.whyNoIDs + ")"
	}
	return strings.Join(append(parts, coords, measure, ids), "; ")
}
