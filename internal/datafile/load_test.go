package datafile

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
)

func gzipped(tb testing.TB, r io.Reader) string {
	var file bytes.Buffer
	w, err := gzip.NewWriterLevel(&file, gzip.BestSpeed)
	must(tb, err)
	_, err = io.Copy(w, r)
	must(tb, errors.Join(err, w.Close()))
	return file.String()
}

func TestEveryFormatGzippedAndFromAFile(t *testing.T) {
	cases := []fileCase{delimitedCases[2], jsonCases[0], jsonCases[7], npyCases[1], plyCases[1], gpxCases[0], tsplibCases[0],
		parquetCases(t)[0], workbookCases(t)[0]}
	spool := t.TempDir()
	t.Setenv("TMPDIR", spool)
	for _, c := range cases {
		zipped := gzipped(t, strings.NewReader(c.file))
		for _, r := range []io.Reader{strings.NewReader(zipped), tempFile(t, []byte(zipped))(), tempFile(t, []byte(c.file))()} {
			p, err := Load(t.Context(), "in", r, Options{})
			must(t, err)
			if got := show(p); got != c.want {
				t.Errorf("%s: got %s, want %s", p.Note, got, c.want)
			}
		}
		if _, err := load(t, "in", zipped[:len(zipped)-4], Options{SkipBad: true}); err == nil {
			t.Errorf("%.40q was read although its gzip data is cut short", c.file)
		}
	}
	if left, err := os.ReadDir(spool); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

// A loop repeats a text for ever.
type loop struct{ text, rest string }

func (l *loop) Read(p []byte) (int, error) {
	if l.rest == "" {
		l.rest = l.text
	}
	n := copy(p, l.rest)
	l.rest = l.rest[n:]
	return n, nil
}

// endless is start and then text again and again.
func endless(start, text string) io.Reader {
	return io.MultiReader(strings.NewReader(start), &loop{text: strings.Repeat(text, 1+bufferSize/len(text))})
}

func TestLimits(t *testing.T) {
	blankLine := strings.Repeat(" ", 99) + "\n"
	sheet := workbook(t, [][]any{{"x", "y"}})
	for says, r := range map[string]io.Reader{
		"in:1: the line is longer|16 MiB":    endless("", "1"),
		"in:3: the line is longer":           endless("x,y\n1,2\n", "1"),
		"in:2: a quote opens|limit":          endless("x,y\n\"", "a"+blankLine),
		"in:3:|65536 columns":                strings.NewReader("x,y\n1,2\n" + strings.Repeat(",", 1<<20)),
		"JSON nests deeper":                  endless("", "["),
		"in:2: JSON nests deeper":            strings.NewReader("[1,2]\n" + strings.Repeat("[", 1000)),
		"a JSON value is longer":             endless("[\n\"", "a"),
		"XML nests deeper":                   endless("<gpx>\n", "<a>"),
		"an XML tag or text is longer":       endless("<gpx>\n", "a"),
		"no table starts":                    endless("", blankLine),
		"in:2: the row's data|1 MiB":         strings.NewReader("x,y,n\n1,2," + strings.Repeat("a", maxData)),
		"inflates|gunzip":                    strings.NewReader(gzipped(t, io.LimitReader(endless("x,y\n"+strings.Repeat("1,2\n", 300), "#"+strings.Repeat(" ", 4000)+"\n"), 80<<20))),
		"in:|the file inflates":              strings.NewReader("x,y," + strings.Repeat("n", 1<<16) + "\n" + strings.Repeat("1,2,3\n", 1000)),
		"in: the file inflates":              strings.NewReader(rezipped(t, sheet, func(s string) string { return s + strings.Repeat(" ", 48<<20) })),
		"binary data in none of the formats": strings.NewReader("\x7fELF\x02\x01\x01\x00"),
		"an .xls or password-protected":      strings.NewReader("\xd0\xcf\x11\xe0"),
	} {
		var err error
		size := allocated(func() { _, err = Load(t.Context(), "in", r, Options{}) })
		if err == nil || size > 300<<20 {
			t.Errorf("%s: got %v after allocating %d MiB", says, err, size>>20)
			continue
		}
		mustContain(t, err.Error(), says)
	}
}

func TestMemoryFollowsThePoints(t *testing.T) {
	file := "x,y,note\n" + strings.Repeat("1,2,"+strings.Repeat("a", 2000)+"\n", 30_000)
	size := allocated(func() {
		_, err := load(t, "in", file, Options{SkipData: true})
		must(t, err)
	})
	if size > uint64(len(file)/3) {
		t.Errorf("a file of %d MiB cost %d MiB", len(file)>>20, size>>20)
	}
}

func TestProgressAndCancelling(t *testing.T) {
	file := "x,y\n" + strings.Repeat("1,2\n", 100_000)
	open := tempFile(t, []byte(file))
	var done, total int64
	p, err := Load(t.Context(), "in", open(), Options{Progress: func(d, n int64) { done, total = d, n }})
	if must(t, err); p.Len() != 100_000 || p.ID(99_999) != "100000" || done != int64(len(file)) || total != done {
		t.Errorf("%d points after %d bytes of %d", p.Len(), done, total)
	}
	ctx, cancel := context.WithCancel(t.Context())
	_, err = Load(ctx, "in", open(), Options{Progress: func(d, _ int64) { done = d; cancel() }})
	if !errors.Is(err, context.Canceled) || done == total {
		t.Errorf("got %v after %d bytes", err, done)
	}
}

func TestIDsThatFailAfterTheSampleGoIntoData(t *testing.T) {
	var file strings.Builder
	for i := range sampleRows {
		fmt.Fprintf(&file, `{"id":%d,"x":1,"y":2,"n":true}`+"\n", i)
	}
	for last, want := range map[string]string{`"id":7,`: `{"id":7}`, ``: ``} {
		p, err := load(t, "in", file.String()+`{`+last+`"x":1,"y":2}`, Options{})
		must(t, err)
		first, end := p.At(0), p.At(sampleRows)
		if !p.GeneratedIDs || first.ID != "1" || string(first.Data) != `{"id":0,"n":true}` || string(end.Data) != want {
			t.Errorf("got %s %s and %s", first.ID, first.Data, end.Data)
		}
		mustContain(t, p.Note, "on line 1001")
	}
}

func TestRepeatsMatchesAMap(t *testing.T) {
	proptest.Check(t, 100, func(t *rapid.T) {
		var ids arena
		var got, want [][2]int
		latest := map[int]int{}
		for i, id := range rapid.SliceOfN(rapid.IntRange(0, 500), rapid.IntRange(0, 600).Draw(t, "n"), 600).Draw(t, "ids") {
			ids.set(i, fmt.Append(nil, id))
			if earlier, seen := latest[id]; seen {
				want = append(want, [2]int{earlier, i})
			}
			latest[id] = i
		}
		for earlier, later := range ids.repeats() {
			got = append(got, [2]int{earlier, later})
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
