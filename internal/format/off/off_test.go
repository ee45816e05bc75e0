package off_test

import (
	"testing"

	"github.com/cpdb/cpdb/internal/format/formattest"
)

const (
	body = "0 0 1.5\n1 0 0\n0 2 0\n3 0 1 2\n"
	read = "euclidean 1[0 0 1.5] 2[1 0 0] 3[0 2 0]"
)

var cases = []formattest.Case{
	{File: "OFF\n# a triangle\n3 1 3\n\n" + body, Want: read},
	{File: "# by hand\nOFF 3 1 0\n" + body, Want: read},
	{File: "OFF3 1 0\n" + body, Want: read},
	{Name: "bare.off", File: "3 1 0\n" + body, Want: read},
	{File: "COFF\n1 0 0\n1 2 3 255 0 0 255\n", Want: "euclidean 1[1 2 3]"},
	{File: "OFF\n2 1 0\n" + body, Fails: "counts are wrong"},
	{File: "OFF\n4 1 0\n" + body, Fails: "in:6: the row has 4 fields"},
	{File: "OFF\n4000000000 1 0\n" + body, Fails: "limit"},
	{File: "4OFF\n1 0 0\n1 2 3 4\n", Fails: "three dimensions"},
	{File: "OFF BINARY\n\x00\x00\x00\x03", Fails: "binary"},
	{Name: "labels", File: "OFF 1 2\nON 4 5\n", Want: `euclidean 1[1 2]{"column1":"OFF"} 2[4 5]{"column1":"ON"}`},
}

func TestOFF(t *testing.T) { formattest.CheckAll(t, cases) }

func TestEverySource(t *testing.T) { cases[0].CheckEverySource(t) }

func TestEveryCut(t *testing.T) { cases[0].CheckEveryCut(t, "off") }

func FuzzOFF(f *testing.F) { formattest.Fuzz(f, cases) }
