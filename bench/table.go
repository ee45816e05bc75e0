package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// A table prints results as Markdown, each as soon as it is known.
type table struct {
	out     io.Writer
	results []result
}

// nothing fills a cell that has no figure.
const nothing = "–"

func newTable(out io.Writer, points int) *table {
	t := &table{out: out}
	must(fmt.Fprintf(out, "%s\n\n", setting(points)))
	t.line("row", "work", "cpdb", "on one core", "against", "its cost", "ratio", "on one core", "target", "result")
	t.line("---", "---", "--:", "--:", "---", "--:", "--:", "--:", "--:", "---")
	return t
}

func setting(points int) string {
	return fmt.Sprintf("n = %s points; %s on %s/%s, %d cores; medians.",
		grouped(points), runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0))
}

func (t *table) line(cells ...string) {
	must(fmt.Fprintf(t.out, "| %s |\n", strings.Join(cells, " | ")))
}

func (t *table) add(results []result) {
	t.results = append(t.results, results...)
	for _, r := range results {
		t.line(r.name, r.work, r.unit.format(r.allCores.cpdb), r.unit.format(r.oneCore.cpdb),
			r.opponent(), r.unit.format(r.allCores.peer), r.ratio(r.allCores), r.ratio(r.oneCore), r.goal(), r.verdict())
	}
}

// forUsers returns the results as the manual gives them, without row names or targets.
func forUsers(results []result) []byte {
	var text bytes.Buffer
	t := &table{out: &text}
	t.line("work", "cpdb", "against", "its cost", "ratio", "on one core")
	t.line("---", "--:", "---", "--:", "--:", "--:")
	for _, r := range results {
		t.line(r.work, r.unit.format(r.allCores.cpdb), r.opponent(), r.unit.format(r.allCores.peer), r.ratio(r.allCores), r.ratio(r.oneCore))
	}
	return text.Bytes()
}

// finish notes the peers that were absent.
func (t *table) finish() {
	var noted []string
	for _, r := range t.results {
		if r.absence != nil && !slices.Contains(noted, r.peer.name) {
			noted = append(noted, r.peer.name)
			must(fmt.Fprintf(t.out, "\n%v.\n", r.absence))
		}
	}
}

func (r result) opponent() string { return cmp.Or(r.against, r.peer.name) }

// ratio words a ratio so that it is never below 1.
func (r result) ratio(c costs) string {
	if c.cpdb == 0 || c.peer == 0 {
		return nothing
	}
	better, worse := "× as fast", "× as long"
	if r.target.kind == asCostly || r.unit == inBytes {
		better, worse = "× less", "× as much"
	}
	if c.cpdb <= c.peer {
		return rounded(c.peer/c.cpdb) + better
	}
	return rounded(c.cpdb/c.peer) + worse
}

func (r result) goal() string {
	switch r.target.kind {
	case asFast:
		return fmt.Sprintf("≥ %g×", r.target.bound)
	case asCostly:
		return fmt.Sprintf("≤ %g×", r.target.bound)
	case absolute:
		return "≤ " + r.unit.format(r.target.bound)
	default:
		return nothing
	}
}

// verdict judges cpdb on all cores, which is how it runs unless told otherwise.
func (r result) verdict() string {
	switch {
	case r.absence != nil:
		return "skipped"
	case r.target.kind == noTarget:
		return nothing
	case r.allCores.cpdb <= r.target.allowance(r.allCores.peer):
		return "met"
	default:
		return "**short**"
	}
}

func (u unit) format(cost float64) string {
	if cost == 0 {
		return nothing
	}
	names := []string{"B", "kB", "MB", "GB"}
	if u == inSeconds {
		cost, names = cost*1e9, []string{"ns", "µs", "ms", "s"}
	}
	for cost >= 999.5 && len(names) > 1 {
		cost, names = cost/1000, names[1:]
	}
	return rounded(cost) + " " + names[0]
}

// rounded gives three significant digits, or all those before the point.
func rounded(x float64) string {
	decimals := 2 - int(math.Floor(math.Log10(math.Abs(x))))
	return strconv.FormatFloat(x, 'f', max(decimals, 0), 64)
}

func grouped(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}
