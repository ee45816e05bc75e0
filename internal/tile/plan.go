package tile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/pointset"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

// A plan is what the later steps need to know of all the files.
type plan struct {
	Dim    int
	Metric string
	Eps    float64 // +Inf for any distance
	K      int     // the question's, but no more neighbours than there are points

	Sources []sourcePlan
	Files   []filePlan

	Same, Different int // how many such conditions there are
	Near            []nearColumn
	Balls           bool
	MostRadius      float64

	// PointCost is the memory that a point takes in a join, beyond its record.
	PointCost int64
	Tiling    tiling

	space *space.Space
}

type sourcePlan struct {
	RowsBefore, Points int64
	// Numbered says that the ids are row numbers. If not, they may still become so: see settleIDs.
	Numbered    bool
	WhyNumbered string
}

type filePlan struct {
	Source     int
	RowsBefore int64 // in both sources
	ID         datafile.IDColumn
}

// ordinal numbers the rows of both sources, from 1.
func (p *plan) ordinal(of *point) int64 { return p.Files[of.file].RowsBefore + of.row }

func (s *shelf) loadPlan() (*plan, error) {
	results, err := resultsOf[plan](s, planStep)
	if err != nil {
		return nil, err
	}
	p := &results[0].report
	m, err := parseMetric(p.Metric)
	if err != nil {
		return nil, err
	}
	p.space, err = space.New(p.Dim, m)
	return p, err
}

func (t *task) makePlan() (*plan, error) {
	reads, err := resultsOf[readReport](t.shelf, readStep)
	if err != nil {
		return nil, err
	}
	files := fileReports(reads)
	p, err := t.describe(files)
	if err != nil {
		return nil, &InputError{NoSource, err}
	}
	tiles := t.countTiles(p, files)
	embeddings, err := t.sampleOf(reads, p.space, tiles)
	p.Tiling = newTiling(embeddings, tiles)
	return p, err
}

// describe returns a plan without tiles, or why the question cannot be put to these files.
func (r *Run) describe(files []fileReport) (*plan, error) {
	conditions := r.Job.Sources[0].Input.Conditions
	p := &plan{Same: len(conditions.Same), Different: len(conditions.Different), Sources: make([]sourcePlan, len(r.Job.Sources))}
	var rows, points int64
	for i, f := range files {
		source := r.Files[i].Source
		if i > 0 && source != r.Files[i-1].Source {
			p.Sources[source].RowsBefore = rows
		}
		p.Files = append(p.Files, filePlan{source, rows, f.ID})
		p.Sources[source].Points += f.Points
		p.Near, p.MostRadius = mergeNear(p.Near, f.Near), max(p.MostRadius, f.MostRadius)
		rows, points = rows+f.Rows, points+f.Points
	}
	var shape pointset.Shape
	for i, source := range r.Job.Sources {
		own, err := r.describeSource(i, &p.Sources[i], files)
		if err == nil && i > 0 {
			own, err = pointset.Common(shape, own)
		}
		if err != nil {
			return nil, err
		}
		shape, p.Balls = own, p.Balls || source.Input.Conditions.Radius != ""
	}
	var err error
	if p.space, err = space.New(shape.Dim, shape.Metric); err != nil {
		return nil, err
	}
	p.Dim, p.Metric, p.K = shape.Dim, p.space.Metric.String(), r.Job.K
	if p.Eps, err = distanceUnder(p.space.Metric, r.Job.Within); err != nil {
		return nil, err
	}
	if _, err := distanceUnder(p.space.Metric, r.Job.Threshold); err != nil {
		return nil, err
	}
	if err := (output.Style{Format: output.GeoJSON, Metric: p.space.Metric}).Check(); r.Job.OnMap && err != nil {
		return nil, err
	}
	return p, r.setPointCost(p, points)
}

// distanceUnder returns a distance as typed in the units of a metric, or +Inf for "".
func distanceUnder(m metric.Metric, typed string) (float64, error) {
	if typed == "" {
		return math.Inf(1), nil
	}
	distance, err := units.ParseDistance(typed)
	if err != nil {
		return 0, err
	}
	return distance.Under(m)
}

// describeSource settles what it can of a source's ids, and refuses files that disagree.
func (r *Run) describeSource(source int, described *sourcePlan, files []fileReport) (pointset.Shape, error) {
	shape := pointset.Shape{Name: r.Job.Sources[source].Path, Dim: 1, Empty: described.Points == 0}
	first := -1
	for i := range files {
		f := &files[i]
		if r.Files[i].Source != source || f.Dim == 0 {
			continue
		}
		if first < 0 {
			first = i
		}
		if what, own, other := disagreement(f, &files[first]); what != "" {
			return shape, fmt.Errorf("%s: has the %s %s, but %s has %s; the files of a directory must agree",
				r.Files[i].Name, what, own, r.Files[first].Name, other)
		}
		why := f.ID.Unfit
		if f.ID.Name != files[first].ID.Name && (f.ID.Guessed || f.ID.Name == "") {
			why = "no column has ids in every file"
		}
		described.Numbered = described.Numbered || f.ID.Name == "" || why != ""
		described.WhyNumbered = cmp.Or(described.WhyNumbered, why)
	}
	if first < 0 {
		return shape, nil
	}
	var err error
	shape.Dim = files[first].Dim
	shape.Metric, err = parseMetric(files[first].Metric)
	return shape, err
}

// disagreement returns what sets two files apart, and what each has, or nothing.
func disagreement(a, b *fileReport) (what, ofA, ofB string) {
	switch {
	case a.Columns != nil && b.Columns != nil && !slices.Equal(a.Columns, b.Columns):
		return "columns", quote.List(a.Columns), quote.List(b.Columns)
	case a.Coords != b.Coords:
		return "coordinates", a.Coords, b.Coords
	case a.Dim != b.Dim:
		return "dimension", fmt.Sprint(a.Dim), fmt.Sprint(b.Dim)
	case a.Metric != b.Metric:
		return "metric", a.Metric, b.Metric
	}
	return "", "", ""
}

func (r *Run) setPointCost(p *plan, points int64) error {
	conditions := p.Same + p.Different + len(p.Near)
	if p.Balls {
		conditions++
	}
	p.PointCost = int64(bytesPerPoint + bytesPerAxis*p.space.Axes() + bytesPerCondition*conditions)
	if r.Job.Kind != Nearest {
		return nil
	}
	p.K = int(max(min(int64(p.K), points-1), 1))
	// A block must hold a point with its neighbours, or the pairs of blocks would be past counting.
	const few = 10
	room := min(r.Limits.blockRoom(), query.MaxResults*bytesPerPair)
	if most := max(int(math.Sqrt(float64(room/bytesPerPair))), few); p.K > most {
		return fmt.Errorf("-k %d: within this --memory, a point can have at most %d neighbours (pairs --within lists them all)", r.Job.K, most)
	}
	// No block may have more neighbours than a query returns.
	p.PointCost += int64(p.K) * max(bytesPerPair, r.Limits.blockRoom()/query.MaxResults+1)
	return nil
}

func (r *Run) countTiles(p *plan, files []fileReport) int {
	const (
		// fill leaves room for the error of the sample, and for ids that become row numbers.
		fill = 0.75
		// A tile of fewer points is not worth a task of its own.
		leastPoints = 50_000
		// bytesPerTile is what a task that scatters needs for each.
		bytesPerTile, leastTiles = 1024, 64
	)
	var points, cost int64
	for _, f := range files {
		points, cost = points+f.Points, cost+f.Bytes+f.Points*p.PointCost
	}
	needed := int64(float64(cost)/fill/float64(r.Limits.blockRoom())) + 1
	wanted := max(needed, min(int64(r.Limits.Tasks), points/leastPoints))
	return int(min(wanted, max(r.Limits.Room/bytesPerTile, leastTiles)))
}

// sampleOf returns the embeddings of a random sample of all the points.
func (t *task) sampleOf(reads []result[readReport], sp *space.Space, tiles int) ([][]float64, error) {
	const perTile = 2048
	s := newSample(min(perTile*tiles, mostSampled), t.Limits.Room/3, sp.Dim)
	for _, read := range reads {
		s.lower(read.report.SampleLimit)
	}
	parts, err := partsOf(reads, func(r *readReport) []int { return []int{r.Sample} })
	if err != nil {
		return nil, err
	}
	err = parts.Each(t.ctx, func(record []byte) error {
		s.offer(le.Uint64(record), record[8:])
		return nil
	})
	embeddings, embed := make([][]float64, len(s.members)), embedder{Space: sp}
	for i, m := range s.members {
		embeddings[i] = slices.Clone(embed.of([]byte(m.coords)))
	}
	return embeddings, err
}

// An embedder finds the embeddings of encoded coordinates, each valid until the next.
type embedder struct {
	*space.Space
	coords []float64
	room   space.Scratch
}

func (e *embedder) of(coords []byte) []float64 {
	e.coords = rawbytes.DecodeFloats(e.coords[:0], coords)
	return e.Embed(&e.room, e.coords)
}
