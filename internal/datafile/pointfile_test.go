package datafile

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/space"
)

// A fileCase is a file and what reading it must give.
type fileCase struct {
	name  string // of the case, and of the file; "in" if empty
	file  string
	opts  Options
	want  string // what show makes of the points
	says  string // parts of the note and warnings, between bars
	fails string // parts of the error, between bars
}

// show writes the metric and then each point as id[coords]data.
func show(p *Points) string {
	shown := p.Metric.String()
	for i := range p.Len() {
		point := p.At(i)
		shown += fmt.Sprintf(" %s%v%s", point.ID, point.Coords, point.Data)
	}
	return shown
}

func load(t *testing.T, name, file string, opts Options) (*Points, error) {
	return Load(t.Context(), name, strings.NewReader(file), opts)
}

func mustContain(t *testing.T, got, parts string) {
	t.Helper()
	for part := range strings.SplitSeq(parts, "|") {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from: %s", part, got)
		}
	}
}

func (c fileCase) check(t *testing.T) {
	p, err := load(t, cmp.Or(c.name, "in"), c.file, c.opts)
	switch {
	case c.fails != "" && err != nil:
		mustContain(t, err.Error(), c.fails)
	case err != nil:
		t.Errorf("%.200q: %v", c.file, err)
	case c.fails != "":
		t.Errorf("%.200q gave %.200s, want an error with %s", c.file, show(p), c.fails)
	default:
		if got := show(p); got != c.want {
			t.Errorf("%.200q (%s)\n got %s\nwant %s", c.file, p.Note, got, c.want)
		}
		mustContain(t, p.Note+"\n"+strings.Join(p.Warnings, "\n"), c.says)
		if c.says == "" && len(p.Warnings) > 0 {
			t.Errorf("%.200q: needless warnings %q", c.file, p.Warnings)
		}
	}
}

func checkAll(t *testing.T, cases []fileCase) {
	for _, c := range cases {
		t.Run(c.name, c.check)
	}
}

// fuzzFiles checks that whatever is read from a mangled file is fit for a database.
func fuzzFiles(f *testing.F, seeds []fileCase) {
	for _, c := range seeds {
		f.Add(c.file, c.opts.SkipBad)
	}
	f.Fuzz(func(t *testing.T, file string, skipBad bool) {
		drainStream(t, file, Options{SkipBad: skipBad})
		p, err := load(t, "in", file, Options{SkipBad: skipBad})
		if err != nil {
			if !strings.HasPrefix(err.Error(), "in:") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		checkStorable(t, p)
	})
}

func checkStorable(t *testing.T, p *Points) {
	seen := map[string]bool{}
	for i := range p.Len() {
		point := p.At(i)
		s, err := space.New(p.Dim, p.Metric)
		if err == nil {
			err = cmp.Or(s.Check(point.Coords), space.CheckID(point.ID))
		}
		if err != nil || seen[point.ID] {
			t.Fatalf("point %+v repeats an id, or %v", point, err)
		}
		seen[point.ID] = true
	}
}

func drainStream(t *testing.T, file string, opts Options) {
	s, err := NewStream(t.Context(), "in", strings.NewReader(file), opts)
	if err != nil {
		return
	}
	for row, err := s.Next(); err == nil; row, err = s.Next() {
		if space.CheckID(row.ID) != nil || !row.Delete && len(row.Coords) != s.Report().Dim {
			t.Fatalf("the row %+v is not fit to apply", row)
		}
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
}
