package column

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sort"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/invalid"
	"github.com/cpdb/cpdb/internal/proptest"
	"github.com/cpdb/cpdb/metric"
)

func TestFind(t *testing.T) {
	columns := []string{"NAME", "name", "Tags", "addr.city", "addr", "Länge"}
	for name, want := range map[string]string{
		"name": "1 ", "NAME": "0 ", "Name": "0 ", "LÄNGE": "5 ", "tags.name": "2 name", "tags.a.b": "2 a.b",
		"ADDR.city": "3 ", "addr.street": "4 street", "addr.city.zip": "3 zip", "nam": "-1 ", "tags.": "-1 ", ".": "-1 ", "": "-1 ",
	} {
		i, path := Find(columns, name)
		if got := fmt.Sprint(i, " ", path); got != want {
			t.Errorf("%q: got %q, want %q", name, got, want)
		}
	}
}

func TestField(t *testing.T) {
	p := Point{ID: "a", Coords: []float64{2.5, 48}, Data: []byte(
		`{"NAME":"Nord","tags":{"Name":"Bank","addr:city":null},"csv":"{\"k\":1}","Y":"why","list":[{"k":1}]}`)}
	for name, want := range map[string]string{
		"name": `"Nord"`, "TAGS.name": `"Bank"`, "tags.addr:city": "null", "csv.k": "1", "ID": `"a"`, "Lat": "48", "lng": "2.5",
		"x2": "48", "y": `"why"`, "z": "", "x0": "", "name.first": "", "list.k": "", "colour": "",
	} {
		if got := Field(p, metric.Geo, name); string(got) != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	for _, data := range []string{"", "7", `{"lat":`, `["lat"]`, "\xff"} {
		if got := Field(Point{Coords: p.Coords, Data: []byte(data)}, metric.Euclidean, "lat"); got != nil {
			t.Errorf("found %s in %q", got, data)
		}
	}
}

func text(s string) Value { return Text([]byte(s)) }

func json(s string) Value { return JSON([]byte(s)) }

func TestEqualValuesShareAKey(t *testing.T) {
	classes := [][]Value{
		{{}, text(""), text(" \t"), json("null"), json(`""`), Number(math.NaN())},
		{text("7"), text("7.00"), json("7"), json("7.0"), json(`"7"`), json("0.7e1"), Number(7), text("7,0")},
		{text("007")}, {text("7E0")}, {text("7.")}, {text("70")}, {text("7.0.0")},
		{text("0"), text("-0.0"), Number(math.Copysign(0, -1))},
		{text("-2.50"), Number(-2.5)},
		{json("9007199254740993"), text("9007199254740993")}, {json("9007199254740992")},
		{text("Café"), json(`" Café\u00a0"`), json(`"Caf\u00e9"`)}, {text("café")},
		{json(`{"a": [1, 2]}`), json(`{"a":[1,2]}`)},
		{text("1,5"), text("1,50")}, {text("1,500")}, {text("1")}, {text("1,000")},
		{text("2024-05-01T09:00:00Z"), text("2024-05-01T11:00:00.0+02:00"), text("2024-05-01 09:00")},
		{text("2024-05-01T09:00:00.000000001Z")}, {text("2024-05-01"), text("2024-05-01 00:00")}, {text("2024-13-01")},
		{json("true"), text("true")},
	}
	classOf := map[string]int{"": 0}
	for class, values := range classes {
		key := string(values[0].AppendKey(nil))
		if other, seen := classOf[key]; seen && other != class {
			t.Errorf("classes %d and %d share the key %q", other, class, key)
		}
		classOf[key] = class
		for _, v := range values {
			if got := string(v.AppendKey(nil)); got != key || v.IsBlank() != (class == 0) {
				t.Errorf("%+v has the key %q, want %q", v, got, key)
			}
		}
	}
}

func TestTimes(t *testing.T) {
	for _, c := range []struct{ format, values, want string }{ // the last value is checked
		{"", "2016-01-12T13:02:11Z", "2016-01-12T13:02:11Z"},
		{"", "2016-01-12 13:02:11.218", "2016-01-12T13:02:11.218Z"},
		{"", "2016-01-12t13:02:11,5+0130", "2016-01-12T11:32:11.5Z"},
		{"", "2016-01-12 23:02-05", "2016-01-13T04:02:00Z"},
		{"", " 2016/1/2 3:04:05 UTC ", "2016-01-02T03:04:05Z"},
		{"", "2016-02-29", "2016-02-29T00:00:00Z"},
		{"", "2016-12-31T23:59:60Z", "2017-01-01T00:00:00Z"},
		{"", "1452603731", "2016-01-12T13:02:11Z"},
		{"", "1452603731.000000001", "2016-01-12T13:02:11.000000001Z"},
		{"", "1452603731218", "2016-01-12T13:02:11.218Z"},
		{"", "1452603731218001", "2016-01-12T13:02:11.218001Z"},
		{"", "1.452603731e9", "2016-01-12T13:02:11Z"},
		{"", "-0.25", "1969-12-31T23:59:59.75Z"},
		{"", "1,5", "1970-01-01T00:00:01.5Z"},
		{"", "13/01/2016 12:05 AM", "2016-01-13T00:05:00Z"},
		{"", "1/13/2016 12:05:01pm", "2016-01-13T12:05:01Z"},
		{"", "02.02.2016", "2016-02-02T00:00:00Z"},
		{"", "13/01/2016|01/02/2016", "2016-02-01T00:00:00Z"},
		{"", "01/13/2016|01/02/2016", "2016-01-02T00:00:00Z"},
		{"dmy", "01/02/2016", "2016-02-01T00:00:00Z"},
		{"mdy", "01/02/69 1:00 PM", "1969-01-02T13:00:00Z"},
		{"mdy", "01/02/68", "2068-01-02T00:00:00Z"},
		{"%d/%m/%Y %H:%M:%S.%f", "01/02/2016 03:04:05.6", "2016-02-01T03:04:05.6Z"},
		{"%d %b %Y %T%z", "1 Feb 2016 03:04:05+01:00", "2016-02-01T02:04:05Z"},
		{"%Y%m%d%H%M%S", "20160112130211", "2016-01-12T13:02:11Z"},
		{"%d/%m/%Y", "2016-02-01", "2016-02-01T00:00:00Z"},
		{"%H:%M", "13:02", "1972-01-01T13:02:00Z"},

		{"unix", "20160112", "1970-08-22T08:01:52Z"},
		{"unix", "2016-01-12", "2016-01-12T00:00:00Z"},
		{"%Y%m%d", "20160112", "2016-01-12T00:00:00Z"},
		{"%Y%m%d%H%M", "201601120102", "2016-01-12T01:02:00Z"},
		{"%T", "9:00:05", "1972-01-01T09:00:05Z"},
		{"", "20161301", "1970-08-22T08:21:41Z"},
		{"", "201601122400", "1976-05-22T08:18:42.4Z"},
		{"", "2016011213", "2033-11-19T11:06:53Z"},

		{"", "20160112", "--time-format %Y%m%d or --time-format unix"},
		{"dmy", "201601121302", "--time-format %Y%m%d%H%M or"},
		{"", "20160112130211.5", "--time-format %Y%m%d%H%M%S or"},
		{"", "09:00:00", "such as %T"},
		{"", "01/02/2016", "--time-format dmy"},
		{"", "02/02/2016|01/02/2016", "--time-format dmy"},
		{"", "13/01/16", "--time-format dmy"},
		{"", "13/01/2016|01/13/2016", "the other way round"},
		{"dmy", "01/13/2016", "does not fit --time-format dmy"},
		{"%Y%m%d", "20161399", "does not fit"},
		{"", "2015-02-29", "is not a time"},
		{"", "2016-13-01", "is not a time"},
		{"", "13/13/2016", "is not a time"},
		{"", "2016-01-12 24:00", "is not a time"},
		{"", "2016-01-12 13:02 PM", "is not a time"},
		{"", "2016-01-12 13:02:11 CET", "is not a time"},
		{"", "2016-01/12", "is not a time"},
		{"", "1e30", "is not a time"},
		{"", "noon", "is not a time"},
	} {
		times, err := newTimeParser(c.format)
		if err != nil {
			t.Fatal(err)
		}
		p := parser{times: times}
		var got time.Time
		for value := range strings.SplitSeq(c.values, "|") {
			got, err = p.time(new(text(value)))
		}
		if err != nil && !strings.Contains(err.Error(), c.want) || err == nil && got.UTC().Format(time.RFC3339Nano) != c.want {
			t.Errorf("%s under %q: got %v, %v; want %s", c.values, c.format, got, err, c.want)
		}
	}
}

func TestTimesMatchPackageTime(t *testing.T) {
	proptest.Check(t, 2000, func(t *rapid.T) {
		zone := time.FixedZone("", 60*rapid.IntRange(-14*60, 14*60).Draw(t, "zone"))
		want := time.Unix(0, rapid.Int64Range(-9e18, 9e18).Draw(t, "time")).In(zone)
		for layout, format := range map[string]string{
			time.RFC3339Nano: "", "2006-01-02 15:04:05.999999999 -0700": "", "1/2/2006 3:04:05.999999999 PM -07:00": monthFirst,
		} {
			p := timeParser{format: format}
			if got, err := p.parse([]byte(want.Format(layout))); err != nil || !got.Equal(want) {
				t.Fatalf("%s: got %v, %v", want.Format(layout), got, err)
			}
		}
	})
}

func TestCheck(t *testing.T) {
	for says, c := range map[string]Conditions{
		"--where takes 'COL OP VALUE', in quotes": {Where: []string{"z"}},
		`not "z=>2"`:                 {Where: []string{"z=>2"}},
		`not ">2"`:                   {Where: []string{">2"}},
		"repeat --where":             {Where: []string{"h>0.25 and x<1"}},
		"more than one comparison":   {Where: []string{`a="b" && c="d"`}},
		"1<h<5":                      {Where: []string{"1<h<5"}},
		"lacks a value":              {Where: []string{"z="}},
		"--time-format dmy":          {Where: []string{"t>01/02/2016"}},
		"--near takes COL=GAP":       {Near: []string{"t"}},
		`not "t<=5"`:                 {Near: []string{"t<=5"}},
		`"3km" is neither`:           {Near: []string{"t=3km"}},
		`"" is neither`:              {Near: []string{"t="}},
		`"NaN" is neither`:           {Near: []string{"t=NaN"}},
		`"999999d" is neither`:       {Near: []string{"t=999999d"}},
		"t=-1: the gap is negative":  {Near: []string{"t=-1"}},
		"t=-1s: the gap is negative": {Near: []string{"t=-1s"}},
		"not both":                   {KeepLowest: "a", KeepHighest: "b"},
		`not "iso"`:                  {TimeFormat: "iso"},
		`not "%Y %q"`:                {TimeFormat: "%Y %q"},
	} {
		if err := c.Check(); !errors.Is(err, invalid.Err) || !strings.Contains(err.Error(), says) {
			t.Errorf("%+v: got %v, want %s", c, err, says)
		}
	}
}

func TestGaps(t *testing.T) {
	for gap, want := range map[string]time.Duration{
		"10s": 10 * time.Second, "1h30m": 90 * time.Minute, "5 min": 5 * time.Minute, "1.5d": 36 * time.Hour, "0s": 0,
	} {
		if c, err := parseNear("a=b = "+gap, parser{}); err != nil || c.Name != "a=b" || !c.IsTime || c.TimeGap != int64(want) {
			t.Errorf("%s: got %+v, %v", gap, c, err)
		}
	}
}

func TestOrderMatchesAStableSort(t *testing.T) {
	numbers := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, math.Copysign(0, -1), 1, -1, math.NaN()}))
	proptest.Check(t, 300, func(t *rapid.T) {
		xs, c, sign := rapid.SliceOf(numbers).Draw(t, "numbers"), Conditions{KeepLowest: "p"}, 1.0
		if rapid.Bool().Draw(t, "highest") {
			c, sign = Conditions{KeepHighest: "p"}, -1
		}
		g, err := NewGatherer(c, 0)
		want := make([]int, len(xs))
		for i := 0; i < len(xs) && err == nil; i++ {
			want[i], g.Collected[0].Value = i, Number(xs[i])
			err = g.Add(i)
		}
		sort.SliceStable(want, func(i, j int) bool {
			a, b := sign*xs[want[i]], sign*xs[want[j]]
			return a < b || !math.IsNaN(a) && math.IsNaN(b)
		})
		if got := g.Values().Order(); err != nil || !slices.Equal(got, want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	})
}

func TestSelectAndConcat(t *testing.T) {
	v := Values{
		Same: [][]string{{"a", "b"}}, Different: [][]string{{"c", "d"}}, Radii: []float64{1, 2}, priorities: []int64{1, 2},
		Near: []Near{{Numbers: []float64{3, 4}, Gap: 5}, {IsTime: true, Times: []int64{6, 7}, TimeGap: 8}},
	}
	want := Values{
		Same: [][]string{{"b", "a", "b"}}, Different: [][]string{{"d", "c", "d"}}, Radii: []float64{2, 1, 2}, priorities: []int64{2, 1},
		Near: []Near{{Numbers: []float64{4, 3, 4}, Gap: 5}, {IsTime: true, Times: []int64{7, 6, 7}, TimeGap: 8}},
	}
	if got := v.Select([]int{1, 0}).Concat(v.Select([]int{1})); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// FuzzGatherer checks that a row is collected whole or not at all, whatever is typed and whatever it holds.
func FuzzGatherer(f *testing.F) {
	f.Add("a>2016-01-12 13:02", "a=10s", "dmy", `{"a":"1/2/16 3:04:05.6 PM +01:00"}`)
	f.Add(`"a.b"!=9007199254740993`, "a.b=1,5", "", `{"A":{"b":-9223372036854775808}}`)
	f.Add("a<='x'", "a=5m", "%Y%j", `{"a":"2016012"}`)
	f.Fuzz(func(t *testing.T, where, near, format, data string) {
		g, err := NewGatherer(Conditions{Where: []string{where}, Near: []string{near}, Same: []string{"a"}, KeepLowest: "a", TimeFormat: format}, 0)
		if err != nil {
			return
		}
		for _, u := range g.Uses() {
			u.Value = JSON(member([]byte(data), u.Name))
		}
		g.Observe()
		if passes, err := g.Passes(1); passes && err != nil {
			t.Errorf("a bad row passes: %v", err)
		}
		rows := 1
		if g.Add(1) != nil {
			rows = 0
		}
		if v := g.Values(); len(v.Same[0]) != rows || len(v.Near[0].Numbers)+len(v.Near[0].Times) != rows || len(v.Order()) != rows {
			t.Errorf("%d rows gave %+v", rows, v)
		}
	})
}
