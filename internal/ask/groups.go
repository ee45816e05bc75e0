package ask

import (
	"context"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
)

// Groups asks for the groups of points that chains of pairs within a distance link.
type Groups struct {
	Within  units.Distance
	Members bool     // a record for each member, not for each group
	Fields  []string // of the members
}

// Answer writes group records or member records, the largest group first.
func (q *Groups) Answer(ctx context.Context, src *Source, to *Reply) error {
	switch {
	case len(q.Fields) > 0 && !q.Members:
		return UsageError("--fields needs --members")
	case src.Tiles != nil:
		return q.answerInTiles(ctx, src, to)
	}
	s, err := src.search(ctx, need{fields: q.Fields})
	if err != nil {
		return err
	}
	eps, err := q.Within.Under(s.metric())
	if err != nil {
		return err
	}
	l, write, err := q.newListing(s, to)
	if err != nil {
		return err
	}
	groups, err := s.groups(ctx, eps)
	if err != nil {
		return err
	}
	if len(groups) == 0 {
		to.explainNoPair(q.Within, src)
	}
	find, _ := s.ends()
	for i, members := range groups {
		if err := write(ctx, l, find, i+1, members); err != nil {
			return err
		}
	}
	return l.close()
}

// A groupWriter writes the records for members of the group with the given number.
type groupWriter func(ctx context.Context, l *listing, find lookUp, group int, members []ref) error

func (q *Groups) newListing(s origin, to *Reply) (*listing, groupWriter, error) {
	keys, write := []string{"size", "ids"}, writeGroup
	if q.Members {
		keys, write = []string{"group", "id"}, writeMembers
	}
	l, err := to.newListing(s.metric(), keys, q.Fields, "")
	return l, write, err
}

func writeGroup(ctx context.Context, l *listing, find lookUp, _ int, members []ref) error {
	l.begin(output.Int(len(members)), output.Texts(mapped(members, func(r ref) string { return r.id })))
	for _, member := range members {
		l.include(find, member)
	}
	return l.end(ctx)
}

func writeMembers(ctx context.Context, l *listing, find lookUp, group int, members []ref) error {
	for _, member := range members {
		l.begin(output.Int(group), output.Text(member.id))
		l.include(find, member)
		if err := l.end(ctx); err != nil {
			return err
		}
	}
	return nil
}
