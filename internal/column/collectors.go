package column

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/space"
)

// A collector turns the values of one Use into a slice.
type collector interface {
	use() *Use
	observe()
	// read parses the current value, and keep appends what was parsed.
	read() error
	keep()
	handOver(to *Values)
	forget()
}

func (u *Use) use() *Use { return u }

func (u *Use) observe() { u.parser.observe(&u.Value) }

// push is append, but it doubles a full slice. Left to itself, append grows
// a large one by a quarter, and so copies it several times as often.
// It runs for every value, so it must stay small enough to be inlined.
func push[T any](s []T, values ...T) []T {
	if len(s)+len(values) > cap(s) {
		s = slices.Grow(s, len(s)+len(values))
	}
	return append(s, values...)
}

// A keyColumn is for --same or --different. Until the end it holds no pointers for the garbage collector to follow.
type keyColumn struct {
	*Use
	same bool
	key  []byte
	text []byte // the keys, end to end
	ends []int
}

func (c *keyColumn) observe() {
	if c.Value.kind == written && bytes.ContainsAny(c.Value.text, ".,") {
		c.parser.numbers.Observe(c.Value.text)
	}
}

func (c *keyColumn) read() error {
	c.key = c.Value.appendKey(c.key[:0], &c.parser.numbers)
	return nil
}

func (c *keyColumn) keep() {
	c.text = push(c.text, c.key...)
	c.ends = push(c.ends, len(c.text))
}

func (c *keyColumn) handOver(to *Values) {
	keys, text, start := make([]string, len(c.ends)), string(c.text), 0
	for i, end := range c.ends {
		keys[i], start = text[start:end], end
	}
	if c.same {
		to.Same = append(to.Same, keys)
	} else {
		to.Different = append(to.Different, keys)
	}
}

func (c *keyColumn) forget() { c.text, c.ends = c.text[:0], c.ends[:0] }

// A nearColumn is for --near.
type nearColumn struct {
	*Use
	Near
	gap      string // as typed
	number   float64
	wholes   wholeList
	time     int64
	timeText []byte // what time was read from, unless it is blank

	likeDays, unlikeDays bool // some time could be a spreadsheet's date, and some could not
}

func (c *nearColumn) read() (err error) {
	switch {
	case c.Value.IsBlank():
		c.number, c.time, c.timeText = math.NaN(), BlankTime, c.timeText[:0]
		c.wholes.next, c.wholes.nextFits = BlankTime, true
		return nil
	case c.IsTime:
		return c.readTime()
	}
	c.number, err = c.parser.number(&c.Value)
	c.wholes.next, c.wholes.nextFits = wholeNumber(&c.Value, c.number)
	if err != nil && c.parser.isDate(&c.Value) {
		return ambiguityError{fmt.Errorf("is a time, so the gap needs a unit (--near %s is in seconds)", c.withGap(c.gap+"s"))}
	}
	return err
}

func (c *nearColumn) readTime() error {
	if c.Value.kind == written && bytes.Equal(c.Value.text, c.timeText) {
		return nil // the rows of one time step tend to come together
	}
	c.timeText = c.timeText[:0]
	t, err := c.parser.time(&c.Value)
	if err != nil {
		return err
	}
	// In altitude=100m the m is not meant for minutes.
	if size, found := strings.CutSuffix(c.gap, "m"); found && c.parser.isUnlikelyUnix(&c.Value, t) && number.IsWritten([]byte(size)) {
		return ambiguityError{fmt.Errorf("may not be a time (--near %s is in the column's own unit, and --near %s in minutes)",
			c.withGap(strings.TrimSpace(size)), c.withGap(c.gap+"in"))}
	}
	if c.time, err = nanoseconds(t); err != nil {
		return err
	}
	c.timeText = append(c.timeText, c.Value.text...)
	return nil
}

func (c *nearColumn) withGap(gap string) string { return quote.ForShell(c.Name + "=" + gap) }

func (c *nearColumn) keep() {
	if c.IsTime {
		const least, most = int64(20_000 * time.Second), int64(60_000 * time.Second) // as days, 1954 to 2064
		c.Times = push(c.Times, c.time)
		if least <= c.time && c.time <= most {
			c.likeDays = true
		} else if c.time != BlankTime {
			c.unlikeDays = true
		}
	} else {
		c.Numbers = push(c.Numbers, c.number)
		c.wholes.keep()
	}
}

func (c *nearColumn) handOver(to *Values) {
	if c.WholeGap >= 0 {
		c.Wholes = c.wholes.list
	}
	to.Near = append(to.Near, c.Near)
}

func (c *nearColumn) forget() {
	c.Times, c.Numbers, c.wholes.list = c.Times[:0], c.Numbers[:0], c.wholes.list[:0]
}

// doubt points out times that could all be a spreadsheet's dates, which count days: 42382.5 is in 2016. Else it returns "".
func (c *nearColumn) doubt() string {
	if c.parser.times.format == unixFormat || !c.likeDays || c.unlikeDays {
		return ""
	}
	days := strconv.FormatFloat(float64(c.TimeGap)/float64(24*time.Hour), 'g', 7, 64)
	return fmt.Sprintf("column %s was read as seconds; if it has a spreadsheet's dates, which count days, give --near %s",
		quote.Text(c.Name), c.withGap(days))
}

// maxRadius is the limit on a coordinate, so that two radii and a distance cannot overflow.
const maxRadius = space.MaxCoord

var (
	errNoRadius       = errors.New("the radius is missing")
	errNegativeRadius = errors.New("is negative, which a radius cannot be")
	errHugeRadius     = fmt.Errorf("is a radius past the limit of %g", maxRadius)
)

// A radiusColumn is for --radius.
type radiusColumn struct {
	*Use
	radius float64
	radii  []float64
}

func (c *radiusColumn) read() (err error) {
	if c.Value.IsBlank() {
		return errNoRadius
	}
	c.radius, err = c.parser.number(&c.Value)
	switch {
	case err != nil:
		return err
	case c.radius < 0:
		return errNegativeRadius
	case c.radius > maxRadius:
		return errHugeRadius
	}
	return nil
}

func (c *radiusColumn) keep() { c.radii = push(c.radii, c.radius) }

func (c *radiusColumn) handOver(to *Values) {
	to.Radii = c.radii
	if c.radii == nil { // which would mean that there is no --radius
		to.Radii = []float64{}
	}
}

func (c *radiusColumn) forget() { c.radii = c.radii[:0] }

// A priorityColumn is for --keep-lowest or --keep-highest. It holds numbers or
// times, whichever comes first, as integers that sort in the order to keep.
type priorityColumn struct {
	*Use
	highestFirst    bool
	settled, isTime bool
	priority        int64
	priorities      []int64
	wholes          wholeList
}

func newPriorityColumn(u *Use, highestFirst bool) *priorityColumn {
	u.ifBlank = fmt.Sprintf("with a blank in column %s, which %s puts last", quote.Text(u.Name), u.Flag)
	return &priorityColumn{Use: u, highestFirst: highestFirst, priorities: []int64{}}
}

func (c *priorityColumn) read() (err error) {
	if c.Value.IsBlank() {
		c.priority, c.wholes.next, c.wholes.nextFits = math.MaxInt64, math.MaxInt64, true
		return nil
	}
	if !c.settled {
		c.isTime = c.parser.isDate(&c.Value)
	}
	if c.priority, err = c.ascending(); err != nil {
		return err
	}
	c.settled = true
	if c.highestFirst {
		c.priority, c.wholes.next = -c.priority, -c.wholes.next
	}
	return nil
}

func (c *priorityColumn) ascending() (int64, error) {
	if c.isTime {
		c.wholes.nextFits = false
		t, err := c.parser.time(&c.Value)
		if err != nil {
			return 0, err
		}
		return nanoseconds(t)
	}
	x, err := c.parser.number(&c.Value)
	c.wholes.next, c.wholes.nextFits = wholeNumber(&c.Value, x)
	size := int64(math.Float64bits(math.Abs(x))) // the bits of floats that are not negative sort as the floats do
	if x < 0 {
		return -size, err
	}
	return size, err
}

func (c *priorityColumn) keep() {
	c.priorities = push(c.priorities, c.priority)
	c.wholes.keep()
}

func (c *priorityColumn) handOver(to *Values) {
	to.priorities = c.priorities
	if c.wholes.list != nil {
		to.priorities = c.wholes.list
	}
}

func (c *priorityColumn) forget() { c.priorities, c.wholes.list = c.priorities[:0], c.wholes.list[:0] }
