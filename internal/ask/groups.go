package ask

import (
	"context"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
)

// Groups asks for the groups of points that chains of pairs within a distance link.
type Groups struct {
	Within units.Distance
}

// Answer writes group records, largest first.
func (q *Groups) Answer(ctx context.Context, src *Source, to *Reply) error {
	s, err := src.search(ctx, scope{})
	if err != nil {
		return err
	}
	eps, err := q.Within.Under(s.metric())
	if err != nil {
		return err
	}
	l, err := to.newListing(s.metric(), []string{"size", "ids"}, nil)
	if err != nil {
		return err
	}
	groups, err := s.groups(ctx, eps)
	if err != nil {
		return err
	}
	if len(groups) == 0 {
		to.explainEmpty("no pair is within %v", q.Within)
	}
	find, _ := s.ends()
	for _, members := range groups {
		l.begin(output.Int(len(members)), output.Texts(mapped(members, func(r ref) string { return r.id })))
		for _, member := range members {
			l.include(find, member)
		}
		if err := l.end(ctx); err != nil {
			return err
		}
	}
	return l.close()
}
