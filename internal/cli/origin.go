package cli

import (
	"cmp"
	"os"
	"slices"

	"github.com/cpdb/cpdb/internal/datafile"
)

// An origin is the data file that the shell has loaded. A database keeps neither
// the order of its rows nor all the names of its columns, so until the points
// change, the questions that need those are put to the file.
type origin struct {
	input  datafile.Options
	info   os.FileInfo // from before it was read
	seq    uint64      // of the database that holds just its points
	said   []string    // the notes on how it was read
	framed bool        // it holds several frames
}

// unchangedOrigin returns the subject's origin if that still has the same points, or nil.
func (s *subject) unchangedOrigin() *origin {
	if s.origin == nil {
		return nil
	}
	if stats, err := s.db.Stats(); err != nil || stats.Seq != s.origin.seq {
		return nil
	}
	was := s.origin.info
	now, err := os.Stat(s.name)
	if err != nil || !os.SameFile(was, now) || now.Size() != was.Size() || !now.ModTime().Equal(was.ModTime()) {
		s.origin = nil
		s.warn(s.name + ": has changed on disk; the points that were loaded now answer as a database, in order of id")
	}
	return s.origin
}

// inputFor returns how the file is read for one line: as it was loaded, but with
// the flags of that line which a database would heed too.
func (o *origin) inputFor(line datafile.Options) datafile.Options {
	input := o.input
	input.Conditions, input.SkipBad, input.Decimal = line.Conditions, input.SkipBad || line.SkipBad, cmp.Or(input.Decimal, line.Decimal)
	return input
}

// unsaid returns the notes on a file but for those that loading the origin gave.
func (s *subject) unsaid(points *datafile.Points) []string {
	notes := append([]string{points.Note}, points.Warnings...)
	return slices.DeleteFunc(notes, func(note string) bool { return s.origin != nil && slices.Contains(s.origin.said, note) })
}
