package store

import "context"

// Neighbors returns, for each point in order of id, its k nearest others in
// order of distance and then id. The point is each pair's A, even if B sorts
// before it. A point has fewer pairs, or none, if fewer others are within the
// given distance; math.Inf(1) sets no limit.
//
// Unless k is 1, k times the number of points may be at most [MaxResults].
func (db *DB) Neighbors(ctx context.Context, k int, within float64) ([]Pair, error) {
	return db.questions().Neighbors(ctx, k, within)
}

// CountNeighbors returns, for the id of every point, how many others are at most
// eps from it.
func (db *DB) CountNeighbors(ctx context.Context, eps float64) (map[string]int, error) {
	return db.questions().CountNeighbors(ctx, eps)
}

// Thin returns, in order, the ids that remain without near duplicates. It goes
// through the points in order of id, and keeps each unless a kept one is at most
// eps from it. Unlike [DB.Groups] it follows no chains. It deletes nothing.
func (db *DB) Thin(ctx context.Context, eps float64) ([]string, error) {
	return db.questions().Thin(ctx, eps)
}

// OneToOne matches points: it takes the pairs at most eps apart in order,
// skipping any that has an end already taken.
func (db *DB) OneToOne(ctx context.Context, eps float64) ([]Pair, error) {
	return db.questions().OneToOne(ctx, eps)
}
