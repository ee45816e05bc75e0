package track

import (
	"cmp"
	"fmt"

	"github.com/cpdb/cpdb/internal/table"
)

// A tally counts rows for a warning.
type tally struct {
	rows  int
	line  int   // of the first
	cause error // of the first, if they are bad
}

func (t *tally) add(more tally) {
	t.rows, t.line, t.cause = t.rows+more.rows, cmp.Or(t.line, more.line), cmp.Or(t.cause, more.cause)
}

// report returns the warning, if there is one. The words go on from "3 rows".
func (t *tally) report(name, words string) []string {
	if t.rows == 0 {
		return nil
	}
	count := table.CountRows(t.rows, words)
	if t.cause != nil {
		count = fmt.Sprintf("%v; %s", t.cause, count)
	}
	return []string{fmt.Sprintf("%s:%d: %s", name, t.line, count)}
}
