package ask

import (
	"context"

	"github.com/cpdb/cpdb/internal/units"
)

// CloserThan asks whether any pair is closer than Eps. If none is, the answer is a [NoError].
type CloserThan struct {
	Eps    units.Distance
	Fields []string
}

// Answer writes the record of the closest pair.
func (q *CloserThan) Answer(ctx context.Context, src *Source, to *Reply) error {
	if src.Tiles != nil {
		return q.answerInTiles(ctx, src, to)
	}
	s, err := src.search(ctx, need{fields: q.Fields})
	if err != nil {
		return err
	}
	return q.judge(ctx, src, s, func() ([]pair, error) { return s.kClosest(ctx, 1) }, to)
}

// judge answers by the closest pair, if closest finds one.
func (q *CloserThan) judge(ctx context.Context, src *Source, s origin, closest func() ([]pair, error), to *Reply) error {
	eps, err := q.Eps.Under(s.metric())
	if err != nil {
		return err
	}
	pairs, err := closest()
	switch {
	case err != nil:
		return err
	case len(pairs) == 0:
		return src.noPair()
	case pairs[0].distance >= eps:
		return Nof("no pair is closer than %v%s; the closest is %s", q.Eps, src.andMeets(), DescribePair(pairs[0].byID(), s.metric()))
	}
	_, err = to.writePairs(ctx, s, q.Fields, sequenceOf(pairs), 0)
	return err
}
