package ask

import (
	"fmt"
	"io"

	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

// A Reply is where an answer goes.
type Reply struct {
	Out     io.Writer
	Format  output.Format
	NoGuard bool // as in output.Style
	// Note, if set, takes remarks for a person, a line at a time.
	Note func(line string)
}

// ForPeople reports whether the format is a table rather than one for programs.
func (r *Reply) ForPeople() bool { return r.Format == output.Table }

// Style returns the style of records whose distances were measured by m.
func (r *Reply) Style(m metric.Metric) output.Style {
	return output.Style{Format: r.Format, Metric: m, NoGuard: r.NoGuard}
}

func (r *Reply) notef(format string, args ...any) {
	if r.Note != nil {
		r.Note(fmt.Sprintf(format, args...))
	}
}

// explainEmpty says why a table is empty, since it then has not even a header.
func (r *Reply) explainEmpty(format string, args ...any) {
	if r.ForPeople() {
		r.notef(format, args...)
	}
}

func (r *Reply) explainNoPair(within units.Distance, src *Source) {
	r.explainEmpty("no pair is within %v%s", within, src.andMeets())
}

func (r *Reply) explainNoPoints(src *Source) { r.explainEmpty("%s: no points", src.Name) }

// count writes a bare number, which is the same in every format.
func (r *Reply) count(n int64) error {
	_, err := fmt.Fprintln(r.Out, n)
	return err
}

// pairValues returns a, b and distance, all absent for the zero pair.
func pairValues(p store.Pair) (a, b, distance output.Value) {
	if p.A == "" {
		return a, b, distance
	}
	return output.Text(p.A), output.Text(p.B), output.Distance(p.Distance)
}

// PairFields returns a pair as part of a larger record.
func PairFields(p store.Pair) []output.Field {
	a, b, distance := pairValues(p)
	return []output.Field{a.As("a"), b.As("b"), distance.As("distance")}
}

// DescribePair puts a pair, or the lack of one, in words.
func DescribePair(p store.Pair, m metric.Metric) string {
	if p.A == "" {
		return "none"
	}
	return fmt.Sprintf("%s and %s, %s apart", output.Escape(p.A), output.Escape(p.B), units.Format(p.Distance, m))
}
