package tile

import (
	"math"
	"slices"
	"strconv"

	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/internal/tile/spill"
	"github.com/cpdb/cpdb/query"
)

// A joinReport is of a task of join, cross or link.
type joinReport struct {
	Answers []int // the parts that hold them: sorted runs, but for unsorted pairs and for members that are yet to be linked
	Pairs   int64 // how many were found
	Bound   float64
	Rims    []rim

	Labels int64 // how many were given out
	Links  int   // the part that holds them
}

// A rim is the points of a block that may pair with those of another.
type rim struct {
	Part int
	Box  box
}

// A box is the low corner of some embeddings, and then the high one.
type box []float64

func (b box) including(embedding []float64) box {
	if b == nil {
		return slices.Concat(embedding, embedding)
	}
	for axis, x := range embedding {
		b[axis], b[len(embedding)+axis] = min(b[axis], x), max(b[len(embedding)+axis], x)
	}
	return b
}

// A joiner puts the question to one block after another, for join and cross alike.
type joiner struct {
	*task
	plan   *plan
	block  block
	embed  embedder
	report joinReport
	// bound is the question's distance, or a lesser one within which its K pairs are known to be.
	bound float64

	// Answers go to the sorter, or else to the part unsorted.
	sorter          *spill.Sorter
	unsorted, links int

	a, b       point
	key, value []byte
}

func (t *task) newJoiner() (*joiner, error) {
	p, err := t.loadPlan()
	if err != nil {
		return nil, err
	}
	return &joiner{
		task: t, plan: p, embed: embedder{Space: p.space}, bound: p.Eps,
		block:  block{pointCost: p.PointCost, room: t.Limits.blockRoom()},
		sorter: spill.NewSorter(t.out, t.Limits.answerRoom()), unsorted: t.out.NewPart(), links: t.out.NewPart(),
	}, nil
}

func (j *joiner) finish() (_ *joinReport, err error) {
	j.report.Bound, j.report.Links, j.report.Answers = j.bound, j.links, []int{j.unsorted}
	if j.Job.Kind != Pairs && j.Job.Kind != Groups {
		j.report.Answers, err = j.sorter.Runs()
	}
	return &j.report, err
}

// reach returns the greatest distance of a pair that may be in the answer.
func (j *joiner) reach() float64 {
	return (&space.Radii{Margin: j.bound}).Touching(j.plan.MostRadius, j.plan.MostRadius)
}

func (j *joiner) layOut(own int) *set {
	s := j.plan.layOut(&j.block, own, j.Job.Kind == Nearest || j.Job.Kind == Ranked && j.plan.K > 0)
	s.options = slices.Clip(append(s.options, query.WithWorkers(j.threads)))
	return s
}

// solve writes what the pairs of a set add to the answer, unless it is one about groups.
func (j *joiner) solve(s *set) error {
	switch j.Job.Kind {
	case Count:
		n, err := query.CountWithin(j.ctx, s.Points, j.bound, s.options...)
		j.report.Pairs += n
		return err
	case Ranked:
		return j.rankPairs(s)
	case Nearest:
		return j.findNearest(s)
	case NeighborCounts:
		return j.countNeighbors(s)
	default:
		return j.listPairs(s, j.bound)
	}
}

func (t *task) join() (*joinReport, error) {
	j, err := t.newJoiner()
	if err != nil {
		return nil, err
	}
	scatters, err := resultsOf[scatterReport](t.shelf, scatterStep)
	if err != nil {
		return nil, err
	}
	if _, err := t.settleIDs(j.plan, scatters); err != nil {
		return nil, err
	}
	err = t.eachOfShare(len(j.plan.Tiling.Faces), func(tile int) error {
		parts, err := partOfEach(scatters, tile)
		if err != nil {
			return err
		}
		return j.joinTile(parts, j.plan.Tiling.Faces[tile])
	})
	if err != nil {
		return nil, err
	}
	return j.finish()
}

func (j *joiner) joinTile(parts spill.Parts, faces []cut) error {
	b, allRim := &j.block, false
	ids := numberer{plan: j.plan, on: j.Job.Kind != Count && slices.ContainsFunc(j.plan.Sources, func(s sourcePlan) bool { return s.Numbered })}
	records, bytes := parts.Size()
	b.reserve(records, bytes+records*ids.growth())
	err := parts.Each(j.ctx, func(record []byte) error {
		record = ids.settled(record)
		if b.len() > 0 && b.cost(record) > b.room {
			allRim = true
			if err := j.joinBlock(faces, allRim); err != nil {
				return err
			}
		}
		b.add(record)
		return nil
	})
	if err != nil || b.len() == 0 {
		return err
	}
	return j.joinBlock(faces, allRim)
}

// joinBlock joins the block with itself, writes its rim and empties it.
func (j *joiner) joinBlock(faces []cut, allRim bool) (err error) {
	defer j.block.truncate(0)
	var labels []int64
	if s := j.layOut(0); j.Job.Kind == Groups {
		labels, err = j.labelGroups(s)
	} else {
		err = j.solve(s)
	}
	if err != nil {
		return err
	}
	r, span := rim{Part: j.out.NewPart()}, j.plan.space.Span(j.reach())
	for i := range j.block.len() {
		record := j.block.record(i)
		embedding := j.embed.of(coordsOf(record))
		if !allRim && !nearAny(faces, embedding, span) {
			continue
		}
		if labels != nil {
			record = j.labeled(record, labels[i])
		}
		r.Box = r.Box.including(embedding)
		if err := j.out.Add(r.Part, record); err != nil {
			return err
		}
	}
	if r.Box != nil {
		j.report.Rims = append(j.report.Rims, r)
	}
	return j.out.Flush(r.Part)
}

// A numberer gives row numbers as ids to the points of the sources that have no others.
type numberer struct {
	plan *plan
	on   bool

	point            point
	id, data, record []byte
}

// growth returns about how many bytes a record gains.
func (n *numberer) growth() int64 {
	if !n.on {
		return 0
	}
	return int64(math.Log10(float64(n.plan.Sources[0].Points+1))) + 1
}

// settled returns a record with its final id, valid until the next.
func (n *numberer) settled(record []byte) []byte {
	if !n.on {
		return record
	}
	p := &n.point
	p.parse(record)
	file := &n.plan.Files[p.file]
	source := &n.plan.Sources[file.Source]
	if !source.Numbered {
		return record
	}
	n.data = file.ID.AppendData(n.data[:0], p.id, p.data)
	n.id = strconv.AppendInt(n.id[:0], n.plan.ordinal(p)-source.RowsBefore, 10)
	p.id, p.data = n.id, n.data
	n.record = p.appendTo(n.record[:0])
	return n.record
}
