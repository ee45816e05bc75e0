package ask

import (
	"context"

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
	if src.Tiles != nil {
		return q.answerInTiles(ctx, src, to)
	}
	var options []query.Option
	if q.Algorithm != "" {
		options = append(options, query.WithAlgorithm(q.Algorithm))
	}
	if q.Stats != nil {
		options = append(options, query.WithStats(q.Stats))
	}
	s, err := src.search(ctx, need{fields: q.Fields}, options...)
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

func (s *Source) noPair() error {
	if s.hasConditions() {
		return Nof("no pair meets the conditions")
	}
	if s.With != nil {
		return Nof("no pair, as one of the sources has no points")
	}
	return Nof("%s: no pair, as there are fewer than two points", s.Name)
}
