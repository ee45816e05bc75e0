package colname

import (
	"fmt"
	"strings"
	"testing"
)

var headers = map[string]string{ // each set as {kind columns affixed}
	"LAT,Long":                              "[{0 [1 0] false}]",
	"stop_lat,stop_lon":                     "[{0 [1 0] true}]",
	"decimalLatitude,decimalLongitude":      "[{0 [1 0] false}]",
	"Latitude (deg N),Longitude (°E)":       "[{0 [1 0] false}]",
	"INTPTLAT,INTPTLONG":                    "[{0 [1 0] true}]",
	"Breitengrad,Längengrad":                "[{0 [1 0] false}]",
	"Szerokość,Długość":                     "[{0 [1 0] false}]",
	"Широта,Долгота":                        "[{0 [1 0] false}]",
	"a_lat,a_lng,b_lat,b_lng":               "[{0 [1 0] true} {0 [3 2] true}]",
	"a_lat,b_lon":                           "[]",
	"latitude&longitude":                    "[{1 [0] false}]",
	"xcoord,ycoord,ZCOORD":                  "[{2 [0 1 2] false}]",
	"Northing,Easting,lat,lon":              "[{0 [3 2] false} {2 [1 0] false}]",
	"x,y,y":                                 "[{2 [0 1] false} {2 [0 2] false}]",
	"dim_0,dim_1,dim_2,class":               "[{4 [0 1 2] false}]",
	"Dec,RA,pmra,pmdec,ra_error,dec_error":  "[{3 [1 0] false}]",
	"_RAJ2000,_DEJ2000,e_RAJ2000,e_DEJ2000": "[{3 [0 1] false}]",
	"RA_ICRS,DE_ICRS,RAdeg,DEdeg":           "[{3 [0 1] false} {3 [2 3] false}]",
	"ALPHAWIN_J2000,DELTAWIN_J2000":         "[{3 [0 1] false}]",
	"Right Ascension (h),Declination (deg)": "[{3 [0 1] false}]",
	"raMean,decMean":                        "[{3 [0 1] true}]",
	"alpha,beta,delta,Nov,Dec":              "[]",
	"Latitude (N/S),Longitude (E/W)":        "[{0 [1 0] true}]",
	"index,city,population,belongs":         "[]",
	"plate_along,2020,2021":                 "[]",
}

func TestSets(t *testing.T) {
	for header, want := range headers {
		if got := fmt.Sprint(Sets(strings.Split(header, ","))); got != want {
			t.Errorf("%s: got %s, want %s", header, got, want)
		}
	}
}

func TestIDRank(t *testing.T) {
	previous := 0
	for _, name := range []string{" ID", "OBJECTID", "vehicleId", "zip_code"} {
		rank := IDRank(name)
		if rank <= previous {
			t.Errorf("%s has the rank %d, after %d", name, rank, previous)
		}
		previous = rank
	}
	for _, name := range []string{"", "name", "grid", "valid", "NO2"} {
		if IDRank(name) != 0 {
			t.Errorf("%q is taken for an id", name)
		}
	}
}

func FuzzSets(f *testing.F) {
	for header := range headers {
		f.Add(header)
	}
	f.Fuzz(func(t *testing.T, header string) {
		names := strings.Split(header, ",")
		for _, set := range Sets(names) {
			seen := map[int]bool{}
			for _, column := range set.Columns {
				if column >= len(names) || seen[column] {
					t.Fatalf("the set %v of %d columns", set, len(names))
				}
				seen[column] = true
			}
		}
	})
}
