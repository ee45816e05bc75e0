// Package tile answers questions about more points than fit in memory, by cutting
// space into tiles on disk and giving package query one at a time.
//
// A [Run] is a directory, and a list of steps that is fixed before any point is read:
//
//	read     files become records, in buckets by id, and a random sample
//	plan     the files are checked against each other, and the sample cuts space into tiles
//	scatter  each bucket is searched for repeated ids, and its points go to their tiles
//	join     each tile is joined with itself, and its rim is set aside
//	cross    the rims are joined with each other
//	link     groups that meet across rims become one (for groups only)
//
// A tile's rim is its points that are near enough to a cut to pair with one beyond.
// A tile that is too large, as coincident points can make it, is joined in blocks that
// are all rim. So each pair is found once: by join if its ends are in one block, and
// else by cross. Both write their share of the answer as sorted runs, which [Answer] merges.
//
// A step is a number of tasks, which may run at once and on different machines. A task reads
// only the input and the files of earlier steps, and writes one file, which it commits by
// rename. What it writes depends on nothing else, but for the order of unsorted pairs. So a
// task may be killed or run twice, and the files that exist are the whole state of a run.
package tile

import (
	"github.com/cpdb/cpdb/internal/datafile"
)

// A Job is a question and the points that it is about.
type Job struct {
	Question
	// Sources has one source, or two if pairs take an end from each.
	Sources []Source
}

// A Source is a data file, or a directory of them that is read as one.
type Source struct {
	Path  string
	Input datafile.Options
}

// A Question is what a run finds.
type Question struct {
	Kind   Kind
	Within string // as typed; "" is any distance
	K      int    // the most pairs, or 0 for all; for Nearest, the most for each point
	Whole  bool   // the answer needs its points' coordinates and data

	// These two change no answer. They let what would be refused after the work be refused before it.
	OnMap     bool   // the answer is for GeoJSON
	Threshold string // a distance, as typed, that the answer will be compared with
}

// A Kind says what the records of an answer are.
type Kind string

// The kinds of question.
const (
	Count          Kind = "count"           // none; the answer is its Len
	Pairs          Kind = "pairs"           // pairs, in no order
	Ranked         Kind = "ranked"          // pairs, closest first
	OneToOne       Kind = "one-to-one"      // the same, but for those that have an end of an earlier one
	Nearest        Kind = "nearest"         // in row order, each point's pairs, or the point alone
	NeighborCounts Kind = "neighbor-counts" // in row order, each point with its number of neighbours
	Groups         Kind = "groups"          // the members of groups, with their group's size
)

// An InputError is a fault in a source, or in what is asked of it. No later try can get past it.
type InputError struct {
	Source int // its index, or NoSource
	Err    error
}

// NoSource is the Source of an error that no one source is to blame for.
const NoSource = -1

func (e *InputError) Error() string { return e.Err.Error() }

func (e *InputError) Unwrap() error { return e.Err }
