package column

import (
	"errors"
	"time"

	"github.com/cpdb/cpdb/internal/number"
)

// A TimeColumn reads the times that place rows on the data's clock. As with any
// [Use], the caller sets its Value for each row.
type TimeColumn struct{ *Use }

// NewTimeColumn takes the column's name, and the rest as [NewGatherer] does.
func NewTimeColumn(name, timeFormat string, decimalMark byte) (TimeColumn, error) {
	times, err := newTimeParser(timeFormat)
	return TimeColumn{&Use{Name: name, parser: parser{numbers: number.Parser{Mark: decimalMark}, times: times}}}, err
}

// Observe learns how the column is written from a row that will come again.
func (c TimeColumn) Observe() { c.observe() }

var errNoTime = errors.New("the time is missing")

// Read returns the current row's time.
func (c TimeColumn) Read() (time.Time, error) {
	if c.Value.IsBlank() {
		return time.Time{}, c.badValue(errNoTime)
	}
	t, err := c.parser.time(&c.Value)
	if err == nil {
		_, err = nanoseconds(t)
	}
	if err != nil {
		return time.Time{}, c.badValue(err)
	}
	return t, nil
}
