package obj_test

import (
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/format/formattest"
)

var cases = []formattest.Case{
	{File: "# a mesh\nmtllib a.mtl\no one\nv 0 0 1.5 # apex\nvn 0 1 0\nvt 0.5 0.5\nv\t1 2 \\\n 3\nf 1 2 \\\n1\n", Want: "euclidean 1[0 0 1.5] 2[1 2 3]"},
	{File: "v 1 2 3 0.5\nv 4 5 6 1 0 0.5\n", Want: `euclidean 1[1 2 3]{"weight":0.5} 2[4 5 6]{"red":1,"green":0,"blue":0.5}`},
	{Name: "long.obj", File: strings.Repeat("# a long notice\n", 2000) + "v 1 2 3\nf 1 1 1\n", Want: "euclidean 1[1 2 3]"},
	{File: "v 1 2 3\nv 4 5 6", Want: "euclidean 1[1 2 3] 2[4 5 6]", Says: "cut short"},
	{File: "v 1 2 3\nv 4 5\n", Fails: "in:2: the vertex has 2 values"},
	{File: "v 1 2 3\nv 4 5 \\\n", Fails: "cut short"},
	{Name: "odd.obj", File: "v 1 2 3\n4 5 6\n", Fails: "odd.obj:2:|not a statement"},
	{Name: "labels", File: "u 1 2 3\nv 4 5 6\n", Want: `euclidean 1[1 2 3]{"column1":"u"} 2[4 5 6]{"column1":"v"}`},
}

func TestOBJ(t *testing.T) { formattest.CheckAll(t, cases) }

func TestEverySource(t *testing.T) { cases[0].CheckEverySource(t) }

func FuzzOBJ(f *testing.F) { formattest.Fuzz(f, cases) }
