package column

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"strings"

	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/internal/rawjson"
	"github.com/cpdb/cpdb/metric"
)

// An excerpt is the few values of a point's data that something needs at hand,
// while the data itself is on disk. For each name it has a uvarint, which is 0 if
// the data lacks the name and else one more than the length of the value that
// follows. Zeros at the end are left off, so the excerpt of no data is empty.
//
// Databases store excerpts, so how a value is read here is part of their format.

// An Excerpted is a point with an excerpt in place of its data. Its id and
// coordinates stand in for a name that the data lacks, as in [Field].
type Excerpted struct {
	ID      string
	Coords  []float64
	Excerpt string
}

// Scratch is the memory for making one excerpt at a time.
type Scratch struct {
	items          []rawjson.Item
	value, excerpt []byte
}

// An Excerpter makes excerpts. The result is valid until the scratch is next used.
type Excerpter interface {
	Excerpt(s *Scratch, data []byte) []byte
}

// build has appendValue turn the JSON under each of the names into its value.
func (s *Scratch) build(data []byte, names []string, appendValue func(dst []byte, i int, raw []byte) []byte) []byte {
	s.items, s.excerpt = members(s.items[:0], data), s.excerpt[:0]
	end := 0
	for i, name := range names {
		raw := among(s.items, name)
		if raw == nil {
			s.excerpt = append(s.excerpt, 0)
			continue
		}
		s.value = appendValue(s.value[:0], i, raw)
		s.excerpt = append(binary.AppendUvarint(s.excerpt, uint64(len(s.value))+1), s.value...)
		end = len(s.excerpt)
	}
	clear(s.items)
	return s.excerpt[:end]
}

// cutValue takes the first value off an excerpt. What is malformed is absent.
func cutValue(excerpt string) (value string, present bool, rest string) {
	size, n := binary.Uvarint([]byte(excerpt[:min(len(excerpt), binary.MaxVarintLen32)]))
	switch {
	case n <= 0 || size > uint64(len(excerpt)-n)+1:
		return "", false, ""
	case size == 0:
		return "", false, excerpt[n:]
	}
	end := n + int(size) - 1
	return excerpt[n:end], true, excerpt[end:]
}

// A PairTest is Same, Different and Near, for points that come one at a time.
// Unlike a [Gatherer] it reads each value on its own, so that no answer depends
// on other points. A value that it cannot read is a blank. It never changes.
type PairTest struct {
	names []string
	parts []pairPart
}

// A pairPart is one condition. A value is a key, or 8 bytes for near, or empty for a blank.
type pairPart struct {
	same bool
	near *nearColumn // nil for Same and Different
}

// NewPairTest parses the pair conditions of c.
func NewPairTest(c Conditions) (*PairTest, error) {
	times, err := newTimeParser(c.TimeFormat)
	if err != nil {
		return nil, err
	}
	t := new(PairTest)
	add := func(name string, part pairPart) { t.names, t.parts = append(t.names, name), append(t.parts, part) }
	for _, name := range c.Same {
		add(name, pairPart{same: true})
	}
	for _, name := range c.Different {
		add(name, pairPart{})
	}
	for _, text := range c.Near {
		near, err := parseNear(text, parser{times: times})
		if err != nil {
			return nil, err
		}
		add(near.Name, pairPart{near: near})
	}
	return t, nil
}

// Excerpt returns what Holds needs of some data.
func (t *PairTest) Excerpt(s *Scratch, data []byte) []byte {
	return s.build(data, t.names, func(dst []byte, i int, raw []byte) []byte {
		return t.parts[i].appendValue(dst, JSON(raw))
	})
}

func (p pairPart) appendValue(dst []byte, v Value) []byte {
	switch {
	case v.IsBlank():
		return dst
	case p.near == nil:
		return appendShortKey(dst, &v)
	}
	fresh := p.near.parser // so that nothing is learned
	if !p.near.IsTime {
		if x, err := fresh.number(&v); err == nil {
			return rawbytes.AppendFloat(dst, x)
		}
	} else if t, err := fresh.time(&v); err == nil {
		if nanos, err := nanoseconds(t); err == nil {
			return binary.LittleEndian.AppendUint64(dst, uint64(nanos))
		}
	}
	return dst
}

// appendShortKey appends the key of v or, if that is longer than a hash, its hash
// and a zero. So a point takes little memory however long its values are.
func appendShortKey(dst []byte, v *Value) []byte {
	start := len(dst)
	dst = v.AppendKey(dst)
	if len(dst)-start <= sha256.Size {
		return dst
	}
	sum := sha256.Sum256(dst[start:])
	return append(append(dst[:start], sum[:]...), 0)
}

// Holds reports whether two points meet every condition.
func (t *PairTest) Holds(a, b Excerpted, m metric.Metric) bool {
	for i, part := range t.parts {
		if !part.holds(t.next(i, &a, m), t.next(i, &b, m)) {
			return false
		}
	}
	return true
}

// next takes value i off a point's excerpt.
func (t *PairTest) next(i int, p *Excerpted, m metric.Metric) string {
	value, present, rest := cutValue(p.Excerpt)
	p.Excerpt = rest
	if present {
		return value
	}
	if strings.EqualFold(t.names[i], IDName) {
		return string(t.parts[i].appendValue(nil, Text([]byte(p.ID))))
	}
	if axis := Axis(t.names[i], len(p.Coords), m); axis >= 0 {
		return string(t.parts[i].appendValue(nil, Number(p.Coords[axis])))
	}
	return ""
}

func (p pairPart) holds(a, b string) bool {
	if p.near == nil {
		return a != "" && b != "" && (a == b) == p.same
	}
	if len(a) != 8 || len(b) != 8 {
		return false
	}
	x, y := binary.LittleEndian.Uint64([]byte(a)), binary.LittleEndian.Uint64([]byte(b))
	if p.near.IsTime { // The difference may not fit an int64.
		return uint64(max(int64(x), int64(y))-min(int64(x), int64(y))) <= uint64(p.near.TimeGap)
	}
	return math.Abs(math.Float64frombits(x)-math.Float64frombits(y)) <= p.near.Gap
}

// Fields are the names of the values that an event shows of a point.
type Fields []string

// MaxFieldBytes is the length of the longest JSON that Fields show.
const MaxFieldBytes = 1024

// Excerpt returns what JSON needs of some data.
func (f Fields) Excerpt(s *Scratch, data []byte) []byte {
	return s.build(data, f, func(dst []byte, _ int, raw []byte) []byte {
		if compact := rawjson.AppendCompact(dst, raw); len(compact)-len(dst) <= MaxFieldBytes {
			return compact
		}
		return dst
	})
}

// JSON returns an object of the fields that a point has.
func (f Fields) JSON(p Excerpted, m metric.Metric) string {
	object := append(make([]byte, 0, 128), '{')
	for _, name := range f {
		value, present, rest := cutValue(p.Excerpt)
		p.Excerpt = rest
		if !present {
			value = string(Field(Point{ID: p.ID, Coords: p.Coords}, m, name))
		}
		if value == "" {
			continue
		}
		if len(object) > 1 {
			object = append(object, ',')
		}
		object = append(append(rawjson.AppendString(object, name), ':'), value...)
	}
	return string(append(object, '}'))
}
