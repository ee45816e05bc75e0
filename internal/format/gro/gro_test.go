package gro_test

import (
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

const (
	twoAtoms = "water, t= 0.0\n    2\n" +
		"99999SOL     OW99999   0.126-101.624   1.679  0.1227 -0.0580  0.0434\n" +
		"    0SOL    HW1    0   0.190   1.661   1.747\n"
	box = "   1.50000   2.00000   2.50000\n"
)

var bare = datafile.Options{SkipData: true}

var cases = []formattest.Case{
	{File: twoAtoms + box, Want: `periodic:1.5,2,2.5 1[0.126 -101.624 1.679]` +
		`{"frame":1,"name":"OW","resname":"SOL","resid":99999,"residue":"99999SOL","vx":0.1227,"vy":-0.058,"vz":0.0434}` +
		` 2[0.19 1.661 1.747]{"frame":1,"name":"HW1","resname":"SOL","resid":100000,"residue":"100000SOL"}`},
	{File: "\n1\n    1MET      N    1   2.49312   2.49500  -1.88700\n0 0 0\n\n", Opts: bare, Want: "euclidean 1[2.49312 2.495 -1.887]"},
	{File: twoAtoms + "1 2 3 0 0 0 0 0 0\n", Opts: bare, Want: "periodic:1,2,3 1[0.126 -101.624 1.679] 2[0.19 1.661 1.747]"},
	{File: twoAtoms + "1 2 3 0 0 0.5 0 0 0\n", Opts: bare, Want: "euclidean 1[0.126 -101.624 1.679] 2[0.19 1.661 1.747]", Says: "slanted"},
	{File: twoAtoms + box + twoAtoms + box, Opts: datafile.Options{ForPairs: true}, Fails: "in:8:|--same frame"},
	{File: twoAtoms, Fails: "no box"},
	{File: twoAtoms + box + "next\n", Fails: "cut short"},
	{File: strings.Replace(twoAtoms, "    2\n", "1\n", 1) + box, Fails: "in:4:|count of atoms"},
	{File: strings.Replace(twoAtoms, "    2\n", "400000000\n", 1) + box, Fails: "cut short"},
	{File: strings.Replace(twoAtoms, "HW1 ", "HW1", 1) + box, Fails: "in:4:|fixed columns"},
}

func TestGRO(t *testing.T) { formattest.CheckAll(t, cases) }

func TestEverySource(t *testing.T) { cases[0].CheckEverySource(t) }

func TestEveryCut(t *testing.T) { cases[0].CheckEveryCut(t, "gro") }

func FuzzGRO(f *testing.F) { formattest.Fuzz(f, cases) }
