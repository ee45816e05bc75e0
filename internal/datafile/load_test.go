package datafile_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/table"
)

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
	return io.MultiReader(strings.NewReader(start), &loop{text: strings.Repeat(text, 1+(64<<10)/len(text))})
}

func TestLimits(t *testing.T) {
	blankLine := strings.Repeat(" ", 99) + "\n"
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
		"in:2: the row's data|1 MiB":         strings.NewReader("x,y,n\n1,2," + strings.Repeat("a", table.MaxData)),
		"inflates|gunzip":                    strings.NewReader(formattest.Gzipped(t, io.LimitReader(endless("x,y\n"+strings.Repeat("1,2\n", 300), "#"+strings.Repeat(" ", 4000)+"\n"), 80<<20))),
		"in:|the file inflates":              strings.NewReader("x,y," + strings.Repeat("n", 1<<16) + "\n" + strings.Repeat("1,2,3\n", 1000)),
		"binary data in none of the formats": strings.NewReader("\x7fELF\x02\x01\x01\x00"),
		"an .xls or password-protected":      strings.NewReader("\xd0\xcf\x11\xe0"),
	} {
		var err error
		size := formattest.Allocated(func() { _, err = datafile.Load(t.Context(), "in", r, datafile.Options{}) })
		if err == nil || size > 300<<20 {
			t.Errorf("%s: got %v after allocating %d MiB", says, err, size>>20)
			continue
		}
		formattest.MustContain(t, err.Error(), says)
	}
}

func TestMemoryFollowsThePoints(t *testing.T) {
	file := "x,y,note\n" + strings.Repeat("1,2,"+strings.Repeat("a", 2000)+"\n", 30_000)
	size := formattest.Allocated(func() {
		_, err := formattest.Load(t, "in", file, datafile.Options{SkipData: true})
		formattest.Must(t, err)
	})
	if size > uint64(len(file)/3) {
		t.Errorf("a file of %d MiB cost %d MiB", len(file)>>20, size>>20)
	}
}

func TestProgressAndCancelling(t *testing.T) {
	file := "x,y\n" + strings.Repeat("1,2\n", 100_000)
	open := formattest.TempFile(t, []byte(file))
	var done, total int64
	p, err := datafile.Load(t.Context(), "in", open(), datafile.Options{Progress: func(d, n int64) { done, total = d, n }})
	formattest.Must(t, err)
	if p.Len() != 100_000 || p.ID(99_999) != "100000" || done != int64(len(file)) || total != done {
		t.Errorf("%d points after %d bytes of %d", p.Len(), done, total)
	}
	ctx, cancel := context.WithCancel(t.Context())
	_, err = datafile.Load(ctx, "in", open(), datafile.Options{Progress: func(d, _ int64) { done = d; cancel() }})
	if !errors.Is(err, context.Canceled) || done == total {
		t.Errorf("got %v after %d bytes", err, done)
	}
}

func TestIDsThatFailAfterTheSampleGoIntoData(t *testing.T) {
	var file strings.Builder
	for i := range infer.SampleRows {
		fmt.Fprintf(&file, `{"id":%d,"x":1,"y":2,"n":true}`+"\n", i)
	}
	for last, want := range map[string]string{`"id":7,`: `{"id":7}`, ``: ``} {
		p, err := formattest.Load(t, "in", file.String()+`{`+last+`"x":1,"y":2}`, datafile.Options{})
		formattest.Must(t, err)
		first, end := p.At(0), p.At(infer.SampleRows)
		if !p.GeneratedIDs || first.ID != "1" || string(first.Data) != `{"id":0,"n":true}` || string(end.Data) != want {
			t.Errorf("got %s %s and %s", first.ID, first.Data, end.Data)
		}
		formattest.MustContain(t, p.Note, "on line 1001")
	}
}
