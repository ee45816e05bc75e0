package datafile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

// A trickle gives out its lines one at a time, and counts those that were asked for.
type trickle struct {
	lines []string
	given int
}

func (r *trickle) Read(p []byte) (int, error) {
	if r.given++; r.given > len(r.lines) {
		return 0, io.EOF
	}
	return copy(p, r.lines[r.given-1]), nil
}

var streamCases = []fileCase{
	{file: `{"id":"a","coords":[1,2]}` + "\n" + `{"id":"a","delete":true}` + "\n" + `{"id":"a","coords":[3,4],"delete":false,"v":1}` + "\n",
		want: `1:a[1 2] 2:-a[] 3:a[3 4]{"v":1}`},
	{file: `{"id":"a","delete":true}` + "\n" + `{"id":"b","lat":1,"lon":2}` + "\n", want: "1:-a[] 2:b[2 1]"},
	{file: "Buses of 2024\n# a note\nbus_id;lat;lon\na;1,5;2\n\na;;\na;3;4\n", want: "4:a[2 1.5] 7:a[4 3]"},
	{file: "1 2\n3 4\n", want: "1:1[1 2] 2:2[3 4]"},
	{file: "0\ta\t1\t2\n0\tb\t3\t4\n10\ta\t5\t6\n", opts: Options{Frame: "1", ID: "2", Coords: "3,4", SkipData: true},
		want: "1:a[1 2]@0 2:b[3 4]@0 3:a[5 6]@10"},
	{file: "t,who,u,v\n1,a,2,3\n", opts: Options{Frame: "t", ID: "who", Coords: "u,v"}, want: `2:a[2 3]{"t":"1"}@1`},
	{file: "id,x,y\na,1,2\nb,one,2\nc,3,4\n", want: "2:a[1 2]", fails: `in:3: column "x"`},
	{file: "id,x,y\nb,one,two\nc,3,4\n", fails: `in:2: column "x"`},
	{file: "id,x,y\nb,one,2\nc,3,4\n", opts: Options{SkipBad: true}, want: "3:c[3 4]"},
	{file: `{"id":"a","coords":[1,2]}` + "\n" + `{"id":"a","cords":[1,2]}` + "\n", want: "1:a[1 2]", fails: `in:2: the row has no "coords"`},
	{file: `{"id":"a","coords":[1,2]}` + "\n" + `{"delete":true}` + "\n", want: "1:a[1 2]", fails: "in:2:|id is empty"},
	{file: `{"id":"a","coords":[1,2]}` + "\n" + `{"id":"a","delete":"yes"}` + "\n", want: "1:a[1 2]", fails: "in:2:|true or false"},
	{file: `{"id":"a","coords":[1,2,3]}` + "\n", opts: Options{StoredDim: 2}, fails: "in:1:|dimension"},
}

func showRow(row *Row) string {
	shown := fmt.Sprintf("%s%v%s", row.ID, row.Coords, row.Data)
	if row.Delete {
		shown = "-" + shown
	}
	if row.Frame != "" {
		shown += "@" + row.Frame
	}
	return fmt.Sprint(row.Line, ":", shown)
}

func (c fileCase) checkStream(t *testing.T, r io.Reader, afterRow func(*Row)) {
	s, err := NewStream(t.Context(), "in", r, c.opts)
	must(t, err)
	var shown []string
	row, err := s.Next()
	for ; err == nil; row, err = s.Next() {
		shown = append(shown, showRow(row))
		afterRow(row)
	}
	if got := strings.Join(shown, " "); got != c.want || errors.Is(err, io.EOF) != (c.fails == "") {
		t.Errorf("%q\n got %s, %v\nwant %s", c.file, got, err, c.want)
	}
	mustContain(t, err.Error(), c.fails)
	must(t, s.Close())
}

func TestStreamFromAFile(t *testing.T) {
	for _, c := range streamCases {
		c.checkStream(t, tempFile(t, []byte(c.file))(), func(*Row) {})
	}
}

func TestStreamReadsNoFurtherThanItsRow(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		for _, c := range streamCases {
			pipe := new(trickle)
			for line := range strings.Lines(c.file) {
				pipe.lines = append(pipe.lines, strings.TrimSuffix(line, "\n")+end)
			}
			c.checkStream(t, pipe, func(row *Row) {
				if pipe.given != row.Line {
					t.Errorf("%q: line %d waited for line %d", c.file, row.Line, pipe.given)
				}
			})
			if c.fails != "" && pipe.given > len(pipe.lines) {
				t.Errorf("%q: the error waited for the end of the input", c.file)
			}
		}
	}
}

func TestStreamRefusesIDsAfterNumberingRows(t *testing.T) {
	c := fileCase{want: "1:1[1 2]", fails: "in:2:|give every row an id"}
	c.checkStream(t, &trickle{lines: []string{`{"coords":[1,2]}` + "\n", `{"id":"b","coords":[3,4]}` + "\n"}}, func(*Row) {})
}

func TestCancellingEndsABlockedStream(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s, err := NewStream(ctx, "in", io.MultiReader(strings.NewReader("1,2\n"), blocker{cancel, t.Context().Done()}), Options{})
	must(t, err)
	_, err = s.Next()
	must(t, err)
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
