package datafile

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// rowID returns the text in the id column, and notes if a guessed column proves unfit.
func (l *loader) rowID() []byte {
	v := l.update.id
	if v == nil {
		return nil
	}
	l.quotedIDs = l.quotedIDs || !v.IsBlank() && v.Kind != table.JSON && (v.Kind != table.Float || v.Text != nil)
	id, err := infer.IDOf(v)
	if err != nil {
		l.roles.WhyNoIDs = cmp.Or(l.roles.WhyNoIDs, infer.UnusableID(l.table.Columns[l.roles.ID], l.update.line))
		if !v.IsBlank() {
			id = v.AsText()
		}
	}
	return id
}

// settleIDs leaves every point with an id of its own.
func (l *loader) settleIDs() error {
	p, roles := l.points, l.roles
	if roles.ID >= 0 && !roles.IDGuessed {
		return l.dropDuplicates()
	}
	if roles.ID >= 0 && roles.WhyNoIDs == "" {
		for _, later := range p.ids.repeats() {
			roles.WhyNoIDs = infer.RepeatedID(l.table.Columns[roles.ID], p.lines.at(later))
			break
		}
		if roles.WhyNoIDs == "" {
			return nil
		}
	}
	if roles.ID >= 0 && l.data.keys[roles.ID] == nil && l.opts.wantsField(l.table.Columns[roles.ID]) {
		l.moveIDsToData()
	}
	roles.ID, p.ids = -1, arena{}
	var digits []byte
	for i := range p.count {
		digits = strconv.AppendInt(digits[:0], int64(p.RowNumber(i)), 10)
		p.ids.set(i, digits)
	}
	return nil
}

func (l *loader) dropDuplicates() error {
	p, policy := l.points, l.opts.OnDuplicate
	var dropped []bool
	count := l.src.NewTally("with an id seen before; the " + policy + " of each id is kept")
	for earlier, later := range p.ids.repeats() {
		if dropped == nil {
			dropped = make([]bool, p.count)
		}
		count.Add(p.lines.at(later))
		switch policy {
		case keepFirst:
			dropped[later] = true
		case keepLast:
			dropped[earlier] = true
		default:
			return fmt.Errorf("%s: id %s is also on line %d (--on-duplicate first or --on-duplicate last keeps one of them)",
				l.src.Place(p.lines.at(later)), quote.Text(p.ids.at(later)), p.lines.at(earlier))
		}
	}
	if dropped != nil {
		l.points = p.without(dropped)
	}
	return nil
}

// moveIDsToData keeps a column that was read as ids, and cannot be, like any other.
func (l *loader) moveIDsToData() {
	p, key := l.points, l.data.newKey(l.table.Columns[l.roles.ID])
	var data arena
	var object []byte
	for i := range p.count {
		id, old := table.Value{Text: p.ids.at(i), Kind: table.JSON}, p.data.at(i)
		if id.Text == nil {
			data.set(i, old)
			continue
		}
		if l.quotedIDs {
			id.Kind = table.Text
		}
		object = id.AppendJSON(append(append(object[:0], '{'), key...))
		data.set(i, appendMembers(object, old))
	}
	p.data = data
}

// appendMembers closes an object that has members already, after adding those of data.
func appendMembers(object, data []byte) []byte {
	if len(data) == 0 || data[0] != '{' || !rawjson.Valid(data) {
		return append(table.AppendData(object, data), '}')
	}
	if members := text.Trim(data[1:]); len(members) > 1 {
		return append(append(object, ','), members...)
	}
	return append(object, '}')
}
