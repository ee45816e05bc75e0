package ask

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/tile"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// A Tiler does a job in tiles. The answer must stay open until the question has been answered.
type Tiler func(context.Context, tile.Job) (*tile.Answer, error)

// A tiledAnswer is an origin that can look up only the points of its latest record.
type tiledAnswer struct {
	*tile.Answer
	latest *tile.Record
}

func (s *Source) inTiles(ctx context.Context, q tile.Question, fields []string, to *Reply) (*tiledAnswer, error) {
	job := tile.Job{Question: q}
	job.OnMap = to.Format == output.GeoJSON
	job.Whole = len(fields) > 0 || job.OnMap
	for source := s; source != nil; source = source.With {
		input := source.inputFor(need{fields: fields})
		if err := input.Conditions.Check(); err != nil {
			return nil, UsageError(err.Error())
		}
		input.ForPairs = true
		job.Sources = append(job.Sources, tile.Source{Path: source.Name, Input: input})
	}
	answer, err := s.Tiles(ctx, job)
	if fault, ok := errors.AsType[*tile.InputError](err); ok && s.With != nil && fault.Source != tile.NoSource {
		err = []func(error) error{aboutFirstSource, aboutSecondSource}[fault.Source](err)
	}
	if err != nil {
		return nil, err
	}
	s.warn(answer.Notes...)
	return &tiledAnswer{Answer: answer}, nil
}

func (a *tiledAnswer) metric() metric.Metric { return a.Metric }

func (a *tiledAnswer) ends() (first, second lookUp) {
	return func(ref) (store.Point, error) { return store.Point(a.latest.A.Point), nil },
		func(ref) (store.Point, error) { return store.Point(a.latest.B.Point), nil }
}

func (a *tiledAnswer) pairs(ctx context.Context) iter.Seq2[pair, error] {
	return converted(a.Records(ctx), func(r *tile.Record) pair {
		a.latest = r
		return pair{a: ref{id: r.A.ID}, b: ref{id: r.B.ID}, distance: r.Distance}
	})
}

// eachPoint visits the records that are of one point and a number.
func (a *tiledAnswer) eachPoint(ctx context.Context, visit func(point ref, n int) error) error {
	for r, err := range a.Records(ctx) {
		if err != nil {
			return err
		}
		a.latest = r
		if err := visit(ref{id: r.A.ID}, int(r.N)); err != nil {
			return err
		}
	}
	return nil
}

func (q *Closest) answerInTiles(ctx context.Context, src *Source, to *Reply) error {
	if q.Algorithm != "" || q.Stats != nil {
		return UsageError("--algorithm and --stats are for a search in memory, not in tiles")
	}
	k := max(q.K, 1)
	a, err := src.inTiles(ctx, tile.Question{Kind: tile.Ranked, K: k}, q.Fields, to)
	switch {
	case err != nil:
		return err
	case a.Pairs == 0:
		return src.noPair()
	}
	_, err = to.writePairs(ctx, a, q.Fields, a.pairs(ctx), k)
	return err
}

func (q *CloserThan) answerInTiles(ctx context.Context, src *Source, to *Reply) error {
	a, err := src.inTiles(ctx, tile.Question{Kind: tile.Ranked, K: 1, Threshold: q.Eps.String()}, q.Fields, to)
	if err != nil {
		return err
	}
	return q.judge(ctx, src, a, func() ([]pair, error) {
		for closest, err := range a.pairs(ctx) {
			return []pair{closest}, err
		}
		return nil, nil
	}, to)
}

func (q *Pairs) answerInTiles(ctx context.Context, src *Source, to *Reply) error {
	asked := tile.Question{Kind: tile.Pairs, Within: q.Within.String(), K: q.Limit}
	switch {
	case q.OneToOne:
		asked.Kind, asked.K = tile.OneToOne, 0
	case q.Count:
		asked.Kind, asked.K = tile.Count, 0
	case q.Sort:
		asked.Kind = tile.Ranked
	}
	if q.Count {
		to = &Reply{Out: to.Out} // A number has no format.
	}
	a, err := src.inTiles(ctx, asked, q.Fields, to)
	switch {
	case err != nil:
		return err
	case !q.Count:
		return q.write(ctx, src, a, a.pairs(ctx), to)
	case !q.OneToOne:
		return to.count(q.limited(a.Pairs))
	}
	var matches int64
	for _, err := range a.Records(ctx) {
		if err != nil {
			return err
		}
		matches++
	}
	return to.count(q.limited(matches))
}

func (q *Neighbors) answerInTiles(ctx context.Context, src *Source, to *Reply) error {
	if !q.Within.Given() {
		return UsageError("in tiles, neighbors needs --within")
	}
	asked := tile.Question{Kind: tile.Nearest, Within: q.Within.String(), K: max(q.K, 1)}
	if q.Count {
		asked.Kind, asked.K = tile.NeighborCounts, 0
	}
	a, err := src.inTiles(ctx, asked, q.Fields, to)
	if err != nil {
		return err
	}
	if a.Points == 0 {
		to.explainNoPoints(src)
	}
	if !q.Count {
		_, err = to.writePairs(ctx, a, q.Fields, a.pairs(ctx), 0)
		return err
	}
	l, err := q.newCountListing(a, to)
	if err != nil {
		return err
	}
	find, _ := a.ends()
	if err := a.eachPoint(ctx, func(point ref, count int) error { return writeCount(ctx, l, find, point, count) }); err != nil {
		return err
	}
	return l.close()
}

func (q *Groups) answerInTiles(ctx context.Context, src *Source, to *Reply) error {
	a, err := src.inTiles(ctx, tile.Question{Kind: tile.Groups, Within: q.Within.String()}, q.Fields, to)
	if err != nil {
		return err
	}
	l, write, err := q.newListing(a, to)
	if err != nil {
		return err
	}
	find, _ := a.ends()
	gathered := gatheredGroup{listing: l, room: a.Room}
	group, left := 0, 0 // The latest group has so many members to come.
	err = a.eachPoint(ctx, func(member ref, size int) error {
		if left == 0 {
			group, left = group+1, size
		}
		left--
		if q.Members {
			return write(ctx, l, find, group, []ref{member})
		}
		return gathered.add(ctx, &a.latest.A, size, left)
	})
	if err != nil {
		return err
	}
	if group == 0 {
		to.explainNoPair(q.Within, src)
	}
	return l.close()
}

// A gatheredGroup makes one record of members that come one at a time.
type gatheredGroup struct {
	*listing
	room    int64
	members []ref
	coords  [][]float64
}

// add takes a member of a group of the given size, of which some more are left.
func (g *gatheredGroup) add(ctx context.Context, member *tile.End, size, left int) error {
	const (
		mostHeld    = 16  // A table holds a thousand records.
		bytesOnAMap = 512 // for each member
	)
	switch {
	case size > mostHeld && !g.onMap:
		return g.stream(member.ID, size, left)
	case int64(size) > max(g.room/bytesOnAMap, 1<<10):
		return &tile.InputError{Source: tile.NoSource, Err: fmt.Errorf(
			"a group of %s is too large for one GeoJSON feature within this --memory (--members prints one for each)", units.Count(size, "point"))}
	}
	g.members, g.coords = append(g.members, ref{id: member.ID, index: len(g.members)}), append(g.coords, slices.Clone(member.Coords))
	if left > 0 {
		return nil
	}
	err := writeGroup(ctx, g.listing, func(r ref) (store.Point, error) { return store.Point{Coords: g.coords[r.index]}, nil }, 0, g.members)
	g.members, g.coords = g.members[:0], g.coords[:0]
	return err
}

func (g *gatheredGroup) stream(id string, size, left int) error {
	if left == size-1 {
		g.BeginTexts(output.Int(size), output.Texts([]string{id}))
		return nil
	}
	err := g.AddText(id)
	if left == 0 {
		g.EndTexts()
	}
	return err
}
