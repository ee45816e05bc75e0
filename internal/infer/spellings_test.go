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
	{File: "n,x,y\na,1,1\nb,3,2\nTotal,4,3\nAverage,2,1.5\n", Opts: datafile.Options{SkipData: true}, Want: "euclidean 1[1 1] 2[3 2]", Says: "in:4:|in:5:|averages"},
	{File: "n,x,y\na,1,1\nb,3,2\nc,2,1.5\nTotal,4,3\n", Opts: datafile.Options{SkipData: true}, Want: "euclidean 1[1 1] 2[3 2] 3[2 1.5] 4[4 3]"},
	{File: "n,x,y\na,1,1\nb,3,2\nMean,2,2\n", Opts: datafile.Options{SkipData: true}, Want: "euclidean 1[1 1] 2[3 2] 3[2 2]"},
	{File: "n,lat,lon\na,60,1\nb,70,2\nSum,120,3\n", Fails: "in:4:|outside"},
	{File: "lat,lon\n91.0,181.0\n1,181\n", Want: "geo 2[181 1]", Says: "in:2:|no fix"},
	{File: "lat,lon\n1,2\n91,18\n", Fails: "in:3:|outside"},
	{File: "latE7,lngE7\n-338688197,1512092955\n", Want: "geo 1[151.2092955 -33.8688197]"},
	{File: "lat_e6,lon_e6\n1500000,2500000\n", Want: "geo 1[2.5 1.5]"},
	{File: "lat_rad,lon_rad\n0,3.141592653589793\n", Want: "geo 1[180 0]"},
	{File: "Latitude N/S,Longitude E/W\n1.5S,2.5W\n", Want: "geo 1[-2.5 -1.5]"},
	{File: "lat,lat_ns,lon,lon_ew\n1.5,S,2.5,W\n", Want: "geo 1[-2.5 -1.5]"},
	{File: "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n41,7,30,S,80,15,0,W\n", Want: "geo 1[-80.25 -41.125]", Says: "LonD,LatD with the minutes"},
	{File: "lat_deg,lat_min,lon_deg,lon_min\n-0,7.5,2,60\n", Want: "geo 1[3 -0.125]"},
	{File: "Lat,Min,Lon,Min\n1,30,2,15\n1,61,2,15\n", Fails: `in:3:|"61" in column "Min"`},
	{File: "Lat,Min,Lon,Min\n1,30,2,15\n1.5,30,2,15\n", Fails: "in:3:|minutes follow"},
	{File: "lat,lat_min,lon,lon_min\n1.5,1,2.5,2\n", Opts: datafile.Options{SkipData: true}, Want: "geo 1[2.5 1.5]", Says: "--coords lon_min"},
	{File: "lat,lat_min,lat_max,lon,lon_min,lon_max\n2,1,3,5,4,6\n", Opts: datafile.Options{SkipData: true}, Want: "geo 1[5 2]", Says: "other columns"},
	{File: "lat,lon\nS,degrees_west\n1.5,2.5\n", Want: "geo 2[-2.5 -1.5]", Says: "units"},
	{File: "lat,lon\nN/S,W\n1.5,-2.5\n", Want: "geo 2[-2.5 1.5]", Says: "units"},
	{File: "n,lat,lon\na,60,1\nb,70,2\nMean,65,1.5\nSum,130,3\n", Opts: datafile.Options{SkipData: true}, Want: "geo 1[1 60] 2[2 70]", Says: "totals|averages"},
	{File: "star,mag,b_v,teff\na,1.5,0.3,5000\n", Fails: "--coords chooses among"},
	{File: "lat,lon,min\n1,2,30\n", Want: `geo 1[2 1]{"min":"30"}`},
	{File: "ra_h,ra_m,ra_s,dec_sign,dec_d,dec_m,dec_s\n2,30,0,-,0,7,30\n", Want: "sky 1[37.5 -0.125]"},
	{File: "GPSLatitudeRef,n,n,n,GPSLatitude,GPSLongitude\nSouth,,,,1,2\n", Want: "geo 1[2 -1]"},
	{File: "N/S,lat,E/W,lon\ns,1,w,2\n", Want: "geo 1[-2 -1]"},
	{File: "lat,lon,ns,ew\n1,2,S,W\n", Want: "geo 1[-2 -1]"},
	{File: "lat,lon,ns\n41,-87,S\n", Want: `geo 1[-87 41]{"ns":"S"}`},
	{File: "lon,lat,lat_dir\n1,2,-\n", Want: `geo 1[1 2]{"lat_dir":"-"}`},
	{File: "lon,lat,direction\n1,2,S\n", Want: `geo 1[1 2]{"direction":"S"}`},
	{File: "lat,lon\nrad,rad\n---,---\n0,3.141592653589793\n", Want: "geo 3[180 0]", Says: "units"},
	{File: "ra,dec\nhours,arcmin\n2.5,30\n", Want: "sky 2[37.5 0.5]", Says: "units"},
	{File: "x,y,z\nkm,km,m\n1,2,3\n", Want: "euclidean 2[1 2 3]", Says: `different units, "km", "m"`},
	{File: `{"at":{"latitudeE7":15000000,"longitudeE7":-25000000}}`, Want: "geo 1[-2.5 1.5]"},
	{File: `{"at":{"lat_rad":0,"lon_rad":3.141592653589793}}`, Want: "geo 1[180 0]"},
	{File: "GLON,GLAT\n1,2\n", Want: "geo 1[1 2]", Says: "--metric sky"},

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
