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
)

// A trickle gives out its lines one at a time, and counts those that were asked for.
type trickle struct {
	lines []string
	given int
}

func (r *trickle) Read(p []byte) (int, error) {
	r.given++
	if r.given > len(r.lines) {
		return 0, io.EOF
	}
	return copy(p, r.lines[r.given-1]), nil
}

var streamCases = []formattest.Case{
	{File: `{"id":"a","coords":[1,2]}` + "\n" + `{"id":"a","delete":true}` + "\n" + `{"id":"a","coords":[3,4],"delete":false,"v":1}` + "\n",
		Want: `1:a[1 2] 2:-a[] 3:a[3 4]{"v":1}`},
	{File: `{"id":"a","delete":true}` + "\n" + `{"id":"b","lat":1,"lon":2}` + "\n", Want: "1:-a[] 2:b[2 1]"},
	{File: "Buses of 2024\n# a note\nbus_id;lat;lon\na;1,5;2\n\na;;\na;3;4\n", Want: "4:a[2 1.5] 7:a[4 3]"},
	{File: "1 2\n3 4\n", Want: "1:1[1 2] 2:2[3 4]"},
	{File: "0\ta\t1\t2\n0\tb\t3\t4\n10\ta\t5\t6\n", Opts: datafile.Options{Frame: "1", ID: "2", Coords: "3,4", SkipData: true},
		Want: "1:a[1 2]@0 2:b[3 4]@0 3:a[5 6]@10"},
	{File: "t,who,u,v\n1,a,2,3\n", Opts: datafile.Options{Frame: "t", ID: "who", Coords: "u,v"}, Want: `2:a[2 3]{"t":"1"}@1`},
	{File: "id,x,y\na,1,2\nb,one,2\nc,3,4\n", Want: "2:a[1 2]", Fails: `in:3: column "x"`},
	{File: "id,x,y\nb,one,two\nc,3,4\n", Fails: `in:2: column "x"`},
	{File: "id,x,y\nb,one,2\nc,3,4\n", Opts: datafile.Options{SkipBad: true}, Want: "3:c[3 4]"},
	{File: `{"id":"a","coords":[1,2]}` + "\n" + `{"id":"a","cords":[1,2]}` + "\n", Want: "1:a[1 2]", Fails: `in:2: the row has no "coords"`},
	{File: `{"id":"a","coords":[1,2]}` + "\n" + `{"delete":true}` + "\n", Want: "1:a[1 2]", Fails: "in:2:|id is empty"},
	{File: `{"id":"a","coords":[1,2]}` + "\n" + `{"id":"a","delete":"yes"}` + "\n", Want: "1:a[1 2]", Fails: "in:2:|true or false"},
	{File: `{"id":"a","coords":[1,2,3]}` + "\n", Opts: datafile.Options{StoredDim: 2}, Fails: "in:1:|dimension"},
}

func showRow(row *datafile.Row) string {
	shown := fmt.Sprintf("%s%v%s", row.ID, row.Coords, row.Data)
	if row.Delete {
		shown = "-" + shown
	}
	if row.Frame != "" {
		shown += "@" + row.Frame
	}
	return fmt.Sprint(row.Line, ":", shown)
}

func checkStream(t *testing.T, c formattest.Case, r io.Reader, afterRow func(*datafile.Row)) {
	s, err := datafile.NewStream(t.Context(), "in", r, c.Opts)
	formattest.Must(t, err)
	var shown []string
	row, err := s.Next()
	for ; err == nil; row, err = s.Next() {
		shown = append(shown, showRow(row))
		afterRow(row)
	}
	if got := strings.Join(shown, " "); got != c.Want || errors.Is(err, io.EOF) != (c.Fails == "") {
		t.Errorf("%q\n got %s, %v\nwant %s", c.File, got, err, c.Want)
	}
	formattest.MustContain(t, err.Error(), c.Fails)
	formattest.Must(t, s.Close())
}

func TestStreamFromAFile(t *testing.T) {
	for _, c := range streamCases {
		checkStream(t, c, formattest.TempFile(t, []byte(c.File))(), func(*datafile.Row) {})
	}
}

func TestStreamReadsNoFurtherThanItsRow(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		for _, c := range streamCases {
			pipe := new(trickle)
			for line := range strings.Lines(c.File) {
				pipe.lines = append(pipe.lines, strings.TrimSuffix(line, "\n")+end)
			}
			checkStream(t, c, pipe, func(row *datafile.Row) {
				if pipe.given != row.Line {
					t.Errorf("%q: line %d waited for line %d", c.File, row.Line, pipe.given)
				}
			})
			if c.Fails != "" && pipe.given > len(pipe.lines) {
				t.Errorf("%q: the error waited for the end of the input", c.File)
			}
		}
	}
}

func TestStreamRefusesIDsAfterNumberingRows(t *testing.T) {
	c := formattest.Case{Want: "1:1[1 2]", Fails: "in:2:|give every row an id"}
	checkStream(t, c, &trickle{lines: []string{`{"coords":[1,2]}` + "\n", `{"id":"b","coords":[3,4]}` + "\n"}}, func(*datafile.Row) {})
}

func TestCancellingEndsABlockedStream(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s, err := datafile.NewStream(ctx, "in", io.MultiReader(strings.NewReader("1,2\n"), blocker{cancel, t.Context().Done()}), datafile.Options{})
	formattest.Must(t, err)
	_, err = s.Next()
	formattest.Must(t, err)
	if _, err = s.Next(); !errors.Is(err, context.Canceled) || s.Rows() != 1 {
		t.Errorf("got %v after %d rows", err, s.Rows())
	}
}

// A blocker says that it is being read, and then blocks.
type blocker struct {
	entered func()
	until   <-chan struct{}
}

func (b blocker) Read([]byte) (int, error) {
	b.entered()
	<-b.until
	return 0, io.EOF
}
