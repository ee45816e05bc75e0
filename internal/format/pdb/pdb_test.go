package pdb_test

import (
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

const (
	header = "HEADER    TEST\n"
	cell   = "CRYST1   71.150   72.250   72.670  90.00  90.00  90.00 P 1           1\n"
	atom   = "ATOM      7  CA  GLY H  60A    -11.500-122.250   3.125  1.00 42.96           C  \n"
	ion    = "HETATM    9 ZN    ZN   301       1.000   2.000   3.000\n"
	bareIs = "euclidean 7[-11.5 -122.25 3.125] 9[1 2 3]"
)

var bare = datafile.Options{SkipData: true}

func model(atoms string) string { return "MODEL        1\n" + atoms + "ENDMDL\n" }

func at(location string) string { return atom[:16] + location + atom[17:] }

var cases = []formattest.Case{
	{File: header + atom + "ANISOU    7  CA  GLY H  60A    2406   1892   1614\nTER\n" + ion + "END\n", Want: `euclidean 7[-11.5 -122.25 3.125]` +
		`{"frame":1,"record":"ATOM","name":"CA","altloc":".","resname":"GLY","chain":"H","resid":60,"residue":"H:GLY60A","occupancy":1,"bfactor":42.96,"element":"C"}` +
		` 9[1 2 3]{"frame":1,"record":"HETATM","name":"ZN","altloc":".","resname":"ZN","resid":301,"residue":"ZN301"}`},
	{File: cell + atom + ion + "END\n", Opts: bare, Want: bareIs, Says: "CRYST1"},
	{File: "CRYST1    1.000    1.000    1.000  90.00  90.00  90.00\n" + model(atom+ion), Opts: bare, Want: bareIs},
	{File: atom + ion, Opts: bare, Want: bareIs, Says: "no END"},
	{File: header + strings.Repeat("REMARK 999 so much to say\n", 1000) + atom + ion + "END\n", Opts: bare, Want: bareIs},
	{File: at("A") + at("B") + ion + "END\n", Want: bareIs, Says: "alternate",
		Opts: datafile.Options{SkipData: true, ID: "id", Conditions: column.Conditions{Where: []string{"altloc<=A"}}}},
	{File: strings.Replace(atom, "    7", "99999", 1) + strings.Replace(ion, "    9", "*****", 1) + "END\n", Opts: bare,
		Want: "euclidean 99999[-11.5 -122.25 3.125] 100000[1 2 3]"},
	{File: model(atom) + model(atom), Opts: datafile.Options{ForPairs: true}, Fails: "in:5:|--same frame"},
	{File: atom + "END\n" + atom + "END\n", Opts: datafile.Options{ForPairs: true}, Fails: "in:3:|--same frame"},
	{File: header + model(atom+ion), Opts: bare, Want: bareIs, Says: "no END"},
	{File: atom + "   " + ion + "END\n", Fails: "in:2: the line must start"},
	{File: header + atom, Fails: "cut short"},
	{File: atom + strings.Replace(atom, "GLY ", "GLY", 1) + "END\n", Fails: "in:2:|columns 31 to 54"},
	{Name: "empty.pdb", File: header + "END\n", Fails: "no ATOM"},
}

func TestPDB(t *testing.T) { formattest.CheckAll(t, cases) }

func TestEverySource(t *testing.T) { cases[0].CheckEverySource(t) }

func TestEveryCut(t *testing.T) { cases[0].CheckEveryCut(t, "pdb") }

func FuzzPDB(f *testing.F) { formattest.Fuzz(f, cases) }
