// Package store is an embedded database of points that always knows its
// closest pair.
//
// [Open] a file, [DB.Put] points into it, and ask: [DB.Closest] at any time,
// [DB.KClosest], [DB.PairsWithin] and [DB.Groups] about pairs, [DB.Nearest],
// [DB.Within] and [DB.InBox] about places, and [DB.Neighbors], [DB.Thin] and
// their kin about every point. [DB.Watch] and [DB.WatchWithin] report changes as
// they happen. [DB.AddAlert] stores a watch in the database, and [DB.Events] gives
// each of its events exactly once, across restarts.
//
// # Answers
//
// Every answer is exact: it equals what comparing all pairs with the metric's
// Distance gives. In a pair A sorts before B, and pairs rank by distance, then
// A, then B. "Within" eps includes eps, and "closer than" eps does not.
//
// # Commits
//
// Each write is one commit: all or nothing, with a seq one more than the last.
// Under the default [SyncAlways] it is on the disk before the call returns and
// before any reader can see it.
//
// A [DB] is safe for concurrent use, and each query sees exactly one commit. An
// iterator sees the commit that was current when its loop began. It holds no
// lock while the loop's body runs, so the body may be slow, and may write. An
// error is the last thing that an iterator yields.
//
// # Files
//
// A closed database is one file. While it is open for writing, or after a
// crash, a log named PATH-wal lies beside it and belongs to it. Ids and
// coordinates are loaded into memory when they are first needed, and Data stays
// on the disk. One process may write to a database, or any number may read it.
package store
