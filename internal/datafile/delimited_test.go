package datafile

import (
	"bytes"
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile/text"
	"github.com/cpdb/cpdb/metric"
)

const twoStops = `geo a[2.35 48.85]{"name":"Café, Nord"} b[-0.5 51.125]{"name":"Kew"}`

// The same two stops, as different people save them.
var savedAgain = []fileCase{
	{name: "clean", file: "id,name,lat,lon\na,\"Café, Nord\",48.85,2.35\nb,Kew,51.125,-0.5\n",
		says: "clean: comma-separated text; coordinates lon,lat; metric geo; ids from column id"},
	{name: "bom-crlf", file: "\ufeffid,name,lat,lon\r\na,\"Café, Nord\",48.85,2.35\r\nb,Kew,51.125,-0.5\r\n\x1a"},
	{name: "cr", file: "id,name,lat,lon\ra,\"Café, Nord\",48.85,2.35\rb,Kew,51.125,-0.5"},
	{name: "german", file: "ID;name;Breite;Länge\na;Café, Nord;48,85;2,35\nb;Kew;51,125;-0,5\n"},
	{name: "windows-1252", file: "id|name|lat|lon\na|Caf\xe9, Nord|48.85|2.35\nb|Kew|51.125|-0.5\n", says: ":2: the text|--encoding"},
	{name: "tabs", file: "id\tname\tStop Lat \tSTOP_LON\na\tCafé, Nord\t48.85\t2.35\nb\tKew\t51.125\t−0.5\n"},
	{name: "spaces", file: "id  name lat lon\n a \"Café, Nord\"  48.85\t2.35 \n b Kew 51.125 -0.5\n"},
	{name: "padded", file: "id, name, lat, lon,\na, \"Café, Nord\" , \"48,85\", 2.35,\nb , Kew, 51.125, -0.5,,\n,,,,\n"},
	{name: "sep-line", file: "sep=~\nid~name~lat~lon\na~Café, Nord~48.85~2.35\nb~Kew~51.125~-0.5\n"},
	{name: "titles", says: "header on line 5", file: "Latitude, longitude of stops\nExported,2024\n\n# by the \"office\n" +
		"id,name,lat,lon\n\na,\"Café, Nord\",48.85,2.35\n# c,Gone,1,2\n  \nb,Kew,51.125,-0.5\n"},
	{name: "commented-header", file: "#id,name,lat,lon\na,\"Café, Nord\",48.85,2.35\nb,Kew,51.125,-0.5\n"},
	{name: "angles", file: "id;name;latitud;longitud\na;Café, Nord;48°51'N;E 2 21\nb;Kew;51°7'30\"N;0,5 O\n"},
	{name: "hemispheres", file: "id;name;lat;ns;lon;ew\na;Café, Nord;48.85;N;2.35;E\nb;Kew;51.125;N;0.5;W\n"},
	{name: "one-column", file: "id;name;LatLng\na;Café, Nord;(48.85, 2.35)\nb;Kew;51.125 -0.5\n"},
	{name: "ewkt", file: "id;name;shape\na;Café, Nord;\"SRID=4326;POINT(2.35 48.85)\"\nb;Kew;\"SRID=4326;POINT(-0.5 51.125)\"\n"},
}

func TestSavedAgain(t *testing.T) {
	for _, c := range savedAgain {
		c.want = twoStops
		t.Run(c.name, c.check)
	}
}

var delimitedCases = []fileCase{
	{file: "", want: "", says: "no points"},
	{file: "id,x,y\n", want: "euclidean"},
	{file: "1,2\n3,4\n", want: "euclidean 1[1 2] 2[3 4]", says: "no header"},
	{file: "1,5;2,5\n3;4\n", want: "euclidean 1[1.5 2.5] 2[3 4]"},
	{file: "1,5 2,5\n3,5 4,5\n", want: "euclidean 1[1.5 2.5] 2[3.5 4.5]"},
	{file: "# x y\n1 2\n", want: "euclidean 1[1 2]"},
	{file: "# my points\n1 2\n", want: "euclidean 1[1 2]"},
	{file: "2\nwater\nO 0 0 0.5\nH 1 0 0\n", want: `euclidean 1[0 0 0.5]{"column1":"O"} 2[1 0 0]{"column1":"H"}`, says: "from line 3"},
	{name: "cloud.xyz", file: "1.5 2 3 255\n", want: `euclidean 1[1.5 2 3]{"column4":"255"}`},
	{file: "0 7 1.5 2.5\n", fails: "in:1:|--coords 3,4 or --coords 1..4"},
	{file: "1 5 5\n2 9 1\n3 4 4\n4 0 2\n5 7 7\n", fails: "--coords 2,3"},
	{file: "0,1\n0.5,0.25\n", fails: "in:1:|--header none or --header 1"},
	{file: "0,1\n0.5,0.25\n", opts: Options{Header: "1", Coords: "1,2"}, want: "euclidean 1[0.5 0.25]"},
	{file: "0,1\n0.5,0.25\n", opts: Options{Header: "none"}, want: "euclidean 1[0 1] 2[0.5 0.25]"},
	{file: "1:2\n", opts: Options{Delimiter: ":"}, want: "euclidean 1[1 2]"},
	{file: "Stop name lat lon\nKew 1 2\n", want: `euclidean 1[1 2]{"column1":"Kew"}`, says: "in:1: this looks like a header"},
	{file: "\"\",c1,c2,c3,class\n1,4,5,6,0\n", want: `euclidean 1[4 5 6]{"column1":"1","class":"0"}`},
	{file: "name,age,height\nAl,30,1.8\n", fails: "--coords age,height"},
	{file: "just some words\n", fails: "found no coordinates"},
	{file: "id,x,y\n00501,0,0\n0E8,1,1\n#7,2,2\n", want: "euclidean 00501[0 0] 0E8[1 1]"},
	{file: "id,x,y\na,0,0\n#7,2,2\n", want: "euclidean a[0 0] #7[2 2]", says: "in:3: 1 row starting with #"},
	{file: "id,x,y\na,1,2\nb,3,4\nTotal,4,6\n", want: "euclidean a[1 2] b[3 4]", says: "in:4: a row of totals"},
	{file: "id,x,y\na,1,2\nb,3,4\nTotal,4,7\n", want: "euclidean a[1 2] b[3 4] Total[4 7]"},
	{file: "location,a,b\nParis,1,2\n", fails: "--coords a,b"},
	{file: "x,y,\"no\nte\",n,n\n1,2,\"a \"\"b\"\"\r\nc\",5\" nail,\"Big\" Al\n",
		want: `euclidean 1[1 2]{"no\nte":"a \"b\"\nc","n":"5\" nail","n_2":"\"Big\" Al"}`},
	{file: "geometry\nPOINT (1 2)\nPOINT EMPTY\n\"LINESTRING (1 2, 3 4)\"\nPOINT(3 4)\n", want: "euclidean 1[1 2] 4[3 4]",
		says: "in:3: 1 row left out for blank|in:4: 1 row left out for a geometry|--metric geo"},

	{file: "x;y\n1,234;5,678\n", fails: `in:2: column "x": "1,234" is ambiguous|--decimal comma`, opts: Options{SkipBad: true}},
	{file: "x;y\n1,234;5,678\n", opts: Options{Decimal: "point"}, want: "euclidean 1[1234 5678]"},
	{file: "x;y\n1,234;5,678\n1;2,5\n", want: "euclidean 1[1.234 5.678] 2[1 2.5]"},
	{file: "x;y\n1.234;7\n1;2,5\n", fails: "in:2:|--decimal"},
	{file: "lat;lon\n48,107;11,575\n", want: "geo 1[11.575 48.107]"},
	{file: "lat,lon\n1N,2O\n", fails: "write W or E"},
	{file: "lat,lon\n1E,2N\n", fails: "swapped"},
	{file: "x,y\n1°,2°\n", fails: "--metric geo"},
	{file: "lat,lon\n1,2\n\"48,1O7\",3\n", fails: `in:3: column "lat": "48,1O7" is not a number (--skip-bad leaves such rows out)`},
	{file: "id,x,y\na,foo,2\nb,NaN,1\nc,1,1\n", opts: Options{SkipBad: true}, want: "euclidean c[1 1]", says: "in:2:|foo|2 rows skipped"},
	{file: "id,x,y\na,foo,bar\n", fails: "in:2:|foo"},
	{file: "x,y\n1,1e301\n", fails: "in:2:|1e300"},
	{file: "lat,lon\n95,10\n", fails: "in:2:|swapped"},
	{file: "id,x,y\na,1,5,2,5\n", fails: "in:2: the row has 5 fields, not 3"},
	{file: "1 2 3\n4 5 6\n7 8\n", fails: "in:3: the row has 2 fields, not 3"},
	{file: "x,y,n\n1,2,a\n3,4\n", want: `euclidean 1[1 2]{"n":"a"} 2[3 4]`, says: "in:3: 1 row with too few fields"},
	{file: "x,y,n\n1,2,\"a\n3,4,b\n5,6,\"c\"\n", opts: Options{SkipBad: true}, fails: "in:2: a quote opens"},
	{file: "x,y\n1,2\n,\n,3\n4,\n5,6\n", want: "euclidean 1[1 2] 4[5 6]", says: "in:4: 2 rows left out for blank"},
	{file: "lat,lon\n1,1\n0,0\n0,0\n", want: "geo 1[1 1] 2[0 0] 3[0 0]", says: `in:3: 2 rows at (0, 0)|no fix`},
}

func TestDelimited(t *testing.T) { checkAll(t, delimitedCases) }

var layoutCases = []fileCase{
	{file: "a_lat,a_lon,b_lat,b_lon\n1,2,3,4\n", fails: "two sets|--coords a_lon,a_lat or --coords b_lon,b_lat"},
	{file: "x,y,lat,lon\n1,2,3,4\n", fails: "two sets"},
	{file: "x,y,y\n1,2,3\n", fails: "--coords x,y or --coords x,3"},
	{file: "X,Y,lat,lon\n4,3,3,4\n", want: `geo 1[4 3]{"X":"4","Y":"3"}`},
	{file: "x,y,lat,lon\n500000,4000000,3,4\n", want: `geo 1[4 3]{"x":"500000","y":"4000000"}`},
	{file: "x,y,lat,lon\n1,2,3,4\n", opts: Options{Metric: metric.Manhattan, SkipData: true}, want: "manhattan 1[1 2]"},
	{file: "lat,lon,to_lat,to_lon\n1,2,3,4\n", opts: Options{SkipData: true}, want: "geo 1[2 1]", says: "--coords to_lon,to_lat"},
	{file: "lat,lon\n1,2\n", opts: Options{Coords: "LAT,lon"}, want: "geo 1[2 1]"},
	{file: "lat,lon\n1,2\n", opts: Options{Coords: "1,2", Metric: metric.Euclidean}, want: "euclidean 1[1 2]"},
	{file: "Title\na,b,c,d\n1,2,3,4\n", opts: Options{Coords: "d,a..b", Fields: []string{"C"}}, want: `euclidean 1[4 1 2]{"c":"3"}`},
	{file: "a,b\n1,2\n", opts: Options{Coords: "a,q"}, fails: `--coords: there is no column "q" among "a", "b"`},
	{file: "a,b\n1,2\n", opts: Options{Coords: "a,1"}, fails: "twice"},
	{file: "lat,lon,alt\n1,2,3\n", want: `geo 1[2 1]{"alt":"3"}`, says: "altitude is not a coordinate"},
	{file: "x,y,z\n1,2,3\n", opts: Options{StoredMetric: metric.Geo, StoredDim: 2}, want: `geo 1[1 2]{"z":"3"}`, says: "altitude"},
	{file: "x,y,z\n1,2,3\n", opts: Options{StoredMetric: metric.Euclidean, StoredDim: 2}, fails: "in:2: wrong dimension"},
	{file: "lat,lon\n1,2\n", opts: Options{StoredMetric: metric.Euclidean}, fails: "geo|database's is euclidean|--metric"},

	{file: "zone_id,stop_id,x,y\nz,a,1,2\nz,b,3,4\n", want: `euclidean a[1 2]{"zone_id":"z"} b[3 4]{"zone_id":"z"}`},
	{file: "id,x,y\na,1,2\na,3,4\n", want: `euclidean 1[1 2]{"id":"a"} 2[3 4]{"id":"a"}`, says: "row numbers (id repeats on line 3)"},
	{file: "id,x,y\na,1,2\n,3,4\n", want: `euclidean 1[1 2]{"id":"a"} 2[3 4]`, says: "no usable id on line 3"},
	{file: "n,x,y\na,1,2\n\nb,0,0\na,3,4\n", opts: Options{ID: "n"}, fails: `in:5: id "a" is also on line 2|--on-duplicate`},
	{file: "id,x,y\na,1,2\nb,0,0\na,3,4\na,5,6\n", opts: Options{OnDuplicate: "first"}, want: "euclidean a[1 2] b[0 0]", says: "2 rows"},
	{file: "id,x,y\na,1,2\nb,0,0\na,3,4\na,5,6\n", opts: Options{OnDuplicate: "last"}, want: "euclidean b[0 0] a[5 6]", says: "2 rows"},
	{file: "n,x,y\n,1,2\n", opts: Options{ID: "1"}, fails: `in:2: column "n": the id is empty`},

	{opts: Options{Format: "kml"}, fails: "--input-format"},
	{opts: Options{OnDuplicate: "both"}, fails: "--on-duplicate"},
	{opts: Options{Decimal: "dot"}, fails: "--decimal"},
	{opts: Options{Delimiter: "::"}, fails: "--delimiter"},
	{opts: Options{Header: "0"}, fails: "--header"},
	{opts: Options{Encoding: "ebcdic-9"}, fails: "--encoding"},
}

func TestLayout(t *testing.T) { checkAll(t, layoutCases) }

func FuzzDelimited(f *testing.F) {
	fuzzFiles(f, slices.Concat(savedAgain, delimitedCases, layoutCases))
}

// FuzzSplitPlain holds the fast splitter to the general one.
func FuzzSplitPlain(f *testing.F) {
	f.Add([]byte("a, b ,,\u00a0c,-,\xac,0123456789,"))
	f.Add([]byte(`0123456789,"a,b"`))
	f.Fuzz(func(t *testing.T, line []byte) {
		s := splitter{lines: text.LinesOf(nil), delimiter: ','}
		var fast, general record
		if !s.splitPlain(&fast, line) {
			if !bytes.Contains(line, []byte(`"`)) {
				t.Fatal("gave up without a quote")
			}
		} else if err := s.splitAny(&general, line); err == nil && !slices.Equal(fast.texts(), general.texts()) {
			t.Fatalf("got %q, want %q", fast.texts(), general.texts())
		}
	})
}
