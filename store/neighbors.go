package store

import "context"

// A Neighbor is a point, by id, and its distance from some place.
type Neighbor struct {
	ID       string
	Distance float64
}

// Nearest returns the k points nearest to a place, or all if there are fewer,
// in order of distance and then id.
func (db *DB) Nearest(ctx context.Context, at []float64, k int) ([]Neighbor, error) {
	return db.questions().Nearest(ctx, at, k)
}

// NearestTo is [DB.Nearest] for the place of a stored point, which is left out.
func (db *DB) NearestTo(ctx context.Context, id string, k int) ([]Neighbor, error) {
	return db.questions().NearestTo(ctx, id, k)
}

// Within returns the points at most radius from a place, in order of distance
// and then id.
func (db *DB) Within(ctx context.Context, at []float64, radius float64) ([]Neighbor, error) {
	return db.questions().Within(ctx, at, radius)
}

// InBox returns, in order, the ids of the points in a box or on its edge. Under
// metric.Geo the box runs east from lo to hi, so it crosses the date line if lo
// has the greater longitude.
func (db *DB) InBox(ctx context.Context, lo, hi []float64) ([]string, error) {
	return db.questions().InBox(ctx, lo, hi)
}
