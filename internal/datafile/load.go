package datafile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/cpdb/cpdb/internal/table"
)

// Load reads all of r; name is for messages, and its extension is a hint.
// Memory follows the points that are kept, not the size of the file.
func Load(ctx context.Context, name string, r io.Reader, opts Options) (*Points, error) {
	var l loader
	return l.load(ctx, name, r, opts)
}

// reserveAfter points, enough of a file has been read to tell how many it holds.
const reserveAfter = 1 << 15

// A loader collects the updates of a reader as points.
type loader struct {
	*reader
	points *Points
	summed sums // of the first points
	// quotedIDs means that a guessed id column holds text, should it have to go into data after all.
	quotedIDs bool
	// lastLines, if not nil, gets the last line of each row that takes several, by its first.
	lastLines map[int]int
	sky       skyExtent

	// takeBatch, if not nil, gets the points whenever they pass batchBytes.
	takeBatch  func(*Points) error
	batchBytes int64
}

func (l *loader) load(ctx context.Context, name string, r io.Reader, opts Options) (*Points, error) {
	if err := l.read(ctx, name, r, opts, l.settleIDs); err != nil {
		return nil, err
	}
	l.points.Report = l.report()
	return l.points, nil
}

// read collects all of r, and then calls finish while the source is still open.
func (l *loader) read(ctx context.Context, name string, r io.Reader, opts Options, finish func() error) (err error) {
	opts.Frame = ""
	if l.reader, err = openReader(ctx, name, r, opts, false); err != nil {
		return err
	}
	l.points, l.isTotal = new(Points), l.addsUp
	if err = l.collect(); err == nil {
		l.points.Dim, l.points.Values = l.report().Dim, l.conditions.values()
		l.dropTotals()
		l.warnOfHours()
		err = finish()
	}
	return errors.Join(err, l.src.Close())
}

func (l *loader) collect() error {
	for {
		if err := l.next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		l.points.add(l.rowID(), &l.update, l.rowsRead)
		if u := &l.update; l.lastLines != nil && u.lastLine > u.line {
			l.lastLines[u.line] = u.lastLine
		}
		if l.takeBatch != nil {
			if err := l.handOverIfFull(); err != nil {
				return err
			}
			continue
		}
		if err := l.checkFits(); err != nil {
			return err
		}
		if l.points.count == reserveAfter {
			l.points.reserve(l.src.TimesMore())
		}
		// A name or a shared string that a file holds once may go into the data of every point.
		if table.InflatesTooFar(max(0, l.points.size()+l.conditions.size()-l.table.FreeBytes(l.rowsRead)), l.src.BytesRead()) {
			return fmt.Errorf("%s: %w", l.src.Place(l.update.line), table.ErrInflates)
		}
	}
}
