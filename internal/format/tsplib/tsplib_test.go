package tsplib_test

import (
	"testing"

	"github.com/cpdb/cpdb/internal/format/formattest"
)

func tsplib(weights, nodes string) string {
	return "NAME : t\nDIMENSION: 2\nEDGE_WEIGHT_TYPE : " + weights + "\nNODE_COORD_SECTION \n" + nodes
}

var tsplibCases = []formattest.Case{
	{File: tsplib("EUC_2D", " 1 1.5e+01 2\n2 3 4\nEOF\n"), Want: "euclidean 1[15 2] 2[3 4]"},
	{File: tsplib("MAN_3D", "7 1 2 3\n8 4 5 6\nDEMAND_SECTION\n7 0\n"), Want: "manhattan 7[1 2 3] 8[4 5 6]"},
	{File: tsplib("GEO", "1 10.30 -20.45\n2 0 1\n"), Want: "geo 1[-20.75 10.500000000000002] 2[1 0]"},
	{File: tsplib("EUC_2D", "1 1 2\n"), Fails: "DIMENSION says 2 nodes, but there are 1"},
	{File: tsplib("EUC_2D", "1 1 2 3\n2 1 2\n"), Fails: "in:5: the row has 4 fields"},
	{File: "NAME: t\nDIMENSION: 99999999999999999999\n", Fails: "in:2:|limit"},
	{File: "NAME: t\nEDGE_WEIGHT_SECTION\n1 2\n", Fails: "no NODE_COORD_SECTION"},
}

func TestTSPLIB(t *testing.T) { formattest.CheckAll(t, tsplibCases) }

func FuzzTSPLIB(f *testing.F) { formattest.Fuzz(f, tsplibCases) }

func TestEverySource(t *testing.T) {
	tsplibCases[0].CheckEverySource(t)
}
