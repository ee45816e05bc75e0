package datafile_test

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
	"github.com/cpdb/cpdb/internal/proptest"
)

// copyRows loads r and returns a copy of the rows of some of its points.
func copyRows(t *testing.T, r io.Reader, opts datafile.Options, path string, points []int) (string, error) {
	original, err := datafile.NewOriginal(t.Context(), "in", r)
	formattest.Must(t, err)
	var out strings.Builder
	if _, err = original.Load(t.Context(), opts); err == nil {
		err = original.CopyRows(t.Context(), &out, path, points)
	}
	return out.String(), errors.Join(err, original.Close())
}

// A textLayout is a header, and rows that take a number.
type textLayout struct {
	header string
	rows   []string
}

var textLayouts = []textLayout{
	{"Stops of 2024\n\nx;y;name\n# a note\n", []string{"%d;2,5;Nörd", " %d ; 2 ;\"a\n\n\"\"b\"\"\n\"", "%d;3;ĊčЊ表"}},
	{"x,y,\"long\nname\"\n", []string{"%d,2.50,\"a,b\"", "%d,2,Süd"}},
	{"", []string{"%d.5 2.5", "\t%d.5  3.5 "}},
	{"// made by hand\n", []string{`{"x":%d, "y":2,"n":"§ 7°"}`, ` {"y":2.0,"x":%d}`}},
	{`["x","y"]` + "\n", []string{"[%d,2]"}},
}

var encodings = []struct {
	label string
	encoding.Encoding
}{
	{"", unicode.UTF8}, {"", unicode.UTF8BOM}, {"", charmap.Windows1252}, {"shift_jis", japanese.ShiftJIS},
	{"", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}, {"", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
	{"", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)}, {"utf-16be", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	{"", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)}, {"", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
}

// The copy must be the file that would have been saved with only those rows.
func TestCopiedRowsAreTheOriginalBytes(t *testing.T) {
	proptest.Check(t, 400, func(rt *rapid.T) {
		layout := rapid.SampledFrom(textLayouts).Draw(rt, "layout")
		file, want, count := layout.header, layout.header, rapid.IntRange(1, 6).Draw(rt, "rows")
		var kept []int
		for i := range count {
			row := fmt.Sprintf(rapid.SampledFrom(layout.rows).Draw(rt, "row"), i)
			after := rapid.SampledFrom([]string{"", "", "\n", "# gone\n"}).Draw(rt, "after")
			if i < count-1 || after != "" || rapid.Bool().Draw(rt, "final newline") {
				row += "\n"
			}
			file += row + after
			if rapid.Bool().Draw(rt, "keep") {
				want, kept = want+row, append(kept, i)
			}
		}
		enc := rapid.SampledFrom(encodings).Draw(rt, "encoding")
		lineEnd := rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(rt, "line end")
		save := func(s string) string {
			// The last letter makes an encoder write its byte-order mark even for no text.
			saved, err := encoding.ReplaceUnsupported(enc.NewEncoder()).String(strings.ReplaceAll(s, "\n", lineEnd) + "z")
			formattest.Must(t, err)
			two, err := enc.NewEncoder().String("zz")
			formattest.Must(t, err)
			one, err := enc.NewEncoder().String("z")
			formattest.Must(t, err)
			return saved[:len(saved)-len(two)+len(one)]
		}
		file, want = save(file), save(want)
		if rapid.Bool().Draw(rt, "gzip") {
			file = formattest.Gzipped(t, strings.NewReader(file))
		}
		got, err := copyRows(t, strings.NewReader(file), datafile.Options{Encoding: enc.label}, "out", kept)
		if err != nil || got != want {
			rt.Fatalf("rows %v of %q\n got %q, %v\nwant %q", kept, file, got, err, want)
		}
	})
}

func TestRowsThatGaveNoPointAreNotCopied(t *testing.T) {
	const file = "id,x,y\na,,\nb,one,2\nc,1,2\nd,9,9\nc,3,4\ne,5,6\n"
	opts := datafile.Options{SkipBad: true, OnDuplicate: "last", Conditions: where("x<9")}
	got, err := copyRows(t, formattest.TempFile(t, []byte(file))(), opts, "out.csv.GZ", []int{0, 1})
	formattest.Must(t, err)
	z, err := gzip.NewReader(strings.NewReader(got))
	formattest.Must(t, err)
	if got, err := io.ReadAll(z); err != nil || string(got) != "id,x,y\nc,3,4\ne,5,6\n" {
		t.Errorf("got %q, %v", got, err)
	}
	if got, err := copyRows(t, strings.NewReader("title\nx,y"), datafile.Options{}, "out", nil); err != nil || got != "title\nx,y" {
		t.Errorf("a file with no rows gave %q, %v", got, err)
	}
}

func TestCanCopyTo(t *testing.T) {
	const csv, tsv, lines = "x,y\n1,2\n", "x\ty\n1\t2\n", `{"x":1,"y":2}`
	for _, c := range []struct {
		name, file, path string
		want             bool
	}{
		{"a.csv", csv, "b.CSV", true}, {"a.dat.gz", csv, "b.dat", true}, {"a.jsonl", lines, "b.jsonl.gz", true},
		{"stdin", csv, "b.csv", true}, {"stdin", tsv, "b.tsv", true}, {"stdin", lines, "b.ndjson", true},
		{"a.txt", csv, "b.csv", false}, {"stdin", tsv, "b.csv", false}, {"stdin", csv, "b.jsonl", false},
		{"a.json", "[" + lines + "]", "b.json", false},
	} {
		original, err := datafile.NewOriginal(t.Context(), c.name, strings.NewReader(c.file))
		formattest.Must(t, err)
		_, err = original.Load(t.Context(), datafile.Options{})
		formattest.Must(t, errors.Join(err, original.Close()))
		if original.CanCopyTo(c.path) != c.want {
			t.Errorf("%s to %s: want %v", c.name, c.path, c.want)
		}
	}
}

func TestCopyingReportsErrors(t *testing.T) {
	f := formattest.TempFile(t, []byte("x,y\n1,2\n3,4\n"))()
	original, err := datafile.NewOriginal(t.Context(), "in", f)
	formattest.Must(t, err)
	_, err = original.Load(t.Context(), datafile.Options{})
	formattest.Must(t, err)
	r, closed := io.Pipe()
	formattest.Must(t, r.Close())
	for _, path := range []string{"out", "out.gz"} {
		if err := original.CopyRows(t.Context(), closed, path, []int{1}); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("a failed write to %s gave %v", path, err)
		}
	}
	for _, changed := range []string{"x,y\n1,2\n", "x,y\n0,0\n1,2\n3,4\n"} {
		formattest.Must(t, os.WriteFile(f.Name(), []byte(changed), 0o600))
		formattest.MustContain(t, fmt.Sprint(original.CopyRows(t.Context(), io.Discard, "out", []int{1})), "in: the file changed")
	}
	formattest.Must(t, original.Close())
}
