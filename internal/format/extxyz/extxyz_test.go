package extxyz_test

import (
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

const (
	water     = "2\nwater\nO 0 0 0.5\nH 0 0.75 -0.5\n"
	waterRead = `1[0 0 0.5]{"frame":1,"element":"O"} 2[0 0.75 -0.5]{"frame":1,"element":"H"}`
)

func commented(comment string) string { return strings.Replace(water, "water", comment, 1) }

var cases = []formattest.Case{
	{File: water, Want: "euclidean " + waterRead},
	{File: commented(""), Want: "euclidean " + waterRead},
	{File: commented("energy 0.0 0.1 0.2") + "\n\n", Want: "euclidean " + waterRead},
	{File: "2\nH2\n1 0 0 0\n1 0 0 1\n", Opts: datafile.Options{Format: "xyz", SkipData: true}, Want: "euclidean 1[0 0 0] 2[0 0 1]"},
	{File: "\n2\ntypes\n0 0.0 0.0 0.0\n200 0.0 0.0 1.0\n", Opts: datafile.Options{SkipData: true}, Want: "euclidean 1[0 0 0] 2[0 0 1]"},
	{File: "1\n\nNa 1 2 3 0.5\n", Want: `euclidean 1[1 2 3]{"frame":1,"element":"Na","extra1":0.5}`},

	{File: commented(`Lattice="4 0 0 0 5 0 0 0 6"`), Want: "periodic:4,5,6 " + waterRead},
	{File: commented(`pbc = "T F T" lattice=[[0,4,0],[3,1,0],[3e-16,0,6]]`), Want: "periodic:0,4,6 " + waterRead},
	{File: commented(`Lattice="4 0 0 0 5 0 0 0 6" pbc="F F F"`), Want: "euclidean " + waterRead},
	{File: commented(`note="no Lattice=here"`), Want: "euclidean " + waterRead},
	{File: commented(`Lattice="4 0 0 1 5 0 0 0 6"`), Want: "euclidean " + waterRead, Says: "slanted"},
	{File: commented(`Lattice="4 0 0 0 5 0 0 0 6"`), Opts: datafile.Options{Coords: "z,x", SkipData: true}, Want: "periodic:6,4 1[0.5 0] 2[-0.5 0]"},
	{File: commented(`Lattice="4 5 6"`), Fails: "in:2:|3 numbers"},
	{File: commented(`Lattice="4 0 0 0 5 0 0 0 6" pbc="T T"`), Fails: "in:2:|pbc"},
	{File: "1\nProperties=id:I:1:force:R:2:species:S:1:pos:R:3\n7 0.5 1.5 C 1 2 3\n",
		Want: `euclidean 7[1 2 3]{"frame":1,"force_1":0.5,"force_2":1.5,"element":"C"}`},
	{File: commented("Properties=species:S:1:pos:R:3:q:R:1"), Fails: "in:3: the row has 4 fields, not 5"},
	{File: commented("Properties=species:S:1"), Fails: "no pos"},
	{File: commented("Properties=pos:R:3:q:R:999999999"), Fails: "limit"},

	{File: water + water, Opts: datafile.Options{ForPairs: true, Conditions: column.Conditions{Where: []string{"frame=1"}}, ID: "id"},
		Want: "euclidean " + waterRead},
	{File: water + commented("Properties=species:S:1:pos:R:3"), Fails: "in:6:|other Properties"},
	{File: "3" + water[1:], Fails: "cut short"},
	{File: "1" + water[1:], Fails: "in:4: a count of atoms must stand here"},
	{File: "9999999999" + water[1:], Fails: "limit"},

	{File: "2\n\n8 0 0 5\n1 0 1 5\n", Fails: "--input-format xyz|--input-format extxyz"},
	{File: "2\n\n8 0 0 5\n1 0 1 5\n", Opts: datafile.Options{Format: "extxyz", SkipData: true}, Want: "euclidean 1[0 0 5] 2[0 1 5]"},
	{File: "2\n\n8 0 0 5\n1 0 1 5\n", Opts: datafile.Options{Format: "xyz", SkipData: true}, Want: "euclidean 1[8 0 0] 2[1 0 1]"},

	// Point clouds stay tables, with a count above them or without.
	{Name: "a.xyz", File: "8 0 0 0.5\n1 0 1 0.5\n", Opts: datafile.Options{SkipData: true}, Want: "euclidean 1[8 0 0] 2[1 0 1]"},
	{Name: "b.xyz", File: "2\nx y z i\n8 0 0 5\n1 0 1 5\n", Opts: datafile.Options{SkipData: true}, Want: "euclidean 1[8 0 0] 2[1 0 1]"},
}

func TestXYZ(t *testing.T) { formattest.CheckAll(t, cases) }

func TestACloudBelowItsCountIsNotAtoms(t *testing.T) {
	for _, file := range []string{"2\n# x y z i\n8 0.5 0 5\n1 0 1 5\n", "9000\n8 0 0 5\n1 0 1 5\n", "2\n8 0 0 5\n1 0 1 5\n", "2\nscan\n8 0 0 5\n1.5 0 1 5\n", "2\n\n8 0 0\n1 0 1\n"} {
		p, err := formattest.Load(t, "in.xyz", file, datafile.Options{SkipBad: true})
		formattest.Must(t, err)
		if p.Len() != 2 || p.Coords[0] != 8 {
			t.Errorf("%q gave %s", file, formattest.Show(p))
		}
	}
}

func TestEverySource(t *testing.T) { cases[0].CheckEverySource(t) }

func TestEveryCut(t *testing.T) { cases[0].CheckEveryCut(t, "extxyz") }

func FuzzXYZ(f *testing.F) { formattest.Fuzz(f, cases) }
