package server

import (
	"bytes"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/store"
)

// updates gathers the puts and deletes of one body.
type updates struct {
	batch   store.Batch
	expires time.Time // of a point that has no expiry of its own

	items  []rawjson.Item
	coords []float64
}

var updatesPool = sync.Pool{New: func() any { return new(updates) }}

func borrowUpdates(expires time.Time) *updates {
	u := updatesPool.Get().(*updates)
	u.expires = expires
	return u
}

// giveBack keeps no large batch in the pool, nor a large body that the items point into.
func (u *updates) giveBack(body []byte) {
	if cap(body) <= pooledBytes {
		u.batch.Reset()
		updatesPool.Put(u)
	}
}

func (u *updates) addRow(row *datafile.Row) {
	if row.Delete {
		u.batch.Delete(row.ID)
		return
	}
	p := store.Point(row.Point)
	if p.Expires.IsZero() {
		p.Expires = u.expires
	}
	u.batch.Put(p)
}

// addPlainLines reads a body whose every line is a plain put or delete, or else
// reports false. Such lines leave nothing to be worked out, which for a small body
// takes many times as long as the commit. A test holds it to [handler.readRows].
func (u *updates) addPlainLines(body []byte) bool {
	if !utf8.Valid(body) {
		return false
	}
	for line := range bytes.Lines(body) {
		if !u.addPlainLine(line) {
			return false
		}
	}
	return true
}

// addPlainLine takes {"id":…,"coords":[…]}, perhaps with "data":{…} last, and {"id":…,"delete":true}.
func (u *updates) addPlainLine(line []byte) bool {
	var err error
	u.items, err = rawjson.Split(u.items[:0], line)
	if err != nil || len(u.items) < 2 || string(u.items[0].Key) != table.IDKey || u.items[0].Value[0] != '"' {
		return false
	}
	id, second, rest := rawjson.Text(u.items[0].Value), u.items[1], u.items[2:]
	if len(id) == 0 || len(id) > store.MaxIDBytes {
		return false
	}
	if string(second.Key) == table.DeleteKey && string(second.Value) == "true" && len(rest) == 0 {
		u.batch.Delete(string(id))
		return true
	}
	var data []byte
	if len(rest) > 0 && string(rest[0].Key) == table.DataKey && rest[0].Value[0] == '{' {
		data, rest = rest[0].Value, rest[1:]
	}
	if len(rest) > 0 || string(second.Key) != table.CoordsKey || !u.readCoords(second.Value) {
		return false
	}
	u.batch.Put(store.Point{ID: string(id), Coords: u.coords, Data: data, Expires: u.expires})
	return true
}

// readCoords takes a valid JSON value that is an array of numbers.
func (u *updates) readCoords(value []byte) bool {
	if value[0] != '[' {
		return false
	}
	u.coords = u.coords[:0]
	for text := range bytes.SplitSeq(value[1:len(value)-1], []byte(",")) {
		x, ok := number.Parse(bytes.TrimSpace(text))
		if !ok {
			return false
		}
		u.coords = append(u.coords, x)
	}
	return true
}
