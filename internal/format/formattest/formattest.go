// Package formattest checks what reading a file gives, for the tests of formats and of inference.
package formattest

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/space"
)

// A Case is a file and what reading it must give.
type Case struct {
	Name  string // of the case, and of the file; "in" if empty
	File  string
	Opts  datafile.Options
	Want  string // what Show makes of the points
	Says  string // parts of the note and warnings, between bars
	Fails string // parts of the error, between bars
}

// Show writes the metric and then each point as id[coords]data.
func Show(p *datafile.Points) string {
	shown := p.Metric.String()
	for i := range p.Len() {
		point := p.At(i)
		shown += fmt.Sprintf(" %s%v%s", point.ID, point.Coords, point.Data)
	}
	return shown
}

// Load reads a file that is held in a string.
func Load(t *testing.T, name, file string, opts datafile.Options) (*datafile.Points, error) {
	return datafile.Load(t.Context(), name, strings.NewReader(file), opts)
}

// MustContain checks that got has each of the parts, which are between bars.
func MustContain(t *testing.T, got, parts string) {
	t.Helper()
	for part := range strings.SplitSeq(parts, "|") {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from: %s", part, got)
		}
	}
}

// Check reads the file and compares.
func (c Case) Check(t *testing.T) {
	p, err := Load(t, cmp.Or(c.Name, "in"), c.File, c.Opts)
	switch {
	case c.Fails != "" && err != nil:
		MustContain(t, err.Error(), c.Fails)
	case err != nil:
		t.Errorf("%.200q: %v", c.File, err)
	case c.Fails != "":
		t.Errorf("%.200q gave %.200s, want an error with %s", c.File, Show(p), c.Fails)
	default:
		if got := Show(p); got != c.Want {
			t.Errorf("%.200q (%s)\n got %s\nwant %s", c.File, p.Note, got, c.Want)
		}
		MustContain(t, p.Note+"\n"+strings.Join(p.Warnings, "\n"), c.Says)
		if c.Says == "" && len(p.Warnings) > 0 {
			t.Errorf("%.200q: needless warnings %q", c.File, p.Warnings)
		}
	}
}

// CheckAll checks each case as a subtest.
func CheckAll(t *testing.T, cases []Case) {
	for _, c := range cases {
		t.Run(c.Name, c.Check)
	}
}

// Fuzz checks that whatever is read from a mangled file is fit for a database.
func Fuzz(f *testing.F, seeds []Case) {
	for _, c := range seeds {
		f.Add(c.File, c.Opts.SkipBad)
	}
	f.Fuzz(func(t *testing.T, file string, skipBad bool) {
		drainStream(t, file, datafile.Options{SkipBad: skipBad})
		checkThinned(t, file)
		p, err := Load(t, "in", file, datafile.Options{SkipBad: skipBad})
		if err != nil {
			if !strings.HasPrefix(err.Error(), "in:") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		CheckStorable(t, p)
	})
}

// CheckStorable checks that a database would take the points.
func CheckStorable(t *testing.T, p *datafile.Points) {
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

// checkThinned reads a file under conditions, and copies rows of it if it can.
func checkThinned(t *testing.T, file string) {
	original, err := datafile.NewOriginal(t.Context(), "in", io.NewSectionReader(strings.NewReader(file), 0, int64(len(file))))
	Must(t, err)
	defer func() { Must(t, original.Close()) }()
	conditions := column.Conditions{Where: []string{"x>=1"}, Same: []string{"id"}, KeepLowest: "y"}
	p, err := original.Load(t.Context(), datafile.Options{SkipBad: true, Fields: []string{"x", "id"}, Conditions: conditions})
	if err != nil {
		return
	}
	rows := p.Values.Order()
	if len(rows) != p.Len() || len(p.Values.Same[0]) != p.Len() {
		t.Fatalf("%d points have the values %+v", p.Len(), p.Values)
	}
	if original.CanCopyTo("out") {
		slices.Sort(rows)
		Must(t, original.CopyRows(t.Context(), io.Discard, "out", rows))
	}
}

func drainStream(t *testing.T, file string, opts datafile.Options) {
	s, err := datafile.NewStream(t.Context(), "in", strings.NewReader(file), opts)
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

// Packed returns values as a binary file holds them.
func Packed(order binary.ByteOrder, values ...any) string {
	var b []byte
	for _, value := range values {
		var err error
		if b, err = binary.Append(b, order, value); err != nil {
			panic(err)
		}
	}
	return string(b)
}

// Must ends the test if there is an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// TempFile stores content, and returns a function that opens it.
func TempFile(tb testing.TB, content []byte) (open func() *os.File) {
	path := filepath.Join(tb.TempDir(), "file")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		tb.Fatal(err)
	}
	return func() *os.File {
		f, err := os.Open(path)
		if err != nil {
			tb.Fatal(err)
		}
		tb.Cleanup(func() { _ = f.Close() })
		return f
	}
}

// Allocated returns how many bytes run allocates.
func Allocated(run func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// Gzipped returns all of r, compressed.
func Gzipped(tb testing.TB, r io.Reader) string {
	var file bytes.Buffer
	w, err := gzip.NewWriterLevel(&file, gzip.BestSpeed)
	Must(tb, err)
	_, err = io.Copy(w, r)
	Must(tb, errors.Join(err, w.Close()))
	return file.String()
}

// CheckEverySource reads the file gzipped and plain, from a pipe and from disk.
// Gzip data that is cut short must be refused, and no temporary file left.
func (c Case) CheckEverySource(t *testing.T) {
	spool := t.TempDir()
	t.Setenv("TMPDIR", spool)
	zipped := Gzipped(t, strings.NewReader(c.File))
	for _, r := range []io.Reader{strings.NewReader(zipped), TempFile(t, []byte(zipped))(), TempFile(t, []byte(c.File))()} {
		p, err := datafile.Load(t.Context(), "in", r, datafile.Options{})
		Must(t, err)
		if got := Show(p); got != c.Want {
			t.Errorf("%s: got %s, want %s", p.Note, got, c.Want)
		}
	}
	if _, err := Load(t, "in", zipped[:len(zipped)-4], datafile.Options{SkipBad: true}); err == nil {
		t.Errorf("%.40q was read although its gzip data is cut short", c.File)
	}
	if left, err := os.ReadDir(spool); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}
