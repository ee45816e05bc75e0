package datafile_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/metric"
)

type conditions = column.Conditions

func where(filters ...string) conditions { return conditions{Where: filters} }

// gathered writes the ids and then each slice of values.
func gathered(ids []string, v column.Values) string {
	shown := fmt.Sprint(ids)
	for _, keys := range slices.Concat(v.Same, v.Different) {
		shown += fmt.Sprintf(" %q", keys)
	}
	for _, near := range v.Near {
		switch {
		case near.IsTime:
			shown += fmt.Sprint(" ", near.Times)
		case near.Wholes != nil:
			shown += fmt.Sprint(" ", near.Wholes)
		default:
			shown += fmt.Sprint(" ", near.Numbers)
		}
	}
	if v.Radii != nil {
		shown += fmt.Sprint(" ", v.Radii)
	}
	if order := v.Order(); order != nil {
		shown += fmt.Sprint(" ", order)
	}
	return strings.ReplaceAll(shown, strconv.Itoa(column.BlankTime), "blank")
}

func allPoints(p *datafile.Points) []datafile.Point {
	points := make([]datafile.Point, p.Len())
	for i := range points {
		points[i] = p.At(i)
	}
	return points
}

// A conditionCase is checked on its file and, unless fileOnly, on the points that an import of it would store.
type conditionCase struct {
	file     string
	opts     datafile.Options
	given    conditions
	want     string // what gathered makes of it
	says     string // parts of the notes, between bars
	fails    string // parts of the error, between bars
	place    string // of the first note or the error, in the file
	fileOnly bool
}

func (c conditionCase) check(t *testing.T) {
	t.Helper()
	opts := c.opts
	opts.Conditions, opts.SkipData = c.given, true
	var ids, notes []string
	var values column.Values
	p, err := formattest.Load(t, "in", c.file, opts)
	if err == nil {
		values, notes = p.Values, p.Warnings
		for _, point := range allPoints(p) {
			ids = append(ids, point.ID)
		}
	}
	c.compare(t, "file", gathered(ids, values), notes, err)
	formattest.MustContain(t, fmt.Sprint(err, notes), c.place)
	if c.fileOnly {
		return
	}
	imported, err := formattest.Load(t, "in", c.file, c.opts)
	formattest.Must(t, err)
	stored := column.Stored{
		Name: "db", Metric: imported.Metric, Points: sequenceOf(allPoints(imported)...), SkipBad: c.opts.SkipBad, Decimal: c.opts.Decimal,
	}
	ids = nil
	values, notes, err = stored.Gather(c.given, func(p column.Point) { ids = append(ids, p.ID) })
	c.compare(t, "database", gathered(ids, values), notes, err)
}

func (c conditionCase) compare(t *testing.T, source, got string, notes []string, err error) {
	t.Helper()
	switch {
	case err != nil && c.fails != "":
		formattest.MustContain(t, err.Error(), c.fails)
	case err != nil || c.fails != "" || got != c.want || c.says == "" && len(notes) > 0:
		t.Errorf("%s of %.200q under %+v\n got %.200s, %q, %v\nwant %s%s", source, c.file, c.given, got, notes, err, c.want, c.fails)
	default:
		formattest.MustContain(t, strings.Join(notes, "\n"), c.says)
	}
}

const (
	drones    = "id,x,y,z,Kind,t\na,0,0,0,quad,5\nb,1,0,2.50,Wing,10\nc,2,0,10,,9.0\n"
	collars   = "ID,X,Y,timegroup\nA,0,0,1\nA,1,0,2\nB,2,0,1.0\n,3,0,\n"
	ships     = "MMSI,lat,lon,Time\n7,50°30'N,1,1970-01-01 00:00:01.5\n7,51,1,1970-01-01T01:00:03+01:00\n8,52,1,\n"
	shops     = `{"elements":[{"id":1,"lat":5,"lon":7,"tags":{"name":"Bank"}},{"id":2,"lat":6,"lon":7},{"id":3,"lat":7,"lon":7,"tags":{"Name":"Bar"}}]}`
	native    = `{"id":"a","coords":[1,2],"data":{"Route":5,"y":"up"}}` + "\n" + `{"id":"b","coords":[3,4],"data":{"Route":"5.0"}}`
	spellings = `[{"x":0,"y":0,"Kind":"u"},{"x":0,"y":0,"kind":"v"},{"x":0,"y":0,"KIND":"no","kind":"w"}]`
	german    = "id;x;y;r\na;0,5;0;1,250\nb;1,5;0;0,5\n"
)

func oneColumn(values ...string) string {
	file := "x;y;v\n"
	for _, value := range values {
		file += "0;0;" + value + "\n"
	}
	return file
}

func TestWhere(t *testing.T) {
	skipBad := datafile.Options{SkipBad: true}
	for _, c := range []conditionCase{
		{file: drones, given: where("z>2.5"), want: "[c]"},
		{file: drones, given: where(" Z >= 2.5 ", "t<10"), want: "[c]"},
		{file: drones, given: where("t=9"), want: "[c]"},
		{file: drones, given: where("t<=9", "ID!=c"), want: "[a]"},
		{file: drones, given: where(`t<"5"`), want: "[b]"},
		{file: drones, given: where("kind!=quad"), want: "[b]", says: "left out by --where for a blank", place: "in:4: 1 row"},
		{file: drones, given: where("kind!="), want: "[a b]", says: "blank"},
		{file: drones, given: where("z>99"), want: "[]", says: "meets --where"},
		{file: ships, given: where("lat<51"), want: "[1]"},
		{file: ships, given: where("time>1970-01-01 00:00:02"), want: "[2]", says: "blank"},
		{file: ships, given: conditions{Where: []string{"time>2"}, TimeFormat: "unix"}, want: "[2]", says: "blank"},
		{file: oneColumn("2016-01-01", "2017-01-01"), given: where("v>1452603731"), want: "[2]"},
		{file: oneColumn("2026-01-01"), opts: skipBad, given: where("v>2025"), fails: "is a date, and 2025 is not|--time-format unix"},
		{file: oneColumn("2026-01-01"), given: where("v>202501010000"), fails: "is a date, and 202501010000 is not"},
		{file: oneColumn("2026"), given: where("v>2025-01-01"), fails: `"2026" is a small number`},
		{file: oneColumn("20240101"), opts: skipBad, given: where("v>2024-03-01"), fails: "--time-format %Y%m%d or"},
		{file: oneColumn("20240101", "20240601"), given: conditions{Where: []string{"v>2024-03-01"}, TimeFormat: "%Y%m%d"}, want: "[2]"},
		{file: oneColumn("20240101", "20240601"), given: where("v>20240301"), want: "[2]"},
		{file: oneColumn("0.5", "NA", "9"), given: where("v<1O"), want: "[1]", says: `as text, since "1O" is neither`},
		{file: oneColumn("2024-05-01"), given: where("v<2024-13-01"), want: "[1]", says: "as text"},
		{file: oneColumn("ant", "7", "cat"), given: where("v<bee"), want: "[1 2]"},
		{file: oneColumn("a and b", "a<b"), given: where("v=a and b"), want: "[1]"},
		{file: oneColumn("a and b", "a<b"), given: where(`v="a<b"`), want: "[2]"},
		{file: ships, given: where("id=3"), want: "[3]"},
		{file: shops, given: where("tags.name=Bar"), want: "[3]", says: "blank"},
		{file: native, given: where("x>2", "route=5"), want: "[b]"},
		{file: german, given: where("r>0,75"), want: "[a]"},
		{file: `{"type":"Feature","geometry":{"type":"Point","coordinates":[1,2,30]},"properties":{}}`,
			given: where("altitude=30", "Latitude=2"), want: "[1]", says: "altitude", fileOnly: true},
		{file: oneColumn("9007199254740992", "9007199254740993"), given: where("v=9007199254740993"), want: "[2]"},
		{file: oneColumn("1500-01-01", "9999-12-31"), given: where("v<2000-01-01"), want: "[1]"},

		{file: oneColumn("5", "5A"), given: where("v=5"), fails: `column "v": "5A" is not a number|--where 'v="5"'|--skip-bad`, place: "in:3:"},
		{file: oneColumn("5", "5A"), given: where(`v="5"`), want: "[1]"},
		{file: oneColumn("5", "5A"), given: where("v=5"), opts: skipBad, want: "[1]", says: `"5A"|skipped as bad`},
		{file: oneColumn("5", "5A"), given: where("v=5", "v!=5A"), want: "[1]"},
		{file: drones, given: where("colour=red"), fails: `--where: there is no column "colour" among "id", "x", "y", "z", "Kind", "t"`},

		// The rows are chosen before coordinates are checked and ids compared.
		{file: "lat,lon\n91,181\n5,6\n", given: where("lat<91"), want: "[2]", fileOnly: true},
		{file: "x,y,ok\n?,?,no\n5,6,yes\n", given: where("ok=yes"), want: "[2]", fileOnly: true},
		{file: "x,y\n?,1\n5,6\n", given: where("x>0"), fails: `"?" is not a number`, fileOnly: true},
		{file: collars, opts: datafile.Options{ID: "ID"}, given: where("timegroup=1"), want: "[A B]", says: "blank", fileOnly: true},
		{file: "n,x,y\na,1,1\nb,2,2\nTotal,3,3\n", given: where("x>1"), want: "[2]", says: "totals", fileOnly: true},
		{file: "1,2,a\n3,4,b\n", given: where("3=b"), want: "[2]", fileOnly: true},
	} {
		c.check(t)
	}
}

func TestGatheredColumns(t *testing.T) {
	same := func(name string) conditions { return conditions{Same: []string{name}} }
	near := func(gap string) conditions { return conditions{Near: []string{gap}} }
	radius, skipBad := conditions{Radius: "v"}, datafile.Options{SkipBad: true}
	for _, c := range []conditionCase{
		{file: collars, given: conditions{Same: []string{"TimeGroup"}, Different: []string{"id"}},
			want: `[1 2 3 4] ["1" "2" "1" ""] ["A" "A" "B" ""]`, says: `"id", which never meets --different`, place: "in:5: 1 row"},
		{file: ships, given: conditions{Different: []string{"mmsi"}, Near: []string{"Time=10s", "lat=1"}},
			want: `[1 2 3] ["7" "7" "8"] [1500000000 3000000000 blank] [50.5 51 52]`, says: "--near"},
		{file: drones, given: conditions{Same: []string{"z"}, Near: []string{"t=1s"}, Where: []string{"x>0"}},
			want: `[b c] ["2.5" "10"] [10000000000 9000000000]`},
		{file: shops, given: same("TAGS.name"), want: `[1 2 3] ["Bank" "" "Bar"]`, says: "blank"},
		{file: native, given: conditions{Same: []string{"route", "y", "id"}}, want: `[a b] ["5" "5"] ["up" ""] ["a" "b"]`, says: "blank"},
		{file: "x,y,n,N,n\n0,0,,b,c\n", given: conditions{Same: []string{"n", "N", "n_2"}}, want: `[1] [""] ["b"] ["c"]`, says: "blank", fileOnly: true},
		{file: "x,y,n,N\n0,0,,b\n0,0,a,\n", given: same("n"), want: `[1 2] ["" "a"]`, says: "blank"},
		{file: spellings, given: same("kind"), want: `[1 2 3] ["u" "v" "w"]`},
		{file: oneColumn("1,50", "1,5", "1,500", "1.500"), given: same("v"), want: `[1 2 3 4] ["1,5" "1,5" "1,5" "1.500"]`},
		{file: oneColumn("1,000", "1"), given: same("v"), want: `[1 2] ["1,000" "1"]`},
		{file: oneColumn("1700000000000000001", "", "-3.0"), given: near("v=1.5"), want: "[1 2 3] [1700000000000000001 blank -3]", says: "blank"},
		{file: oneColumn("1", "2.5", "3"), given: near("v=1"), want: "[1 2 3] [1 2.5 3]"},
		{file: oneColumn("1700000000000000000", "", "1700000000000000001"), given: conditions{KeepHighest: "v"}, want: "[1 2 3] [2 0 1]", says: "last"},
		{file: oneColumn("20240101"), opts: skipBad, given: near("v=1d"), fails: "--time-format %Y%m%d or --time-format unix"},
		{file: german, given: conditions{Radius: "R"}, want: "[a b] [1.25 0.5]"},
		{file: "x;y;v\n0,5;0;1,250\n", given: radius, want: "[1] [1.25]", fileOnly: true},
		{file: oneColumn("1,250", "0,100"), opts: datafile.Options{Decimal: "comma"},
			given: conditions{Near: []string{"v=0.1"}, Where: []string{"v>0.5"}}, want: "[1] [1.25]"},
		{file: oneColumn("1,250"), opts: skipBad, given: radius, fails: "--decimal"},
		{file: oneColumn("1,250"), opts: datafile.Options{Decimal: "point"}, given: radius, want: "[1] [1250]"},
		{file: oneColumn("3", "", "-4", "3"), given: conditions{KeepLowest: "v"}, want: "[1 2 3 4] [2 0 3 1]", says: "puts last"},
		{file: oneColumn("", "2016-01-02", "2016-01-03"), given: conditions{KeepHighest: "v"}, want: "[1 2 3] [2 1 0]", says: "puts last"},

		{file: oneColumn("02/01/1970", "13/01/1970"), given: near("v=1h"), want: "[1 2] [86400000000000 1036800000000000]"},
		{file: oneColumn("02/01/1970"), opts: skipBad, given: near("v=1h"), fails: `"02/01/1970"|--time-format dmy`, place: "in:2:"},
		{file: oneColumn("02/01/1970"), given: conditions{Near: []string{"v=1h"}, TimeFormat: "dmy"}, want: "[1] [86400000000000]"},
		{file: oneColumn("1", "1", "", "1", "?", "?", "1", "2"), opts: skipBad, given: near("v=1s"),
			want: "[1 2 3 4 7 8] [1000000000 1000000000 blank 1000000000 1000000000 2000000000]", says: "skipped"},
		{file: oneColumn("1500-01-01"), given: near("v=1h"), fails: "outside the years"},
		{file: oneColumn("soon", "2016-01-12"), given: near("v=1h"), fails: `"soon" is not a time|--skip-bad`},
		{file: oneColumn("2016-01-02"), opts: skipBad, given: near("v=10"), fails: "needs a unit|--near v=10s"},
		{file: oneColumn("3500"), given: near("v=100m"), fails: "--near v=100 is|--near v=100min"},
		{file: oneColumn("42382.5"), given: near("v=6h"), want: "[1] [42382500000000]", says: "count days|--near v=0.25"},
		{file: oneColumn("35"), given: near("v=100min"), want: "[1] [35000000000]"},
		{file: oneColumn("1452603731"), given: near("v=5m"), want: "[1] [1452603731000000000]"},
		{file: oneColumn("1", "high"), given: near("v=1"), fails: `column "v": "high" is not a number`, place: "in:3:"},
		{file: oneColumn("1", "-1"), given: radius, fails: `column "v": "-1" is negative`, place: "in:3:"},
		{file: oneColumn("1", ""), given: radius, fails: `column "v": the radius is missing`, place: "in:3:"},
		{file: oneColumn("1", "-1", "", "1e999", "2"), opts: skipBad, given: conditions{Same: []string{"v"}, Radius: "v"},
			want: `[1 5] ["1" "2"] [1 2]`, says: "skipped as bad", place: "in:3:|3 rows"},
		{file: oneColumn("1", "-1"), given: conditions{Radius: "v", Where: []string{"v>0"}}, want: "[1] [1]"},

		{file: drones, given: same("colour"), fails: `--same: there is no column "colour"|"Kind"`},
		{file: shops, given: same("tags.nmae"), fails: `no column "tags.nmae"|"tags.name"`},
		{file: native, given: conditions{Radius: "r"}, fails: `--radius: there is no column "r"|"Route"`},
		{file: "1.5 2.5 0.5\n", given: conditions{Radius: "3"}, fails: "taken for a coordinate|--coords", fileOnly: true},
		{file: "id,x,y,v\na,0,0,1\nb,0,0,2\na,0,0,3\n", opts: datafile.Options{OnDuplicate: "last"}, given: radius, want: "[b a] [2 3]", says: "seen before", fileOnly: true},
	} {
		c.check(t)
	}
}

func TestColumnsThatComeAfterTheSample(t *testing.T) {
	var file strings.Builder
	for i := range infer.SampleRows {
		fmt.Fprintf(&file, `{"id":%d,"x":0,"y":0}`+"\n", i)
	}
	file.WriteString(`{"id":0,"x":1,"y":0,"tags":{"k":"a"}}` + "\n" + `{"id":7,"x":2,"y":0}`)
	for _, c := range []conditionCase{
		{given: conditions{Where: []string{"x=1"}, Same: []string{"Tags.K"}}, want: `[0] ["a"]`, fileOnly: true},
		{given: conditions{Where: []string{"x=2"}, Same: []string{"tags.k"}}, want: `[7] [""]`, says: "blank", fileOnly: true},
		{given: conditions{Where: []string{"id=0"}, Different: []string{"id"}}, want: `[1 1001] ["0" "0"]`},
		{given: where("tag=a"), fails: `no column "tag"`},
	} {
		c.file = file.String()
		c.check(t)
	}
}

// Parquet decodes only the columns that are wanted, and has numbers that are not text.
func TestConditionsAfterExport(t *testing.T) {
	var points []datafile.Point
	for i := range infer.SampleRows + 2 {
		points = append(points, datafile.Point{ID: fmt.Sprint("p", i), Coords: []float64{1, 2}, Data: fmt.Appendf(nil, `{"n":%d,"o":{"k":1e2}}`, i)})
	}
	for _, format := range datafile.OutputFormats() {
		var file strings.Builder
		formattest.Must(t, datafile.Write(&file, sequenceOf(points...), datafile.WriteOptions{Format: format, Dim: 2, Metric: metric.Geo}))
		given := conditions{Where: []string{"N>1000", "lat=2"}, Same: []string{"o.k"}, Radius: "n"}
		conditionCase{file: file.String(), given: given, want: `[p1001] ["100"] [1001]`}.check(t)
	}
}

func TestStreamAppliesWhere(t *testing.T) {
	checkStream(t, formattest.Case{Opts: datafile.Options{Conditions: where("x>1")}, Want: "2:-a[] 3:b[2 0]"},
		strings.NewReader(`{"id":"a","coords":[1,0]}`+"\n"+`{"id":"a","delete":true}`+"\n"+`{"id":"b","coords":[2,0]}`), func(*datafile.Row) {})
}

func TestFields(t *testing.T) {
	const stops = "stop_id,NAME,stop_lat,stop_lon,name2,NAME\ns,Nord,\"48,5\",2,other,again\n"
	for _, c := range []struct{ file, fields, want, data string }{
		{stops, "name", `"Nord"`, `{"NAME":"Nord","NAME_2":"again"}`},
		{stops, "name_2", `"again"`, `{"NAME":"Nord","NAME_2":"again"}`},
		{stops, "STOP_ID,stop_lat,id,lon", `"s" 48.5 "s" 2`, `{"stop_id":"s","stop_lat":48.5}`},
		{shops, "tags.NAME", `"Bank"`, `{"tags":{"name":"Bank"}}`},
		{native, "id,route,x", `"a" 5 1`, `{"Route":5,"y":"up"}`},
		{spellings, "kind", `"u"`, `{"Kind":"u"}`},
		{"x,y,t,T\n0,0,,20\n", "t", "null", `{"t":null,"T":"20"}`},
		{"x,y,id\n0,0,\n", "id", "null", `{"id":null}`},
		{collars, "id", `"A"`, `{"ID":"A"}`},
	} {
		fields := strings.Split(c.fields, ",")
		p, err := formattest.Load(t, "in", c.file, datafile.Options{Fields: fields})
		formattest.Must(t, err)
		var got []string
		for _, name := range fields {
			got = append(got, string(column.Field(p.At(0), p.Metric, name)))
		}
		if strings.Join(got, " ") != c.want || string(p.At(0).Data) != c.data {
			t.Errorf("%s: got %s from %s", c.fields, got, p.At(0).Data)
		}
	}
}

func TestColumns(t *testing.T) {
	for file, want := range map[string]string{
		drones: "id x y z Kind t", shops: "id lat lon tags tags.name tags.Name", native: "id coords data Route y",
		"price,age\n1,2\n": "price age", "": "",
	} {
		got, err := datafile.Columns(t.Context(), "in", strings.NewReader(file), datafile.Options{})
		if err != nil || strings.Join(got, " ") != want {
			t.Errorf("%q: got %q, %v", file, got, err)
		}
	}
	if _, err := datafile.Columns(t.Context(), "in", endless("x,y\n", "1,2\n"), datafile.Options{}); err != nil {
		t.Error(err)
	}
}
