package ask

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
)

// A row has whole coordinates close together, so that ties are common.
type row struct {
	id     string
	x, y   int
	kind   string // may be blank
	level  string // a digit, or blank
	radius int
}

func (r row) distance(other row) float64 {
	return math.Abs(float64(r.x-other.x)) + math.Abs(float64(r.y-other.y))
}

func drawRows(t *rapid.T, label string) []row {
	small := rapid.IntRange(0, 4)
	ids := rapid.SliceOfNDistinct(rapid.IntRange(0, 30), 1, 24, rapid.ID).Draw(t, label)
	rows := mapped(ids, func(id int) row {
		return row{
			id: strconv.Itoa(id), x: small.Draw(t, "x"), y: small.Draw(t, "y"), radius: rapid.IntRange(0, 2).Draw(t, "radius"),
			kind:  rapid.SampledFrom([]string{"p", "q", ""}).Draw(t, "kind"),
			level: rapid.SampledFrom([]string{"0", "1", "2", "3", ""}).Draw(t, "level"),
		}
	})
	// A database knows a column only if some point has a value in it.
	rows[0].kind, rows[0].level = cmp.Or(rows[0].kind, "p"), cmp.Or(rows[0].level, "0")
	return rows
}

// A rule is a mix of conditions, with what they mean spelled out.
type rule struct{ same, different, near, where bool }

func (r rule) conditions() (c column.Conditions) {
	if r.same {
		c.Same = []string{"kind"}
	}
	if r.different {
		c.Different = []string{"level"}
	}
	if r.near {
		c.Near = []string{"level=1"}
	}
	if r.where {
		c.Where = []string{"x>=1"}
	}
	return c
}

func (r rule) allows(a, b row) bool {
	levels := a.level != "" && b.level != ""
	return (!r.same || a.kind != "" && a.kind == b.kind) &&
		(!r.different || levels && a.level != b.level) &&
		(!r.near || levels && max(a.level[0], b.level[0])-min(a.level[0], b.level[0]) <= 1)
}

// drawSource offers the rows as a file or as a database. It also returns the
// rows that count, in the order that the source gives them.
func drawSource(t *rapid.T, rows []row, r rule) (*Source, []row) {
	text := "id,x,y,kind,level,radius\n"
	for _, row := range rows {
		text += fmt.Sprintf("%s,%d,%d,%s,%s,%d\n", row.id, row.x, row.y, row.kind, row.level, row.radius)
	}
	src := &Source{Name: "rows", Input: datafile.Options{Metric: metric.Manhattan}}
	src.Load = func(ctx context.Context, opts datafile.Options) (*datafile.Points, error) {
		return datafile.Load(ctx, "rows.csv", strings.NewReader(text), opts)
	}
	counted := slices.DeleteFunc(slices.Clone(rows), func(row row) bool { return r.where && row.x < 1 })
	kind := rapid.SampledFrom([]string{"file", "database", "both"}).Draw(t, "source")
	if kind != "file" {
		points, err := src.Load(t.Context(), src.Input)
		succeed(t, err)
		src.DB, err = MemoryDatabase(points)
		succeed(t, err)
		t.Cleanup(func() { succeed(t, src.DB.Close()) })
	}
	if kind == "database" {
		src.Load = nil
		slices.SortFunc(counted, func(a, b row) int { return cmp.Compare(a.id, b.id) })
	}
	src.Input.Conditions = r.conditions()
	return src, counted
}

func succeed(t *rapid.T, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

// A trial is a source, and what comparing all its pairs needs.
type trial struct {
	*rapid.T
	rule
	src    *Source
	a, b   []row // the same without a second source
	eps    float64
	within units.Distance
}

func drawTrial(t *rapid.T) trial {
	flag := rapid.Bool()
	tr := trial{T: t, rule: rule{flag.Draw(t, "same"), flag.Draw(t, "different"), flag.Draw(t, "near"), flag.Draw(t, "where")}}
	tr.src, tr.a = drawSource(t, drawRows(t, "first"), tr.rule)
	tr.b = tr.a
	if flag.Draw(t, "with") {
		tr.src.With, tr.b = drawSource(t, drawRows(t, "second"), tr.rule)
	}
	tr.eps = float64(rapid.IntRange(0, 4).Draw(t, "eps"))
	var err error
	tr.within, err = units.ParseDistance(fmt.Sprint(tr.eps))
	succeed(t, err)
	return tr
}

// partners returns those of others that are within eps of a and meet the conditions, nearest first.
func (tr trial) partners(a row, others []row, eps func(b row) float64) []row {
	found := slices.DeleteFunc(slices.Clone(others), func(b row) bool {
		return tr.src.With == nil && a.id == b.id || !tr.allows(a, b) || a.distance(b) > eps(b)
	})
	slices.SortFunc(found, func(b, c row) int { return cmp.Or(cmp.Compare(a.distance(b), a.distance(c)), cmp.Compare(b.id, c.id)) })
	return found
}

func (tr trial) plainEps(row) float64 { return tr.eps }

// answer returns the first columns of the answer's CSV, below its header.
func (tr trial) answer(q Question, columns int) []string {
	var out strings.Builder
	succeed(tr.T, q.Answer(tr.Context(), tr.src, &Reply{Out: &out, Format: output.CSV}))
	return mapped(strings.Fields(out.String())[1:], func(line string) string {
		return strings.Join(strings.Split(line, ",")[:columns], ",")
	})
}

func (tr trial) expect(q Question, columns int, want []string) {
	if got := tr.answer(q, columns); !slices.Equal(got, want) {
		tr.Fatalf("%+v gave %q, want %q", q, got, want)
	}
}

func TestNeighborsEqualBruteForce(t *testing.T) {
	proptest.Check(t, 300, func(t *rapid.T) {
		tr, k := drawTrial(t), rapid.IntRange(1, 3).Draw(t, "k")
		var pairs, counts []string
		for _, a := range tr.a {
			partners := tr.partners(a, tr.b, tr.plainEps)
			counts = append(counts, fmt.Sprintf("%s,%d", a.id, len(partners)))
			for _, b := range partners[:min(k, len(partners))] {
				pairs = append(pairs, fmt.Sprintf("%s,%s,%v,%s,%s", a.id, b.id, a.distance(b), a.kind, b.kind))
			}
			if len(partners) == 0 {
				pairs = append(pairs, fmt.Sprintf("%s,,,%s,", a.id, a.kind))
			}
		}
		tr.expect(&Neighbors{K: k, Within: tr.within, Fields: []string{"kind"}}, 5, pairs)
		tr.expect(&Neighbors{Count: true, Within: tr.within}, 2, counts)
	})
}

func TestThinEqualsBruteForce(t *testing.T) {
	proptest.Check(t, 300, func(t *rapid.T) {
		tr := drawTrial(t)
		q := &Thin{Within: tr.within, Dropped: rapid.Bool().Draw(t, "dropped")}
		turns := slices.Clone(tr.a)
		if tr.src.With == nil && rapid.Bool().Draw(t, "by level") {
			q.KeepHighest = "level"
			slices.SortStableFunc(turns, func(a, b row) int { return cmp.Compare(b.level, a.level) })
		}
		var kept []row
		for _, a := range turns {
			rivals := kept
			if tr.src.With != nil {
				rivals = tr.b
			}
			if len(tr.partners(a, rivals, tr.plainEps)) == 0 {
				kept = append(kept, a)
			}
		}
		var want []string
		for _, a := range tr.a {
			if slices.Contains(kept, a) != q.Dropped {
				want = append(want, a.id)
			}
		}
		tr.expect(q, 1, want)
	})
}

func TestPairsEqualBruteForce(t *testing.T) {
	proptest.Check(t, 300, func(t *rapid.T) {
		tr := drawTrial(t)
		q := &Pairs{Within: tr.within, Sort: true, OneToOne: rapid.Bool().Draw(t, "one to one")}
		ballsA := rapid.IntRange(0, 1).Draw(t, "balls in the first")
		ballsB := ballsA
		tr.src.Input.Conditions.Radius = strings.Repeat("radius", ballsA)
		if tr.src.With != nil {
			ballsB = rapid.IntRange(0, 1).Draw(t, "balls in the second")
			tr.src.With.Input.Conditions.Radius = strings.Repeat("radius", ballsB)
		}
		var pairs [][2]row
		for _, a := range tr.a {
			for _, b := range tr.partners(a, tr.b, func(b row) float64 { return float64(ballsA*a.radius+ballsB*b.radius) + tr.eps }) {
				if tr.src.With != nil || a.id < b.id {
					pairs = append(pairs, [2]row{a, b})
				}
			}
		}
		slices.SortFunc(pairs, func(p, q [2]row) int {
			return cmp.Or(cmp.Compare(p[0].distance(p[1]), q[0].distance(q[1])), cmp.Compare(p[0].id, q[0].id), cmp.Compare(p[1].id, q[1].id))
		})
		takenA := map[string]bool{}
		takenB := takenA
		if tr.src.With != nil {
			takenB = map[string]bool{}
		}
		var want []string
		for _, p := range pairs {
			if !q.OneToOne || !takenA[p[0].id] && !takenB[p[1].id] {
				takenA[p[0].id], takenB[p[1].id] = true, true
				want = append(want, p[0].id+","+p[1].id)
			}
		}
		tr.expect(q, 2, want)
		q.Sort = false
		got := tr.answer(q, 2)
		if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
			t.Fatalf("unsorted, got %q, want %q", got, want)
		}
	})
}
