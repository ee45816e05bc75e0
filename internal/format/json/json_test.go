package json_test

import (
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/metric"
)

func feature(geometry, rest string) string {
	return `{"type":"Feature","geometry":` + geometry + rest + `}`
}

func collection(before string, features ...string) string {
	return `{"type":"FeatureCollection",` + before + `"features":[` + "\n" + strings.Join(features, ",\n") + "]}"
}

const (
	point12   = `{"type":"Point","coordinates":[1,2]}`
	esriPoint = `{"attributes":{},"geometry":{"x":1,"y":2}}`
	mercator  = `"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::3857"}}`
)

var jsonCases = []formattest.Case{
	{File: `{"id":"a","coords":[1,2]}` + "\n\n// note\n" + `{"coords":["3", 4e0],"id":7,"n": [1, 2],"m":null}`,
		Want: `euclidean a[1 2] 7[3 4]{"n":[1,2],"m":null}`, Says: "JSON Lines; points in coords"},
	{File: `{"id":12345678901234567890,"lat":"48,5","lng":2,"data":{"a": 1}}`, Want: `geo 12345678901234567890[2 48.5]{"a": 1}`},
	{File: `{"tags":[{"x":1,"y":1}],"location":{"lat":1,"lon":2}}`, Want: `geo 1[2 1]{"tags":[{"x":1,"y":1}]}`},
	{File: `{"latlng":[1,2]}`, Want: "geo 1[2 1]"},
	{File: "[1,2]\n[3,4]\n", Want: "euclidean 1[1 2] 2[3 4]"},
	{File: `[[1,"2"],[3,4]]`, Want: "euclidean 1[1 2] 2[3 4]"},
	{File: `[["id","y","x"],["a",1,2]]`, Want: "euclidean a[2 1]"},
	{File: "[\n  {\n    \"x\": 1,\n    \"y\": 2,\n    \"n\": {\n \"a\": \"b c\" }\n  }\n]", Want: `euclidean 1[1 2]{"n":{"a":"b c"}}`},
	{File: "{\n\"coords\": [1, 2]\n}\n{\n\"coords\": [3, 4]\n}\n", Want: "euclidean 1[1 2] 2[3 4]"},
	{File: `{"fields":[{"n":"x"}],"data":{"stations":[{"x":1,"y":2}]},"ttl":5}`, Want: "euclidean 1[1 2]"},
	{File: `[]`, Want: ""},
	{File: `{"stops":[{"x":1,"y":2}],"depots":[{"x":3,"y":4}]}`, Fails: `both "stops" and "depots"`},
	{File: "[[1,2],\n[1,2,3]]", Fails: "in:2: the row has 3 values"},
	{File: "[{\"x\":1,\"y\":2},\n{\"x\":1,\n\"y\":NaN}]", Fails: "in:2:|finite"},
	{File: "[{\"x\":1,\"y\":2},\n{\"x\":1,\n\"y\":nil}]", Fails: "in:3: invalid JSON|nil"},
	{File: "[{\"x\":1,\"y\":2},\n", Fails: "in:2: invalid JSON: it ends too soon"},
	{File: `[{"x":1,"y":2},]`, Fails: "invalid JSON"},
	{File: `{"x":1,"y":2,"x":3}`, Fails: `in:1: the key "x" is there twice`},
	{File: `{"x":true,"y":2}`, Fails: `column "x": true is not a number`},
	{File: "{\"coords\":[1,2]}\n{\"coords\":[1,2,3]}", Fails: "in:2:|wrong dimension"},
	{File: "{\"coords\":[1,2]}\n{\"coords\":[1,null]}", Fails: `in:2: column "coords": [1,null] is not a point`},
	{File: "{\"coords\":[1,2]}\n{\"coords\n7\n{\"coords\":null}\n{\"coords\":[3,4]}", Opts: datafile.Options{SkipBad: true},
		Want: "euclidean 1[1 2] 5[3 4]", Says: "2 rows skipped|1 row left out for blank"},
	{Name: "a.jsonl", File: "{\"coords\n{\"coords\":[3,4]}", Opts: datafile.Options{SkipBad: true}, Want: "euclidean 2[3 4]", Says: "a.jsonl:1:"},
	{File: "{\"id\":\"a\",\"coords\":[1,2]}\n{\"id\":\"a\",\"delete\":true}", Fails: "in:2:|cpdb track"},
	{File: `{"coords":[1,2],"expires":"soon"}`, Fails: `"soon" is not a time`},
	{File: `{"x":1,"y":2,"expires":"soon","metric":"geo"}`, Want: `euclidean 1[1 2]{"expires":"soon","metric":"geo"}`},
	{File: "{\"coords\":[1,2],\"metric\":\"l1\"}\n{\"coords\":[1,2],\"metric\":\"geo\"}", Fails: "in:2: the row's metric"},
	{File: "{\"coords\":[1,2]}\n{\"coords\":[1,2],\"metric\":\"geo\"}", Fails: "in:2: the row's metric"},

	{File: collection("", feature(point12, `,"id":"a","properties":{"lat":9,"lon":9,"id":5}`)),
		Want: `geo a[1 2]{"lat":9,"lon":9,"id":5}`, Says: "GeoJSON; points in geometry"},
	{File: collection("", feature(`{"coordinates":[1,2,30],"type":"Point"}`, `,"properties":{"code":"k"}`)),
		Want: `geo k[1 2]{"altitude":30}`, Says: "in:2:|altitude is not a coordinate"},
	{File: `{"type":"Feature","geometry":{"type":"Point","coordinates":[1,2,0]}}`, Want: `geo 1[1 2]{"altitude":0}`},
	{File: collection("", feature("null", ""), feature(`{"type":"LineString","coordinates":[[1,2],[3,4]]}`, ""),
		feature(`{"type":"Point","coordinates":[]}`, ""), feature(point12, `,"properties":null`)),
		Want: "geo 4[1 2]", Says: "in:2: 2 rows left out for blank|in:3: 1 row left out for a geometry"},
	{File: collection(""), Want: ""},
	{File: collection(mercator+",", feature(point12, "")), Want: "euclidean 1[1 2]"},
	{File: collection(mercator+",", feature(point12, "")), Opts: datafile.Options{Metric: metric.Geo}, Fails: "projected"},
	{File: "\x1e" + feature(point12, "") + "\n\x1e" + feature(point12, ""), Want: "geo 1[1 2] 2[1 2]"},
	{File: "{\n" + feature(point12, "")[1:], Want: "geo 1[1 2]"},
	{File: `{"type":"feature","geometry":` + point12 + `,"properties":{"id":"a"}}`, Want: "geo a[1 2]"},
	{File: `{"id":"a","coords":[1,2],"data":{"lat":5,"lon":6}}`, Want: `euclidean a[1 2]{"lat":5,"lon":6}`},
	{File: "{\"x\":1,\"y\":2,\"n\":\"\x83\\\"}", Fails: "--encoding"},
	{File: point12, Want: "geo 1[1 2]"},
	{File: collection("", feature(`{"type":"MultiPoint","coordinates":[[1,2]]}`, ""), feature(`{"type":"MultiPoint","coordinates":[[1,2],[3,4]]}`, "")),
		Want: "geo 1[1 2]", Says: "not a point"},
	{File: feature(point12, ","+mercator), Want: "euclidean 1[1 2]"},
	{File: collection("", feature(`{"type":"Point","coordinates":[1,2],`+mercator+`}`, "")), Want: "euclidean 1[1 2]"},
	{File: collection(`"crs":{"type":"link","properties":{"href":"data.prj"}},`, feature(point12, "")), Fails: "data.prj|unknown"},

	{File: `{"spatialReference":{"wkid":4269},"features":[` + esriPoint + `]}`, Want: `geo 1[1 2]{"attributes":{}}`},
	{File: `{"features":[{"attributes":{}},` + esriPoint + `],"spatialReference":{"wkid":102100}}`, Opts: datafile.Options{Metric: metric.Geo}, Fails: "projected"},
	{File: `[{"at":{"x":1,"y":2,"spatialReference":{"wkid":4326}}}]`, Want: "geo 1[1 2]"},
	{File: `{"columns":["lat","lon"],"index":[[1,1],[1,2]],"data":[[null,null],[1,2]]}`, Want: "geo 2[2 1]", Says: "blank"},
	{File: `{"metadata":[{"name":"ra"},{"name":"dec"}],"data":[[1,2]]}`, Want: "sky 1[1 2]"},
	{File: `{"columns":[0,1],"data":[[1,2]]}`, Want: "euclidean 1[1 2]"},
	{File: `{"data":[[1,2]],"columns":["x","y"]}`, Want: "euclidean 1[1 2]"},
	{File: `{"data":[[1,2]],"columns":["lat","lon"]}`, Fails: "after the rows"},
	{File: `{"lat":{"0":1},"lon":{"0":2}}`, Fails: "orient='records'"},
	{File: `{"0":{"lat":1,"lon":2},"1":{"lat":3,"lon":4}}`, Fails: "orient='records'"},
	{File: `{"type":"Topology","arcs":[]}`, Fails: "TopoJSON|ogr2ogr"},
	{File: `{"objects":{"a":{"geometries":[` + point12 + `]}},"type":"Topology"}`, Fails: "TopoJSON"},
	{File: "{\"ships\":[\n{\"n\":1},\n{\"lat\":1,\"lon\":2}]}", Want: "geo 2[2 1]", Says: "in:2: 1 row left out"},
	{File: "[[],[1,2]]", Want: "euclidean 2[1 2]", Says: "left out"},
	{File: `{"x":1,"y":2,"a":NaN,"b":[-Infinity,"NaN"],"c":null}`, Want: `euclidean 1[1 2]{"a":null,"b":[null,"NaN"],"c":null}`, Says: "JSON Lines"},
	{File: `{"mean":NaN,"rows":[{"v":Infinity,"x":1,"y":2}]}`, Want: `euclidean 1[1 2]{"v":null}`},
}

func TestJSON(t *testing.T) { formattest.CheckAll(t, jsonCases) }

func FuzzJSON(f *testing.F) { formattest.Fuzz(f, jsonCases) }

// What comes after the sample must not slip by.
func TestLateSurprises(t *testing.T) {
	features := strings.Repeat(feature(point12, "")+",", 2*infer.SampleRows) + feature(point12, "")
	formattest.CheckAll(t, []formattest.Case{
		{File: strings.Repeat(`{"x":1,"y":2}`+"\n", infer.SampleRows) + `{"x":1,"y":2,"z":3}`, Fails: `in:1001:|"z"|--coords x,y`},
		{File: `{"features":[` + features + `],` + mercator + `}`, Fails: "projected|--metric euclidean"},
		{File: "x;y\n" + strings.Repeat("1.234;7\n", infer.SampleRows) + "1,5;7\n", Fails: "in:1002:|--decimal"},
	})
}

func TestEverySource(t *testing.T) {
	jsonCases[0].CheckEverySource(t)
	jsonCases[7].CheckEverySource(t)
}
