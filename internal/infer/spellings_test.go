package infer_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/metric"
)

var spellingCases = []formattest.Case{
	{File: "lat,lon\nNA,NA\n1,2\n\\N,3\n", Want: "geo 2[2 1]", Says: "in:2: 2 rows left out for blank"},
	{File: "wkt\nNA\nSRID=4326;POINT(1 2)\n", Want: "geo 2[1 2]", Says: "left out for blank"},
	{File: "lat,lon,n\ndegrees_north,degrees_east,1\n1,2,\n", Want: "geo 2[2 1]", Says: "in:2: 1 row of units"},
	{File: "x,y\nm,-\n1,2\n", Want: "euclidean 2[1 2]", Says: "units"},
	{File: "x y\n[mm] [mm]\n1 2\n", Want: "euclidean 2[1 2]", Says: "units"},
	{File: "x,y\n1,2\nm,m\n", Fails: "in:3:|not a number"},
	{File: "n,lat,lon\na,60,1\nb,70,2\nSum,130,3\n", Opts: datafile.Options{SkipData: true}, Want: "geo 1[1 60] 2[2 70]", Says: "in:4:|totals"},
	{File: "n,lat,lon\na,60,1\nb,70,2\nSum,120,3\n", Fails: "in:4:|outside"},
	{File: "lat,lon\n91.0,181.0\n1,181\n", Want: "geo 2[181 1]", Says: "in:2:|no fix"},
	{File: "lat,lon\n1,2\n91,18\n", Fails: "in:3:|outside"},
	{File: "latE7,lngE7\n-338688197,1512092955\n", Want: "geo 1[151.2092955 -33.8688197]"},
	{File: "lat_e6,lon_e6\n1500000,2500000\n", Want: "geo 1[2.5 1.5]"},
	{File: "lat_rad,lon_rad\n0,3.141592653589793\n", Want: "geo 1[180 0]"},
	{File: "Latitude N/S,Longitude E/W\n1.5S,2.5W\n", Want: "geo 1[-2.5 -1.5]"},
	{File: "lat,lat_ns,lon,lon_ew\n1.5,S,2.5,W\n", Want: "geo 1[-2.5 -1.5]"},

	{File: "id,Location\na,\"(41.5, -87.25)\"\n", Want: "geo a[-87.25 41.5]", Says: "as latitude, longitude|lon_lat"},
	{File: "Location\n(41.5, -87.25)\n(41.75, -87.5)\n", Want: "geo 1[-87.25 41.5] 2[-87.5 41.75]", Says: "lon_lat"},
	{File: "id,GPS\na,\"35.5, 139.5\"\n", Want: "geo a[139.5 35.5]"},
	{File: "id,GPS\na,\"139.5, 35.5\"\n", Want: "geo a[139.5 35.5]"},
	{File: "id,p\na,\"(500.5, 700.5)\"\n", Want: "euclidean a[500.5 700.5]"},
	{File: "lat,lon,Location\n1,2,\"(3.5, 4.5)\"\n", Opts: datafile.Options{SkipData: true}, Want: "geo 1[2 1]"},

	{File: "g\nSRID=6706;MULTIPOINT((1 2))\nMULTIPOINT (3 4)\n\"MULTIPOINT (1 2, 3 4)\"\n", Want: "geo 1[1 2] 2[3 4]", Says: "in:4:|not a point"},
	{File: "g\nSRID=4647;POINT(1 2)\n", Want: "euclidean 1[1 2]"},
	{File: "g\nPOINT(1 2)\nSRID=4326;POINT(3 4)\nSRID=4258;POINT(5 6)\n", Want: "geo 1[1 2] 2[3 4] 3[5 6]"},
	{File: "g\nSRID=4326;POINT(1 2)\nSRID=3857;POINT(3 4)\n", Opts: datafile.Options{SkipBad: true}, Fails: "in:3:|EPSG:3857"},
	{File: "g\nSRID=4807;POINT(1 2)\n", Opts: datafile.Options{Metric: metric.Geo}, Fails: "not degrees|ogr2ogr"},

	{File: "dec,ra\n-5,350\n", Want: "sky 1[350 -5]"},
	{File: "RA,Dec\n02:30:00,-00:30:00\n2 30 00,+10 15\n2h30m00s,-10d15m00s\n37°30',10°15'\n",
		Want: "sky 1[37.5 -0.5] 2[37.5 10.25] 3[37.5 -10.25] 4[37.5 10.25]", Says: "as hours"},
	{File: "RA,Dec\n150:30:00,10:00:00\n", Fails: "past 24"},
	{File: "RA (hours),Dec\n2.5,10\n", Want: "sky 1[37.5 10]"},
	{File: "02:30:00 10:15:00\n", Opts: datafile.Options{Metric: metric.Sky}, Want: "sky 1[37.5 10.25]"},
	{File: "glat,glon\n10:15:00,02:30:00\n", Opts: datafile.Options{Metric: metric.Sky}, Want: "sky 1[2.5 10.25]"},
	{File: "ra,dec\n1,2\n", Opts: datafile.Options{Coords: "dec,ra"}, Want: "sky 1[1 2]"},
	{File: "ra,dec\n1,2\n", Opts: datafile.Options{Metric: metric.Euclidean}, Want: "euclidean 1[1 2]"},
	{File: "ra,dec,ecl_lon,ecl_lat\n1,2,3,4\n", Opts: datafile.Options{SkipData: true}, Want: "sky 1[1 2]", Says: "--coords ecl_lon,ecl_lat"},
	{File: "x,y,ra,dec\n1,2,3,4\n", Opts: datafile.Options{SkipData: true, Metric: metric.Sky}, Want: "sky 1[3 4]"},
	{File: "x,y,metric\n1,2,\"periodic:4,0\"\n", Want: "periodic:4,0 1[1 2]"},
	{File: "x,y,metric\n1,2,\"periodic:4,0\"\n1,2,\"periodic:5,0\"\n", Fails: "in:3: the row's metric"},
}

func TestSpellings(t *testing.T) { formattest.CheckAll(t, spellingCases) }

func TestSystemNamedAfterTheSample(t *testing.T) {
	formattest.Case{File: "g\n" + strings.Repeat("POINT(1 2)\n", infer.SampleRows) + "SRID=4326;POINT(1 2)\n", Fails: "in:1002:|EPSG:4326"}.Check(t)
}

func TestDecimalHoursGetAWarning(t *testing.T) {
	for step, want := range map[float64]int{0.5: 1, 5: 0} {
		file := "ra,dec\n"
		for i := range 48 {
			file += fmt.Sprintf("%v,%d\n", step*float64(i), i)
		}
		p, err := formattest.Load(t, "in", file, datafile.Options{})
		formattest.Must(t, err)
		if len(p.Warnings) != want {
			t.Errorf("in steps of %v: got the warnings %q", step, p.Warnings)
		}
	}
}
