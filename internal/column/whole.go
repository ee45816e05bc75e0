package column

import (
	"math"
	"strconv"
)

// Past 2⁵³, neighbouring whole numbers such as nanoseconds and long ids share a
// float64. So a column of numbers is also kept as int64s, as long as all of them fit.

// wholeNumber returns v, which was read as x, as an int64, if it is one.
// The largest of either sign are left to stand for blanks.
func wholeNumber(v *Value, x float64) (n int64, ok bool) {
	if math.Abs(x) < 1<<53 {
		return int64(x), x == math.Trunc(x)
	}
	digits, _, plain := cutDecimal(v.text)
	if !plain {
		return int64(x), math.Abs(x) < 1<<63
	}
	n, err := strconv.ParseInt(string(digits), 10, 64)
	return n, err == nil && -math.MaxInt64 < n && n < math.MaxInt64
}

// wholeGap returns how far apart two whole numbers may be under the gap v, which
// was read as x, or -1 if an int64 cannot say.
func wholeGap(v *Value, x float64) int64 {
	if n, ok := wholeNumber(v, math.Floor(x)); ok {
		return n
	}
	return -1
}

// A wholeList collects a column as int64s, and gives up at a value that is none.
type wholeList struct {
	next      int64
	nextFits  bool
	abandoned bool
	list      []int64 // nil once abandoned
}

func (w *wholeList) keep() {
	w.abandoned = w.abandoned || !w.nextFits
	if w.abandoned {
		w.list = nil
		return
	}
	w.list = push(w.list, w.next)
}
