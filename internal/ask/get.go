package ask

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/store"
)

// Get asks for one point. If none has the id, the answer is a [NoError].
type Get struct {
	ID string
}

// Answer writes one point record.
func (q *Get) Answer(ctx context.Context, src *Source, to *Reply) error {
	selectAll := src.All
	if src.DB != nil {
		selectAll = src.allStored
	}
	all, err := selectAll(ctx)
	if err != nil {
		return err
	}
	p, err := q.find(src, all)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return NoSuchID(src.Name, q.ID)
	case err != nil:
		return err
	case to.ForPeople():
		id, coords, expires, data := pointValues(p)
		return output.WriteOne(to.Out, to.Style(all.Metric), id.As("id"), coords.As("coords"), expires.As("expires"), data.As("data"))
	case to.Format == output.JSON:
		_, err := to.Out.Write(append(datafile.AppendJSON(nil, datafile.Point(p)), '\n'))
		return err
	default:
		one := Selection{Dim: all.Dim, Metric: all.Metric, Len: 1, Points: sequenceOf([]store.Point{p})}
		return one.Write(to)
	}
}

func (q *Get) find(src *Source, all *Selection) (store.Point, error) {
	if src.DB != nil {
		return src.DB.Get(q.ID)
	}
	for p, err := range all.Points {
		if err != nil || p.ID == q.ID {
			return p, err
		}
	}
	return store.Point{}, store.ErrNotFound
}

// NoSuchID returns the [NoError] for ids that the named source lacks.
func NoSuchID(source string, ids ...string) error {
	return withCause(Nof("%s: no point has the id %s", source, strings.Join(mapped(ids, strconv.Quote), " or ")), store.ErrNotFound)
}
