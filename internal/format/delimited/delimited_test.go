package delimited_test

import (
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/delimited"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

const twoStops = `geo a[2.35 48.85]{"name":"Café, Nord"} b[-0.5 51.125]{"name":"Kew"}`

// The same two stops, as different people save them.
var savedAgain = []formattest.Case{
	{Name: "clean", File: "id,name,lat,lon\na,\"Café, Nord\",48.85,2.35\nb,Kew,51.125,-0.5\n",
		Says: "clean: comma-separated text; coordinates lon,lat; metric geo; ids from column id"},
	{Name: "bom-crlf", File: "\ufeffid,name,lat,lon\r\na,\"Café, Nord\",48.85,2.35\r\nb,Kew,51.125,-0.5\r\n\x1a"},
	{Name: "cr", File: "id,name,lat,lon\ra,\"Café, Nord\",48.85,2.35\rb,Kew,51.125,-0.5"},
	{Name: "german", File: "ID;name;Breite;Länge\na;Café, Nord;48,85;2,35\nb;Kew;51,125;-0,5\n"},
	{Name: "windows-1252", File: "id|name|lat|lon\na|Caf\xe9, Nord|48.85|2.35\nb|Kew|51.125|-0.5\n", Says: ":2: the text|--encoding"},
	{Name: "tabs", File: "id\tname\tStop Lat \tSTOP_LON\na\tCafé, Nord\t48.85\t2.35\nb\tKew\t51.125\t−0.5\n"},
	{Name: "spaces", File: "id  name lat lon\n a \"Café, Nord\"  48.85\t2.35 \n b Kew 51.125 -0.5\n"},
	{Name: "padded", File: "id, name, lat, lon,\na, \"Café, Nord\" , \"48,85\", 2.35,\nb , Kew, 51.125, -0.5,,\n,,,,\n"},
	{Name: "sep-line", File: "sep=~\nid~name~lat~lon\na~Café, Nord~48.85~2.35\nb~Kew~51.125~-0.5\n"},
	{Name: "titles", Says: "header on line 5", File: "Latitude, longitude of stops\nExported,2024\n\n# by the \"office\n" +
		"id,name,lat,lon\n\na,\"Café, Nord\",48.85,2.35\n# c,Gone,1,2\n  \nb,Kew,51.125,-0.5\n"},
	{Name: "commented-header", File: "#id,name,lat,lon\na,\"Café, Nord\",48.85,2.35\nb,Kew,51.125,-0.5\n"},
	{Name: "angles", File: "id;name;latitud;longitud\na;Café, Nord;48°51'N;E 2 21\nb;Kew;51°7'30\"N;0,5 O\n"},
	{Name: "hemispheres", File: "id;name;lat;ns;lon;ew\na;Café, Nord;48.85;N;2.35;E\nb;Kew;51.125;N;0.5;W\n"},
	{Name: "one-column", File: "id;name;LatLng\na;Café, Nord;(48.85, 2.35)\nb;Kew;51.125 -0.5\n"},
	{Name: "ewkt", File: "id;name;shape\na;Café, Nord;\"SRID=4326;POINT(2.35 48.85)\"\nb;Kew;\"SRID=4326;POINT(-0.5 51.125)\"\n"},
}

func TestSavedAgain(t *testing.T) {
	for _, c := range savedAgain {
		c.Want = twoStops
		t.Run(c.Name, c.Check)
	}
}

var delimitedCases = []formattest.Case{
	{File: "", Want: "", Says: "no points"},
	{File: "id,x,y\n", Want: "euclidean"},
	{File: "1,2\n3,4\n", Want: "euclidean 1[1 2] 2[3 4]", Says: "no header"},
	{File: "1,5;2,5\n3;4\n", Want: "euclidean 1[1.5 2.5] 2[3 4]"},
	{File: "1,5 2,5\n3,5 4,5\n", Want: "euclidean 1[1.5 2.5] 2[3.5 4.5]"},
	{File: "# x y\n1 2\n", Want: "euclidean 1[1 2]"},
	{File: "# my points\n1 2\n", Want: "euclidean 1[1 2]"},
	{File: "two atoms\nwater\nO 0 0 0.5\nH 1 0 0\n", Want: `euclidean 1[0 0 0.5]{"column1":"O"} 2[1 0 0]{"column1":"H"}`, Says: "from line 3"},
	{Name: "cloud.xyz", File: "1.5 2 3 255\n", Want: `euclidean 1[1.5 2 3]{"column4":"255"}`},
	{File: "0 7 1.5 2.5\n", Fails: "in:1:|--coords 3,4 takes the likeliest of 1..4"},
	{File: "1 5 5\n2 9 1\n3 4 4\n4 0 2\n5 7 7\n", Fails: "--coords 2,3"},
	{File: "0,1\n0.5,0.25\n", Fails: "in:1:|--header none or --header 1"},
	{File: "0,1\n0.5,0.25\n", Opts: datafile.Options{Header: "1", Coords: "1,2"}, Want: "euclidean 1[0.5 0.25]"},
	{File: "0,1\n0.5,0.25\n", Opts: datafile.Options{Header: "none"}, Want: "euclidean 1[0 1] 2[0.5 0.25]"},
	{File: "1:2\n", Opts: datafile.Options{Delimiter: ":"}, Want: "euclidean 1[1 2]"},
	{File: "Stop name lat lon\nKew 1 2\n", Want: `euclidean 1[1 2]{"column1":"Kew"}`, Says: "in:1: this looks like a header"},
	{File: "\"\",c1,c2,c3,class\n1,4,5,6,0\n", Want: `euclidean 1[4 5 6]{"column1":"1","class":"0"}`},
	{File: "name,age,height\nAl,30,1.8\n", Fails: "--coords age,height"},
	{File: "just some words\n", Fails: "found no coordinates"},
	{File: "id,x,y\n00501,0,0\n0E8,1,1\n#7,2,2\n", Want: "euclidean 00501[0 0] 0E8[1 1]"},
	{File: "id,x,y\na,0,0\n#7,2,2\n", Want: "euclidean a[0 0] #7[2 2]", Says: "in:3: 1 row starting with #"},
	{File: "id,x,y\na,1,2\nb,3,4\nTotal,4,6\n", Want: "euclidean a[1 2] b[3 4]", Says: "in:4: a row of totals"},
	{File: "id,x,y\na,1,2\nb,3,4\nTotal,4,7\n", Want: "euclidean a[1 2] b[3 4] Total[4 7]"},
	{File: "location,a,b\nParis,1,2\n", Fails: "--coords a,b"},
	{File: "x,y,\"no\nte\",n,n\n1,2,\"a \"\"b\"\"\r\nc\",5\" nail,\"Big\" Al\n",
		Want: `euclidean 1[1 2]{"no\nte":"a \"b\"\nc","n":"5\" nail","n_2":"\"Big\" Al"}`},
	{File: "geometry\nPOINT (1 2)\nPOINT EMPTY\n\"LINESTRING (1 2, 3 4)\"\nPOINT(3 4)\n", Want: "euclidean 1[1 2] 4[3 4]",
		Says: "in:3: 1 row left out for blank|in:4: 1 row left out for a geometry|--metric geo"},

	{File: "name,g\na,SRID=4326;POINT(1 2)\n", Want: `geo 1[1 2]{"name":"a"}`},
	{File: "a,SRID=4326;POINT(1 2)\n", Want: `geo 1[1 2]{"column1":"a"}`},
	{File: "Pier 39\t1.5\t2.5\nGate 7\t3.5\t4.5\n", Want: `euclidean 1[1.5 2.5]{"column1":"Pier 39"} 2[3.5 4.5]{"column1":"Gate 7"}`},
	{File: "A 1 2 3\t1.5\t2.5\nB\t3.5\t4.5\n", Want: `euclidean 1[1.5 2.5]{"column1":"A 1 2 3"} 2[3.5 4.5]{"column1":"B"}`},
	{File: "n\tx\ty\nA 1\t\t2\nB\t3\t4\n", Want: `euclidean 2[3 4]{"n":"B"}`, Says: "blank"},
	{File: "n\tx\ty\nA 1\t2\t\nB 3\t4\t\n", Want: "euclidean", Says: "tab-separated|2 rows left out for blank"},
	{File: "k\tname\tv\na\tM 1\t5.5\nb\tM 2\t6.5\n", Fails: `none of the columns "k", "name", "v"`},
	{File: "1,5;2,5\n3,5;4,5;;\n", Want: "euclidean 1[1.5 2.5] 2[3.5 4.5]", Says: "semicolon"},
	{File: "1, 2, 3\n4, 5, 6,\n", Want: "euclidean 1[1 2 3] 2[4 5 6]", Says: "comma"},
	{File: "n\tx\ty\n\"Old\t1\t2\nb\t3\t4\n5\"\t5\t6\n", Want: `euclidean 1[1 2]{"n":"\"Old"} 2[3 4]{"n":"b"} 3[5 6]{"n":"5\""}`},
	{File: "n\tx\ty\tm\r\n\"a\t1\t2\tb\"\r\nc\t3\t4\t\"d", Want: `euclidean 1[1 2]{"n":"\"a","m":"b\""} 2[3 4]{"n":"c","m":"\"d"}`},
	{File: "x\ty\tn\n1\t2\t\"a\nb\"\n3\t4\t\"c\td\"\n", Want: `euclidean 1[1 2]{"n":"a\nb"} 2[3 4]{"n":"c\td"}`},
	{File: "x\tn\ty\n1\t\"a\nb\"\t2\n", Want: `euclidean 1[1 2]{"n":"a\nb"}`},
	{File: "n,x,y\n\"a,1,2\nb\",3,4\n", Want: `euclidean 1[3 4]{"n":"a,1,2\nb"}`, Says: "in:2:|stray"},
	{File: "\"lat\" \"lon\"\n\"1\" 5 6\n\"2\" 7 8\n", Want: `geo 1[6 5]{"column1":"1"} 2[8 7]{"column1":"2"}`},
	{File: "# 1 FLUX  in apertures\n# 3 ALPHA_J2000 [deg]\n# 4 DELTA_J2000 [deg]\n7 8 1.5 2.5\n", Want: `sky 1[1.5 2.5]{"FLUX":"7","FLUX_2":"8"}`},
	{File: "# 1 first note\n# 2 second note\n1.5 2.5\n", Want: "euclidean 1[1.5 2.5]"},

	{File: "x;y\n1,234;5,678\n", Fails: `in:2: column "x": "1,234" is ambiguous|--decimal comma`, Opts: datafile.Options{SkipBad: true}},
	{File: "x;y\n1,234;5,678\n", Opts: datafile.Options{Decimal: "point"}, Want: "euclidean 1[1234 5678]"},
	{File: "x;y\n1,234;5,678\n1;2,5\n", Want: "euclidean 1[1.234 5.678] 2[1 2.5]"},
	{File: "x;y\n1.234;7\n1;2,5\n", Fails: "in:2:|--decimal"},
	{File: "lat;lon\n48,107;11,575\n", Want: "geo 1[11.575 48.107]"},
	{File: "lat,lon\n1N,2O\n", Fails: "write W or E"},
	{File: "lat,lon\n1E,2N\n", Fails: "swapped"},
	{File: "x,y\n1°,2°\n", Fails: "--metric geo"},
	{File: "lat,lon\n1,2\n\"48,1O7\",3\n", Fails: `in:3: column "lat": "48,1O7" is not a number (--skip-bad leaves such rows out)`},
	{File: "id,x,y\na,foo,2\nb,NaN,1\nc,1,1\n", Opts: datafile.Options{SkipBad: true}, Want: "euclidean c[1 1]", Says: "in:2:|foo|2 rows skipped"},
	{File: "id,x,y\na,foo,bar\n", Fails: "in:2:|foo"},
	{File: "x,y\n1,1e301\n", Fails: "in:2:|1e300"},
	{File: "lat,lon\n95,10\n", Fails: "in:2:|swapped"},
	{File: "id,x,y\na,1,5,2,5\n", Fails: "in:2: the row has 5 fields, not 3"},
	{File: "1 2 3\n4 5 6\n7 8\n", Fails: "in:3: the row has 2 fields, not 3"},
	{File: "x,y,n\n1,2,a\n3,4\n", Want: `euclidean 1[1 2]{"n":"a"} 2[3 4]`, Says: "in:3: 1 row with too few fields"},
	{File: "x,y,n\n1,2,\"a\n3,4,b\n5,6,\"c\"\n", Opts: datafile.Options{SkipBad: true}, Fails: "in:2: a quote opens"},
	{File: "x,y\n1,2\n,\n,3\n4,\n5,6\n", Want: "euclidean 1[1 2] 4[5 6]", Says: "in:4: 2 rows left out for blank"},
	{File: "lat,lon\n1,1\n0,0\n0,0\n", Want: "geo 1[1 1] 2[0 0] 3[0 0]", Says: `in:3: 2 rows at (0, 0)|no fix`},
}

func TestDelimited(t *testing.T) { formattest.CheckAll(t, delimitedCases) }

func FuzzDelimited(f *testing.F) {
	formattest.Fuzz(f, slices.Concat(savedAgain, delimitedCases))
}

func TestEverySource(t *testing.T) {
	delimitedCases[2].CheckEverySource(t)
}

func TestFormulaGuard(t *testing.T) {
	for text, want := range map[string]string{
		"-1.5e3": "-1.5e3", "+7": "+7", "-": "'-", "-1+2": "'-1+2", "\tx": "\"'\tx\"", " =A1": "' =A1", "＝A1": "'＝A1",
		"a=b": "a=b", "a;=A1": `"a;=A1"`, " a": `" a"`, "": "",
	} {
		if got := string(delimited.AppendField(nil, text, true)); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
