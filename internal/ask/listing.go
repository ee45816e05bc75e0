package ask

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// A listing prints records about points. It looks the points
// up only if it must: for their data fields, or to put them on a map.
type listing struct {
	*output.Writer
	reply  *Reply
	metric metric.Metric
	onMap  bool
	fields []string
	found  []bool // by field: some point had it

	// The record being built.
	values []output.Value
	places [][]float64
	err    error
}

// newListing starts a listing. After the given keys come those of the fields,
// once for each prefix.
func (r *Reply) newListing(m metric.Metric, keys, fields []string, prefixes ...string) (*listing, error) {
	style := r.Style(m)
	if err := style.Check(); err != nil {
		return nil, err
	}
	var distinct column.Names
	distinct.Add(fields...)
	fields = distinct.List
	for _, prefix := range prefixes {
		for _, name := range fields {
			key := prefix + name
			for slices.Contains(keys, key) {
				key = "data_" + key
			}
			keys = append(keys, key)
		}
	}
	return &listing{
		Writer: output.NewWriter(r.Out, style, keys...), reply: r, metric: m,
		onMap: style.Format == output.GeoJSON, fields: fields, found: make([]bool, len(fields)),
	}, nil
}

// begin starts a record with its own values.
func (l *listing) begin(values ...output.Value) {
	l.values, l.places = append(l.values[:0], values...), l.places[:0]
}

// include adds a point's fields and place to the record.
func (l *listing) include(find lookUp, point ref) {
	if !l.onMap && len(l.fields) == 0 {
		return
	}
	p, err := find(point)
	if err == nil {
		l.places = append(l.places, p.Coords)
	} else if !errors.Is(err, store.ErrNotFound) { // It may have expired since the query.
		l.err = err
	}
	for i, name := range l.fields {
		value := column.Field(column.Point(p), l.metric, name)
		l.values, l.found[i] = append(l.values, output.Decoded(value)), l.found[i] || value != nil
	}
}

// includeNone stands for a point that the record lacks.
func (l *listing) includeNone() {
	for range l.fields {
		l.values = append(l.values, output.Value{})
	}
}

// end prints the record, unless a lookup failed or the call was canceled.
func (l *listing) end(ctx context.Context) error {
	if err := cmp.Or(l.err, ctx.Err()); err != nil {
		return err
	}
	return l.WriteAt(l.places, l.values...)
}

// close ends the listing, and points out fields that are probably misspelled.
func (l *listing) close() error {
	if err := l.Close(); err != nil {
		return err
	}
	for i, name := range l.fields {
		if !l.found[i] && len(l.values) > 0 {
			l.reply.notef("%s", missingField(name))
		}
	}
	return nil
}

func missingField(name string) string {
	return fmt.Sprintf("none of these points has the data field %q", name)
}

// writePairs writes at most limit pairs, or all if limit is 0, and returns how many.
func (r *Reply) writePairs(ctx context.Context, s origin, fields []string, pairs iter.Seq2[pair, error], limit int) (n int, err error) {
	l, err := r.newListing(s.metric(), []string{"a", "b", "distance"}, fields, "a_", "b_")
	if err != nil {
		return 0, err
	}
	findA, findB := s.ends()
	for p, err := range pairs {
		if err != nil {
			return n, err
		}
		if p.b.id == "" {
			l.begin(output.Text(p.a.id), output.Value{}, output.Value{})
			l.include(findA, p.a)
			l.includeNone()
		} else {
			l.begin(output.Text(p.a.id), output.Text(p.b.id), output.Distance(p.distance))
			l.include(findA, p.a)
			l.include(findB, p.b)
		}
		if err := l.end(ctx); err != nil {
			return n, err
		}
		n++
		if n == limit {
			break
		}
	}
	return n, l.close()
}
