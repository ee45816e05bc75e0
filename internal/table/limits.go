package table

import (
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/rawjson"
)

// Limits on what a file may hold or claim to hold.
const (
	MaxRows    = 500_000_000
	MaxColumns = rawjson.MaxItems
	MaxData    = 1 << 20 // bytes, for one point

	// Compressed input may inflate to freeInflation bytes plus maxInflation
	// times its size. Real tables shrink 5 to 30 times.
	freeInflation = 32 << 20
	maxInflation  = 200
)

// ErrTooWide is the error for more than MaxColumns.
var ErrTooWide = fmt.Errorf("there are more than the limit of %d columns", MaxColumns)

// CheckRowCount refuses a header's claim before any work is done for it.
func CheckRowCount(rows int64) error {
	if rows < 0 || rows > MaxRows {
		return fmt.Errorf("the header claims %d rows: the limit is %d", rows, MaxRows)
	}
	return nil
}

// ParseRowCount is CheckRowCount for a claim that is written as text.
func ParseRowCount(value string) (int64, error) {
	rows, err := strconv.ParseInt(value, 10, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, fmt.Errorf("the count %s is not a whole number", quote.Text(value))
	}
	return rows, CheckRowCount(rows)
}

// ErrInflates is the error for a file that InflatesTooFar.
var ErrInflates = fmt.Errorf("the file inflates to more than the limit of %d times its size", maxInflation)

// InflatesTooFar reports whether so many bytes are too many to have come from so few.
func InflatesTooFar(inflated, compressed int64) bool {
	return inflated < 0 || inflated > freeInflation+maxInflation*compressed
}

// FreeBytes returns how much of the memory that so many rows take does not count as inflation.
// A Packed table holds a grid of millions of points in some kilobytes.
func (t *Table) FreeBytes(rows int) int64 {
	const perRow, inAll = 128, 2 << 30
	if !t.Packed {
		return 0
	}
	return min(perRow*int64(rows), inAll)
}

// CutShort explains an end of input where a header has promised more.
func CutShort(err error, claimed int64) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the file is cut short: its header claims %d rows", claimed)
	}
	return err
}
