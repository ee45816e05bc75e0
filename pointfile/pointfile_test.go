package pointfile_test

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/pointfile"
)

func TestEachOptionTakesEffect(t *testing.T) {
	for _, c := range []struct {
		file string
		opts pointfile.Options
		want string // the metric and the last point, or part of the error
	}{
		{"x,y\n1,2\n", pointfile.Options{Format: "npy"}, "in: this does not start as a file in the npy format"},
		{"u,v,w\n1,2,3\n", pointfile.Options{Coords: "w,u"}, `euclidean 1 [3 1] {"v":"2"}`},
		{"who,x,y\na,1,2\n", pointfile.Options{ID: "who"}, "euclidean a [1 2] "},
		{"x,y\n1,2\n", pointfile.Options{Metric: metric.Chebyshev}, "chebyshev 1 [1 2] "},
		{"x,y\n1,2\n3,four\n", pointfile.Options{}, `in:3: column "y": "four" is not a number`},
		{"x,y\n1,2\n3,four\n", pointfile.Options{SkipBad: true}, "euclidean 1 [1 2] "},
		{"id,x,y\na,1,2\na,3,4\n", pointfile.Options{OnDuplicate: "first"}, "euclidean a [1 2] "},
		{"x~y\n1~2\n", pointfile.Options{Delimiter: "~"}, "euclidean 1 [1 2] "},
		{"x;y\n1.234;2\n", pointfile.Options{Decimal: "comma"}, "euclidean 1 [1234 2] "},
		{"x,y,n\n1,2,\xe8\n", pointfile.Options{Encoding: "windows-1250"}, `euclidean 1 [1 2] {"n":"č"}`},
		{"0,1\n1.5,2.5\n", pointfile.Options{Header: "none"}, "euclidean 2 [1.5 2.5] "},
		{"x,y,n\n1,2,a\n", pointfile.Options{SkipData: true}, "euclidean 1 [1 2] "},
	} {
		file, err := pointfile.Read(t.Context(), "in", strings.NewReader(c.file), &c.opts)
		if err != nil {
			if !strings.HasPrefix(err.Error(), c.want) {
				t.Errorf("%q: got %v, want %s", c.file, err, c.want)
			}
			continue
		}
		p := file.Point(file.Len() - 1)
		if got := fmt.Sprintf("%v %s %v %s", file.Points.Metric, p.ID, p.Coords, p.Data); got != c.want {
			t.Errorf("%q: got %s, want %s", c.file, got, c.want)
		}
	}
}

func TestFilesWithNoPoints(t *testing.T) {
	for text, dim := range map[string]int{"": 0, "x,y,z\n": 3} {
		file, err := pointfile.Read(t.Context(), "in", strings.NewReader(text), nil)
		if err != nil {
			t.Fatal(err)
		}
		if file.Len() != 0 || file.Points.Dim != dim || file.Points.Metric != metric.Euclidean {
			t.Errorf("%q gave %+v", text, file.Points)
		}
	}
}

func TestAMissingFile(t *testing.T) {
	if _, err := pointfile.ReadFile(t.Context(), filepath.Join(t.TempDir(), "none.csv"), nil); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
