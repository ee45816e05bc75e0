package lammps_test

import (
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

func dump(box, atoms string) string {
	return "ITEM: TIMESTEP\n100\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS " + box + "ITEM: ATOMS " + atoms
}

const (
	cube   = "pp pp fs\n-1 3\n0 8\n2 4\n"
	plain  = "id type x y z\n5 1 0 4 2.5\n3 2 1 2 3\n"
	scaled = "id xs ys zs\n5 0.25 0.5 0.25\n3 0.5 0.25 0.5\n"
	points = " 5[0 4 2.5] 3[1 2 3]"
)

var bare = datafile.Options{SkipData: true}

var cases = []formattest.Case{
	{File: dump(cube, plain), Want: `periodic:4,8,0 5[0 4 2.5]{"frame":1,"timestep":100,"type":1} 3[1 2 3]{"frame":1,"timestep":100,"type":2}`},
	{File: "ITEM: UNITS\nreal\nITEM: TIME\n0.5\n" + dump(cube, scaled), Opts: bare, Want: "periodic:4,8,0" + points},
	{File: dump(cube, "xu yu\n9 1\n-9 2\n"), Opts: bare, Want: "periodic:4,8 1[9 1] 2[-9 2]", Says: "ids from column id"},
	{File: dump("\n-1 3\n0 8\n2 4\n", scaled), Opts: bare, Want: "euclidean" + points, Says: "whether its box is periodic"},
	{File: dump("xy xz yz pp pp pp\n-1 3 0\n0 8 0\n2 4 0\n", scaled), Opts: bare, Want: "periodic:4,8,2" + points},
	// One box, written in both ways: its edges are (4,0,0), (2,8,0) and (-1,4,2).
	{File: dump("xy xz yz pp pp pp\n-2 5 2\n0 12 -1\n2 4 4\n", scaled), Opts: bare, Want: "euclidean 5[0.75 5 2.5] 3[1 4 3]", Says: "slanted"},
	{File: dump("abc origin pp pp pp\n4 0 0 -1\n2 8 0 0\n-1 4 2 2\n", scaled), Opts: bare, Want: "euclidean 5[0.75 5 2.5] 3[1 4 3]", Says: "slanted"},
	{File: dump(cube, "id vx\n1 2\n2 3\n"), Fails: "no positions"},
	{File: dump(cube, "x y zs\n1 2 3\n2 3 4\n"), Fails: "no positions of one kind"},
	{File: dump(cube, plain) + dump(cube, scaled), Fails: "other columns"},
	{File: dump(cube, plain+"4 1 0 0 0\n"), Fails: "in:12:|number of atoms"},
	{File: strings.Replace(dump(cube, plain), "\n2\n", "\n3\n", 1) + dump(cube, plain), Fails: "in:12: the frame claims 3 atoms, but has 2"},
	{File: dump(cube, "xs ys zs\n0 0 0\n0 -nan 0\n"), Fails: `in:11: column "ys"`},
	{File: "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ENTRIES\n1\n", Fails: "not part of a dump of atoms"},
}

func TestLAMMPS(t *testing.T) { formattest.CheckAll(t, cases) }

func TestEverySource(t *testing.T) { cases[0].CheckEverySource(t) }

func TestEveryCut(t *testing.T) { cases[0].CheckEveryCut(t, "lammps") }

func FuzzLAMMPS(f *testing.F) { formattest.Fuzz(f, cases) }
