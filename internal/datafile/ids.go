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
	if column := l.idColumn(); column.Key != nil {
		l.moveIDsToData(&column)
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
	count := l.src.NewTally(RepeatsDropped(policy))
	for earlier, later := range p.ids.repeats() {
		if dropped == nil {
			dropped = make([]bool, p.count)
		}
		count.Add(p.lines.at(later))
		switch policy {
		case KeepFirst:
			dropped[later] = true
		case KeepLast:
			dropped[earlier] = true
		default:
			return RepeatError(l.src.Place(p.lines.at(later)), p.ids.at(later), fmt.Sprint("line ", p.lines.at(earlier)))
		}
	}
	if dropped != nil {
		l.points = p.without(dropped)
	}
	return nil
}

// RepeatError is the error for an id that was also on an earlier line.
func RepeatError(place string, id []byte, earlier string) error {
	return fmt.Errorf("%s: id %s is also on %s (--on-duplicate first or --on-duplicate last keeps one of them)", place, quote.Text(id), earlier)
}

// RepeatsDropped ends the warning that counts the rows which --on-duplicate has left out.
func RepeatsDropped(policy string) string {
	return "with an id seen before; the " + policy + " of each id is kept"
}

// An IDColumn is the column that a file's ids were read from.
type IDColumn struct {
	Name    string
	Guessed bool   // if a value repeats, the ids are row numbers instead
	Unfit   string // why they are so in any case, or ""

	// Key is the column's key in data, with its colon, if it must go there when it gives no ids.
	Key    []byte
	Quoted bool // it holds text
}

func (l *loader) idColumn() IDColumn {
	roles := l.roles
	if roles.ID < 0 {
		return IDColumn{}
	}
	c := IDColumn{Name: l.table.Columns[roles.ID], Guessed: roles.IDGuessed, Unfit: roles.WhyNoIDs, Quoted: l.quotedIDs}
	if c.Guessed && roles.ID < len(l.data.keys) && l.data.keys[roles.ID] == nil && l.opts.wantsField(c.Name) {
		c.Key = l.data.newKey(c.Name)
	}
	return c
}

// AppendData appends a point's data, with the text that it had in the column as one more member.
func (c *IDColumn) AppendData(dst, text, data []byte) []byte {
	if c.Key == nil || len(text) == 0 {
		return append(dst, data...)
	}
	value := table.Value{Text: text, Kind: table.JSON}
	if c.Quoted {
		value.Kind = table.Text
	}
	return appendMembers(value.AppendJSON(append(append(dst, '{'), c.Key...)), data)
}

// moveIDsToData keeps a column that was read as ids, and cannot be, like any other.
func (l *loader) moveIDsToData(column *IDColumn) {
	p := l.points
	var data arena
	var object []byte
	for i := range p.count {
		object = column.AppendData(object[:0], p.ids.at(i), p.data.at(i))
		data.set(i, object)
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
