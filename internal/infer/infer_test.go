package infer_test

import (
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
	"github.com/cpdb/cpdb/metric"
)

var roleCases = []formattest.Case{
	{File: "a_lat,a_lon,b_lat,b_lon\n1,2,3,4\n", Fails: "two sets|--coords a_lon,a_lat or --coords b_lon,b_lat"},
	{File: "x,y,lat,lon\n1,2,3,4\n", Fails: "two sets"},
	{File: "x,y,y\n1,2,3\n", Fails: "--coords x,y or --coords x,3"},
	{File: "X,Y,lat,lon\n4,3,3,4\n", Want: `geo 1[4 3]{"X":"4","Y":"3"}`},
	{File: "x,y,lat,lon\n500000,4000000,3,4\n", Want: `geo 1[4 3]{"x":"500000","y":"4000000"}`},
	{File: "x,y,lat,lon\n1,2,3,4\n", Opts: datafile.Options{Metric: metric.Manhattan, SkipData: true}, Want: "manhattan 1[1 2]"},
	{File: "lat,lon,to_lat,to_lon\n1,2,3,4\n", Opts: datafile.Options{SkipData: true}, Want: "geo 1[2 1]", Says: "--coords to_lon,to_lat"},
	{File: "lat,lon\n1,2\n", Opts: datafile.Options{Coords: "LAT,lon"}, Want: "geo 1[2 1]"},
	{File: "lat,lon\n1,2\n", Opts: datafile.Options{Coords: "1,2", Metric: metric.Euclidean}, Want: "euclidean 1[1 2]"},
	{File: "Title\na,b,c,d\n1,2,3,4\n", Opts: datafile.Options{Coords: "d,a..b", Fields: []string{"C"}}, Want: `euclidean 1[4 1 2]{"c":"3"}`},
	{File: "a,b\n1,2\n", Opts: datafile.Options{Coords: "a,q"}, Fails: `--coords: there is no column "q" among "a", "b"`},
	{File: "a,b\n1,2\n", Opts: datafile.Options{Coords: "a,1"}, Fails: "twice"},
	{File: "lat,lon,alt\n1,2,3\n", Want: `geo 1[2 1]{"alt":"3"}`, Says: "altitude is not a coordinate"},
	{File: "lat,lon,alt\n1,2,0\n3,4,0.0\n", Want: `geo 1[2 1]{"alt":"0"} 2[4 3]{"alt":"0.0"}`},
	{File: "lat,lon,alt\n1,2,0\n3,4,5\n", Want: `geo 1[2 1]{"alt":"0"} 2[4 3]{"alt":"5"}`, Says: "altitude is not a coordinate"},
	{File: "x,y,z\n1,2,3\n", Opts: datafile.Options{StoredMetric: metric.Geo, StoredDim: 2}, Want: `geo 1[1 2]{"z":"3"}`, Says: "altitude"},
	{File: "x,y,z\n1,2,3\n", Opts: datafile.Options{StoredMetric: metric.Euclidean, StoredDim: 2}, Fails: "in:2: wrong dimension"},
	{File: "lat,lon\n1,2\n", Opts: datafile.Options{StoredMetric: metric.Euclidean}, Fails: "geo|database's is euclidean|--metric"},

	{File: "zone_id,stop_id,x,y\nz,a,1,2\nz,b,3,4\n", Want: `euclidean a[1 2]{"zone_id":"z"} b[3 4]{"zone_id":"z"}`},
	{File: "id,x,y\na,1,2\na,3,4\n", Want: `euclidean 1[1 2]{"id":"a"} 2[3 4]{"id":"a"}`, Says: "row numbers (id repeats on line 3)"},
	{File: "id,x,y\na,1,2\n,3,4\n", Want: `euclidean 1[1 2]{"id":"a"} 2[3 4]{"id":null}`, Says: "no usable id on line 3"},
	{File: "n,x,y\na,1,2\n\nb,0,0\na,3,4\n", Opts: datafile.Options{ID: "n"}, Fails: `in:5: id "a" is also on line 2|--on-duplicate`},
	{File: "id,x,y\na,1,2\nb,0,0\na,3,4\na,5,6\n", Opts: datafile.Options{OnDuplicate: "first"}, Want: "euclidean a[1 2] b[0 0]", Says: "2 rows"},
	{File: "id,x,y\na,1,2\nb,0,0\na,3,4\na,5,6\n", Opts: datafile.Options{OnDuplicate: "last"}, Want: "euclidean b[0 0] a[5 6]", Says: "2 rows"},
	{File: "n,x,y\n,1,2\n", Opts: datafile.Options{ID: "1"}, Fails: `in:2: column "n": the id is empty`},

	{Opts: datafile.Options{Format: "dwg"}, Fails: "--input-format"},
	{Opts: datafile.Options{OnDuplicate: "both"}, Fails: "--on-duplicate"},
	{Opts: datafile.Options{Decimal: "dot"}, Fails: "--decimal"},
	{Opts: datafile.Options{Delimiter: "::"}, Fails: "--delimiter"},
	{Opts: datafile.Options{Header: "0"}, Fails: "--header"},
	{Opts: datafile.Options{Encoding: "ebcdic-9"}, Fails: "--encoding"},
}

func TestRoles(t *testing.T) { formattest.CheckAll(t, roleCases) }

func FuzzRoles(f *testing.F) { formattest.Fuzz(f, slices.Concat(roleCases, spellingCases)) }
