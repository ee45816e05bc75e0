package datafile

import (
	"strings"
	"testing"

	"github.com/cpdb/cpdb/metric"
)

func feature(geometry, rest string) string {
	return `{"type":"Feature","geometry":` + geometry + rest + `}`
}

func collection(before string, features ...string) string {
	return `{"type":"FeatureCollection",` + before + `"features":[` + "\n" + strings.Join(features, ",\n") + "]}"
}

const (
	point12  = `{"type":"Point","coordinates":[1,2]}`
	mercator = `"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::3857"}}`
)

var jsonCases = []fileCase{
	{file: `{"id":"a","coords":[1,2]}` + "\n\n// note\n" + `{"coords":["3", 4e0],"id":7,"n": [1, 2],"m":null}`,
		want: `euclidean a[1 2] 7[3 4]{"n":[1,2],"m":null}`, says: "JSON Lines; points in coords"},
	{file: `{"id":12345678901234567890,"lat":"48,5","lng":2,"data":{"a": 1}}`, want: `geo 12345678901234567890[2 48.5]{"a": 1}`},
	{file: `{"tags":[{"x":1,"y":1}],"location":{"lat":1,"lon":2}}`, want: `geo 1[2 1]{"tags":[{"x":1,"y":1}]}`},
	{file: `{"latlng":[1,2]}`, want: "geo 1[2 1]"},
	{file: "[1,2]\n[3,4]\n", want: "euclidean 1[1 2] 2[3 4]"},
	{file: `[[1,"2"],[3,4]]`, want: "euclidean 1[1 2] 2[3 4]"},
	{file: `[["id","y","x"],["a",1,2]]`, want: "euclidean a[2 1]"},
	{file: "[\n  {\n    \"x\": 1,\n    \"y\": 2,\n    \"n\": {\n \"a\": \"b c\" }\n  }\n]", want: `euclidean 1[1 2]{"n":{"a":"b c"}}`},
	{file: "{\n\"coords\": [1, 2]\n}\n{\n\"coords\": [3, 4]\n}\n", want: "euclidean 1[1 2] 2[3 4]"},
	{file: `{"fields":[{"n":"x"}],"data":{"stations":[{"x":1,"y":2}]},"ttl":5}`, want: "euclidean 1[1 2]"},
	{file: `[]`, want: ""},
	{file: `{"stops":[{"x":1,"y":2}],"depots":[{"x":3,"y":4}]}`, fails: `both "stops" and "depots"`},
	{file: "[[1,2],\n[1,2,3]]", fails: "in:2: the row has 3 values"},
	{file: "[{\"x\":1,\"y\":2},\n{\"x\":1,\n\"y\":NaN}]", fails: "in:3: invalid JSON|NaN"},
	{file: "[{\"x\":1,\"y\":2},\n", fails: "in:2: invalid JSON: it ends too soon"},
	{file: `[{"x":1,"y":2},]`, fails: "invalid JSON"},
	{file: `{"x":1,"y":2,"x":3}`, fails: `in:1: the key "x" is there twice`},
	{file: `{"x":true,"y":2}`, fails: `column "x": true is not a number`},
	{file: "{\"coords\":[1,2]}\n{\"coords\":[1,2,3]}", fails: "in:2:|wrong dimension"},
	{file: "{\"coords\":[1,2]}\n{\"coords\":[1,null]}", fails: `in:2: column "coords": [1,null] is not a point`},
	{file: "{\"coords\":[1,2]}\n{\"coords\n7\n{\"coords\":null}\n{\"coords\":[3,4]}", opts: Options{SkipBad: true},
		want: "euclidean 1[1 2] 5[3 4]", says: "2 rows skipped|1 row left out for blank"},
	{name: "a.jsonl", file: "{\"coords\n{\"coords\":[3,4]}", opts: Options{SkipBad: true}, want: "euclidean 2[3 4]", says: "a.jsonl:1:"},
	{file: "{\"id\":\"a\",\"coords\":[1,2]}\n{\"id\":\"a\",\"delete\":true}", fails: "in:2:|cpdb track"},
	{file: `{"coords":[1,2],"expires":"soon"}`, fails: `"soon" is not a time`},
	{file: `{"x":1,"y":2,"expires":"soon","metric":"geo"}`, want: `euclidean 1[1 2]{"expires":"soon","metric":"geo"}`},
	{file: "{\"coords\":[1,2],\"metric\":\"l1\"}\n{\"coords\":[1,2],\"metric\":\"geo\"}", fails: "in:2: the row's metric"},
	{file: "{\"coords\":[1,2]}\n{\"coords\":[1,2],\"metric\":\"geo\"}", fails: "in:2: the row's metric"},

	{file: collection("", feature(point12, `,"id":"a","properties":{"lat":9,"lon":9,"id":5}`)),
		want: `geo a[1 2]{"lat":9,"lon":9,"id":5}`, says: "GeoJSON; points in geometry"},
	{file: collection("", feature(`{"coordinates":[1,2,30],"type":"Point"}`, `,"properties":{"code":"k"}`)),
		want: `geo k[1 2]{"altitude":30}`, says: "in:2:|altitude is not a coordinate"},
	{file: collection("", feature("null", ""), feature(`{"type":"LineString","coordinates":[[1,2],[3,4]]}`, ""),
		feature(`{"type":"Point","coordinates":[]}`, ""), feature(point12, `,"properties":null`)),
		want: "geo 4[1 2]", says: "in:2: 2 rows left out for blank|in:3: 1 row left out for a geometry"},
	{file: collection(""), want: ""},
	{file: collection(mercator+",", feature(point12, "")), want: "euclidean 1[1 2]"},
	{file: collection(mercator+",", feature(point12, "")), opts: Options{Metric: metric.Geo}, fails: "projected"},
	{file: "\x1e" + feature(point12, "") + "\n\x1e" + feature(point12, ""), want: "geo 1[1 2] 2[1 2]"},
	{file: "{\n" + feature(point12, "")[1:], want: "geo 1[1 2]"},
	{file: `{"type":"feature","geometry":` + point12 + `,"properties":{"id":"a"}}`, want: "geo a[1 2]"},
	{file: `{"id":"a","coords":[1,2],"data":{"lat":5,"lon":6}}`, want: `euclidean a[1 2]{"lat":5,"lon":6}`},
	{file: "{\"x\":1,\"y\":2,\"n\":\"\x83\\\"}", fails: "--encoding"},
	{file: point12, want: "geo 1[1 2]"},
}

func TestJSON(t *testing.T) { checkAll(t, jsonCases) }

func FuzzJSON(f *testing.F) { fuzzFiles(f, jsonCases) }

// What comes after the sample must not slip by.
func TestLateSurprises(t *testing.T) {
	features := strings.Repeat(feature(point12, "")+",", 2*sampleRows) + feature(point12, "")
	checkAll(t, []fileCase{
		{file: strings.Repeat(`{"x":1,"y":2}`+"\n", sampleRows) + `{"x":1,"y":2,"z":3}`, fails: `in:1001:|"z"|--coords x,y`},
		{file: `{"features":[` + features + `],` + mercator + `}`, fails: "projected|--metric euclidean"},
		{file: "x;y\n" + strings.Repeat("1.234;7\n", sampleRows) + "1,5;7\n", fails: "in:1002:|--decimal"},
	})
}
