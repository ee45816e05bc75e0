package column

import (
	"bytes"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/rawjson"
)

// Find returns the column that a name stands for, or -1. The name may be in any
// letter case, though its exact spelling wins. If it goes on past a column's
// name with a dot, as tags.name does, the rest is a path for [Value.Inside].
func Find(columns []string, name string) (column int, path string) {
	return find(columns, name, func(column string) string { return column })
}

func find[T any](columns []T, name string, nameOf func(T) string) (column int, path string) {
	// A column's own name may have dots in it, so the longest start is tried first.
	for end := len(name); end > 0; end = strings.LastIndexByte(name[:end], '.') {
		start, rest := name[:end], strings.TrimPrefix(name[end:], ".")
		if end < len(name) && rest == "" {
			continue
		}
		if i := slices.IndexFunc(columns, func(c T) bool { return nameOf(c) == start }); i >= 0 {
			return i, rest
		}
		if i := slices.IndexFunc(columns, func(c T) bool { return strings.EqualFold(nameOf(c), start) }); i >= 0 {
			return i, rest
		}
	}
	return -1, ""
}

// members appends the members of a JSON object to dst. Anything else has none.
func members(dst []rawjson.Item, object []byte) []rawjson.Item {
	if !bytes.HasPrefix(bytes.TrimSpace(object), []byte("{")) {
		return dst
	}
	items, err := rawjson.Split(dst, object)
	if err != nil {
		return dst
	}
	return items
}

// member returns the JSON that a path leads to in an object, or nil. It
// also enters an object that is written inside a string, as CSV holds one.
func member(object []byte, path string) []byte {
	return among(members(make([]rawjson.Item, 0, 8), object), path)
}

// among is member for an object that has been split. Conditions and fields
// all look into a point's data by way of it, so they agree.
func among(items []rawjson.Item, path string) []byte {
	// A path without a dot is found as find would, but without allocating.
	if value := rawjson.Find(items, path); value != nil {
		return value
	}
	if !strings.Contains(path, ".") {
		for _, item := range items {
			if bytes.EqualFold(item.Key, []byte(path)) {
				return item.Value
			}
		}
		return nil
	}
	i, rest := find(items, path, func(item rawjson.Item) string { return string(item.Key) })
	switch {
	case i < 0:
		return nil
	case rest == "":
		return items[i].Value
	}
	return member(rawjson.Text(items[i].Value), rest)
}

// maxNames bounds a list of names, since an object's keys may be data themselves.
const maxNames = rawjson.MaxItems

// Names is a list of column names without repeats, in the order they were met.
type Names struct {
	List []string
	seen map[string]bool
}

// Add adds the names that are new.
func (n *Names) Add(names ...string) {
	if n.seen == nil {
		n.seen = map[string]bool{}
	}
	for _, name := range names {
		if !n.seen[name] && len(n.List) < maxNames {
			n.seen[name] = true
			n.List = append(n.List, name)
		}
	}
}

// AddKeys adds the keys of data, if it is a JSON object.
func (n *Names) AddKeys(data []byte) {
	for _, item := range members(nil, data) {
		if !n.seen[string(item.Key)] {
			n.Add(string(item.Key))
		}
	}
}

// AddPaths adds the path to everything inside a JSON object, after a prefix.
func (n *Names) AddPaths(prefix string, object []byte) {
	const longest = 200 // a deep path under long keys would repeat them over and over
	for _, item := range members(nil, object) {
		path := prefix + string(item.Key)
		n.Add(path)
		if len(path) < longest {
			n.AddPaths(path+".", rawjson.Text(item.Value))
		}
	}
}
