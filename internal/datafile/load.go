package datafile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/cpdb/cpdb/internal/rawjson"
)

// Load reads all of r; name is for messages, and its extension is a hint.
// Memory follows the points that are kept, not the size of the file.
func Load(ctx context.Context, name string, r io.Reader, opts Options) (*Points, error) {
	opts.Frame = ""
	reader, err := openReader(ctx, name, r, opts, false)
	if err != nil {
		return nil, err
	}
	l := loader{reader: reader, points: new(Points)}
	if err = l.collect(); err == nil {
		l.points.Dim = reader.report().Dim
		l.dropTotals()
		err = l.settleIDs()
	}
	if err = errors.Join(err, reader.src.close()); err != nil {
		return nil, err
	}
	l.points.Report = reader.report()
	return l.points, nil
}

// reserveAfter points, enough of a file has been read to tell how many it holds.
const reserveAfter = 1 << 15

type loader struct {
	*reader
	points *Points
	// quotedIDs means that a guessed id column holds text, should it have to go into data after all.
	quotedIDs bool
}

func (l *loader) collect() error {
	for {
		if err := l.next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		l.points.add(l.rowID(), &l.row, l.rows)
		if l.points.count == reserveAfter {
			l.points.reserve(l.src.timesMore())
		}
		// A name or a shared string that a file holds once may go into the data of every point.
		if inflatesTooFar(l.points.size(), l.src.raw.done) {
			return fmt.Errorf("%s: %w", l.src.place(l.row.line), errInflates)
		}
	}
}

// rowID returns the text in the id column, and notes if a guessed column proves unfit.
func (l *loader) rowID() []byte {
	c := l.row.id
	if c == nil {
		return nil
	}
	l.quotedIDs = l.quotedIDs || !c.isBlank() && c.kind != jsonCell && (c.kind != floatCell || c.text != nil)
	id, err := idOf(c)
	if err != nil {
		l.layout.whyNoIDs = cmp.Or(l.layout.whyNoIDs, unusableID(l.table.columns[l.layout.id], l.row.line))
		if !c.isBlank() {
			id = c.asText()
		}
	}
	return id
}

// settleIDs leaves every point with an id of its own.
func (l *loader) settleIDs() error {
	p, layout := l.points, &l.layout
	if layout.id >= 0 && !layout.idGuessed {
		return l.dropDuplicates()
	}
	if layout.id >= 0 && layout.whyNoIDs == "" {
		for _, later := range p.ids.repeats() {
			layout.whyNoIDs = repeatedID(l.table.columns[layout.id], p.lines.at(later))
			break
		}
		if layout.whyNoIDs == "" {
			return nil
		}
	}
	if layout.id >= 0 && l.src.opts.wantsField(l.table.columns[layout.id]) {
		l.moveIDsToData()
	}
	layout.id, p.ids = -1, arena{}
	var digits []byte
	for i := range p.count {
		digits = strconv.AppendInt(digits[:0], int64(p.RowNumber(i)), 10)
		p.ids.set(i, digits)
	}
	return nil
}

func (l *loader) dropDuplicates() error {
	p, policy := l.points, l.src.opts.OnDuplicate
	var dropped []bool
	count := l.src.tally("with an id seen before; the " + policy + " of each id is kept")
	for earlier, later := range p.ids.repeats() {
		if dropped == nil {
			dropped = make([]bool, p.count)
		}
		switch count.add(p.lines.at(later)); policy {
		case keepFirst:
			dropped[later] = true
		case keepLast:
			dropped[earlier] = true
		default:
			return fmt.Errorf("%s: id %s is also on line %d (--on-duplicate first or --on-duplicate last keeps one of them)",
				l.src.place(p.lines.at(later)), quote(p.ids.at(later)), p.lines.at(earlier))
		}
	}
	if dropped != nil {
		l.points = p.without(dropped)
	}
	return nil
}

// moveIDsToData keeps a column that was read as ids, and cannot be, like any other.
func (l *loader) moveIDsToData() {
	p, key := l.points, l.layout.newKey(l.table.columns[l.layout.id])
	var data arena
	var object []byte
	for i := range p.count {
		id, old := cell{text: p.ids.at(i), kind: jsonCell}, p.data.at(i)
		if id.text == nil {
			data.set(i, old)
			continue
		}
		if l.quotedIDs {
			id.kind = textCell
		}
		object = id.appendJSON(append(append(object[:0], '{'), key...))
		data.set(i, appendMembers(object, old))
	}
	p.data = data
}

// appendMembers closes an object that has members already, after adding those of data.
func appendMembers(object, data []byte) []byte {
	if len(data) == 0 || data[0] != '{' || !rawjson.Valid(data) {
		return append(appendData(object, data), '}')
	}
	if members := trim(data[1:]); len(members) > 1 {
		return append(append(object, ','), members...)
	}
	return append(object, '}')
}
