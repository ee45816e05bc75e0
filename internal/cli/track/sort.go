package track

import (
	"cmp"
	"io"
	"slices"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
)

// An Order says what --sort goes by.
type Order struct {
	Flag   string             // and its value, such as "--time seen"
	Frames *column.TimeColumn // reads the frames' values; nil to go by time
}

// A sorter holds the rows that wait to be applied.
type sorter struct {
	*Order
	keeper  keeper
	added   []*sortedRow // in the order of the input, and in no round yet
	waiting []*sortedRow
	last    sortedRow
}

type sortedRow struct {
	datafile.Row
	key   column.SortKey
	index int
}

func (s *sorter) add(row *datafile.Row) (err error) {
	next := &sortedRow{Row: s.keeper.keep(row), key: s.last.key, index: s.last.index + 1}
	switch {
	case s.Frames != nil && row.Frame != s.last.Frame:
		next.key, err = s.Frames.KeyOf(row.Frame)
	case s.Frames == nil && !row.Time.IsZero(): // A delete without a time stays behind the row before it.
		next.key = column.TimeKey(row.Time)
	}
	s.added, s.last = append(s.added, next), *next
	return err
}

// run does what a round says, and returns the rows that it counts as applied.
func (s *sorter) run(r round) (applied []*sortedRow) {
	s.waiting, s.added = append(s.waiting, s.added[:r.rows]...), s.added[r.rows:]
	slices.SortFunc(s.waiting, func(a, b *sortedRow) int { return cmp.Or(a.key.Compare(&b.key), a.index-b.index) })
	applied, s.waiting = s.waiting[:r.applied], s.waiting[r.applied:]
	return applied
}

// sort takes in the rest of the input, and begins a round with the rows that are new.
func (in *Input) sort() error {
	for in.nextInFile(); in.err == nil; in.nextInFile() {
		if err := in.sorter.add(in.row); err != nil {
			return in.faultAt(in.row.Line, err)
		}
	}
	if err := in.failure(); err != nil {
		return err
	}
	in.at.done, in.at.rounds, in.at.order = in.from.done, slices.Clone(in.from.rounds), in.Order.Flag
	for _, r := range in.at.rounds {
		for _, row := range in.sorter.run(r) {
			in.frames.add(row.Frame)
		}
	}
	if r := (round{rows: len(in.sorter.added)}); r.rows > 0 {
		in.sorter.run(r)
		in.at.rounds = append(in.at.rounds, r)
	}
	return nil
}

func (in *Input) nextInOrder() {
	s := in.sorter
	if len(s.waiting) == 0 {
		in.row, in.err, in.rows = nil, io.EOF, in.stream.Rows()
		return
	}
	in.isNewest = s.waiting[0].index == s.last.index
	in.row, in.err, s.waiting = &s.waiting[0].Row, nil, s.waiting[1:]
	in.rows = in.at.read.rows - len(s.waiting)
	in.at.rounds[len(in.at.rounds)-1].applied++
	if len(s.waiting) == 0 {
		in.at.done, in.at.rounds, in.at.order = in.at.read.rows, nil, ""
	}
}
