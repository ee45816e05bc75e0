package datafile

import (
	"context"
	"io"
	"slices"
)

// Scan is [Load] for a file that may not fit in memory. It passes take the points in
// batches of about batchBytes, each valid until take returns, and the last perhaps empty.
//
// Only the whole file can settle its ids, so that is left to the caller: a batch has the
// text of the id column, if there is one, whether or not it repeats or can be an id.
func Scan(ctx context.Context, name string, r io.Reader, opts Options, batchBytes int64, take func(*Points) error) (*Scanned, error) {
	l := loader{batchBytes: batchBytes, takeBatch: take}
	if err := l.read(ctx, name, r, opts, func() error { return take(l.points) }); err != nil {
		return nil, err
	}
	return l.scanned(), nil
}

// Scanned is what [Scan] has learned of a file.
type Scanned struct {
	Report
	Rows    int      // counting those left out
	Columns []string // nil if each row names its own
	Coords  string   // the columns that hold the coordinates
	ID      IDColumn // zero if the ids are row numbers

	// NoteIfNumbered replaces Note if the ids become row numbers after all.
	NoteIfNumbered string
}

func (l *loader) scanned() *Scanned {
	s := &Scanned{Report: l.report(), Rows: l.rowsRead, ID: l.idColumn()}
	if !l.table.Keyed {
		s.Columns = slices.Clone(l.table.Columns)
	}
	if l.roles.Coords != nil {
		s.Coords = l.table.Spell(l.roles.Coords.Columns)
	}
	l.roles.ID, l.roles.WhyNoIDs = -1, ""
	s.NoteIfNumbered = l.report().Note
	return s
}

// handOverIfFull ends a batch that is large enough. A row that may be one of
// totals waits, if it can, until it is known whether it is the last.
func (l *loader) handOverIfFull() error {
	p := l.points
	if size := l.footprint(); size < l.batchBytes || l.update.line == l.totalLine && size < 2*l.batchBytes {
		return nil
	}
	p.Dim, p.Values = l.space.Dim, l.conditions.values()
	if err := l.takeBatch(p); err != nil {
		return err
	}
	for coords := range slices.Chunk(p.Coords, p.Dim) {
		l.filtered.add(coords)
	}
	l.summed = sums{}
	l.noteSkyExtent()
	if l.conditions != nil {
		l.conditions.gatherer.Forget()
	}
	*p = Points{Coords: p.Coords[:0], ids: p.ids.emptied(), data: p.data.emptied()}
	return nil
}

func (a *arena) emptied() arena { return arena{a.bytes[:0], a.ends[:0]} }

// A BatchRow is a point of a batch, and where it is in the file. Its slices are views.
type BatchRow struct {
	Number, Line int
	ID, Data     []byte
	Coords       []float64
}

// Row returns point i of a batch.
func (p *Points) Row(i int) BatchRow {
	return BatchRow{p.rowNumbers.at(i), p.lines.at(i), p.ids.at(i), p.data.at(i), p.Coords[i*p.Dim:][:p.Dim]}
}
