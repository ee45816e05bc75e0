package held

import (
	"context"
	"iter"

	"github.com/cpdb/cpdb/internal/sequence"
	"github.com/cpdb/cpdb/store"
)

// A right is what a caller must be able to do with the database's file.
type right bool

const reads, writes right = false, true

// A call is one method as both ends see it. Its results have the type T.
type call[T any] struct {
	name  string
	needs right
}

// A server is the holder's end of a call.
type server struct {
	needs right
	serve func(context.Context, *store.DB, *request, *link) error
}

// servers has every call, by name.
var servers = map[string]server{}

// streaming defines a call that has any number of results, sent so many to a frame.
func streaming[T any](name string, needs right, perFrame int, run func(context.Context, *store.DB, *request) iter.Seq2[T, error]) call[T] {
	servers[name] = server{needs, func(ctx context.Context, db *store.DB, req *request, to *link) error {
		var f frame[T]
		for item, err := range run(ctx, db, req) {
			if err != nil {
				f.Err = failureOf(err)
				break
			}
			f.Items = append(f.Items, item)
			if len(f.Items) != perFrame {
				continue
			}
			if err := to.send(&f); err != nil {
				return err
			}
			f.Items = f.Items[:0]
		}
		f.Last = true
		return to.send(&f)
	}}
	return call[T]{name, needs}
}

// manyPerFrame makes the cost of a frame small beside that of its items.
const manyPerFrame = 128

// returning defines a call that has one result.
func returning[T any](name string, needs right, run func(context.Context, *store.DB, *request) (T, error)) call[T] {
	return streaming(name, needs, manyPerFrame, func(ctx context.Context, db *store.DB, req *request) iter.Seq2[T, error] {
		return func(yield func(T, error) bool) { yield(run(ctx, db, req)) }
	})
}

// doing defines a call that has no result.
func doing(name string, needs right, run func(context.Context, *store.DB, *request) error) call[bool] {
	return returning(name, needs, func(ctx context.Context, db *store.DB, req *request) (bool, error) {
		return true, run(ctx, db, req)
	})
}

// each makes the call, and yields its results.
func (c call[T]) each(ctx context.Context, r *Remote, req request) iter.Seq2[T, error] {
	req.Call = c.name
	return sequence.Of(func(yield func(T) bool) error {
		return r.exchange(ctx, c.needs, func(l *link) (finished bool, answer, broken error) {
			if err := l.send(&req); err != nil {
				return false, nil, err
			}
			for {
				var f frame[T]
				if err := l.decoder.Decode(&f); err != nil {
					return false, nil, err
				}
				for _, item := range f.Items {
					if !yield(item) {
						return f.Last, nil, nil
					}
				}
				if f.Last {
					return true, f.Err.err(), nil
				}
			}
		})
	})
}

// result makes the call, and returns its one result.
func (c call[T]) result(ctx context.Context, r *Remote, req request) (result T, err error) {
	for item, failed := range c.each(ctx, r, req) {
		result, err = item, failed
	}
	return result, err
}

// do makes a call that has no result.
func (c call[T]) do(ctx context.Context, r *Remote, req request) error {
	_, err := c.result(ctx, r, req)
	return err
}

// converted ends at the first error, be it of the items or of convert.
func converted[From, To any](items iter.Seq2[From, error], convert func(From) (To, error)) iter.Seq2[To, error] {
	return func(yield func(To, error) bool) {
		for item, err := range items {
			var result To
			if err == nil {
				result, err = convert(item)
			}
			if !yield(result, err) || err != nil {
				return
			}
		}
	}
}
