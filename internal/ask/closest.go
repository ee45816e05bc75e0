package ask

import (
	"context"

	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/query"
)

// Closest asks for the closest pairs. If there is no pair at all, the answer is a [NoError].
type Closest struct {
	K      int // how many; 0 means 1
	Fields []string

	// Either of these has even a database searched afresh.
	Algorithm query.Algorithm
	Stats     *query.Stats // receives the work done
}

// Answer writes pair records, closest first.
func (q *Closest) Answer(ctx context.Context, src *Source, to *Reply) error {
	in := scope{fields: q.Fields}
	if q.Algorithm != "" {
		in.options = append(in.options, query.WithAlgorithm(q.Algorithm))
	}
	if q.Stats != nil {
		in.options = append(in.options, query.WithStats(q.Stats))
	}
	s, err := src.search(ctx, in)
	if err != nil {
		return err
	}
	pairs, err := s.kClosest(ctx, max(q.K, 1))
	switch {
	case err != nil:
		return err
	case len(pairs) == 0:
		return src.noPair()
	}
	_, err = to.writePairs(ctx, s, q.Fields, sequenceOf(pairs), 0)
	return err
}

// CloserThan asks whether any pair is closer than Eps. If none is, the answer is a [NoError].
type CloserThan struct {
	Eps    units.Distance
	Fields []string
}

// Answer writes the record of the closest pair.
func (q *CloserThan) Answer(ctx context.Context, src *Source, to *Reply) error {
	s, err := src.search(ctx, scope{fields: q.Fields})
	if err != nil {
		return err
	}
	eps, err := q.Eps.Under(s.metric())
	if err != nil {
		return err
	}
	pairs, err := s.kClosest(ctx, 1)
	switch {
	case err != nil:
		return err
	case len(pairs) == 0:
		return src.noPair()
	case pairs[0].distance >= eps:
		return Nof("no pair is closer than %v; the closest is %s", q.Eps, DescribePair(pairs[0].byID(), s.metric()))
	}
	_, err = to.writePairs(ctx, s, q.Fields, sequenceOf(pairs), 0)
	return err
}

func (s *Source) noPair() error {
	if s.With != nil {
		return Nof("no pair, as one of the sources has no points")
	}
	return Nof("%s: no pair, as there are fewer than two points", s.Name)
}
