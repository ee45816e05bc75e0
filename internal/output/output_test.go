package output

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/cpdb/cpdb/metric"
)

func printed(t *testing.T, style Style, keys []string, places [][]float64, records ...[]Value) string {
	t.Helper()
	var text strings.Builder
	w := NewWriter(&text, style, keys...)
	for _, values := range records {
		if err := w.WriteAt(places, values...); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestFormats(t *testing.T) {
	keys := []string{"id", "distance", "more"}
	records := [][]Value{
		{Text("東京"), Distance(1234.5678), Texts([]string{"a", "b"})},
		{Text("=a\x1b"), Distance(0.1), {}},
		{{}, Int(-7), Time(time.Unix(1, 5e8))},
		{Decoded([]byte(`"x\n"`)), Decoded([]byte("null")), Decoded([]byte(`{"n": -1}`))},
	}
	objects := []string{
		`{"id":"東京","distance":1234.5678,"more":["a","b"]}`,
		`{"id":"=a\u001b","distance":0.1}`,
		`{"distance":-7,"more":"1970-01-01T00:00:01.5Z"}`,
		`{"id":"x\n","more":{"n":-1}}`,
	}
	for format, want := range map[Format]string{
		Table: `id         distance  more
東京      1.2346 km  a, b
=a\u001b      0.1 m
                 -7  1970-01-01T00:00:01.500Z
x\n                  {"n":-1}
`,
		CSV:   "id,distance,more\n東京,1234.5678,\"[\"\"a\"\",\"\"b\"\"]\"\n'=a\x1b,0.1,\n,-7,1970-01-01T00:00:01.5Z\n\"x\n\",,\"{\"\"n\"\":-1}\"\n",
		JSONL: strings.Join(objects, "\n") + "\n",
		JSON:  "[\n" + strings.Join(objects, ",\n") + "\n]\n",
	} {
		if got := printed(t, Style{Format: format, Metric: metric.Geo}, keys, nil, records...); got != want {
			t.Errorf("%s: got\n%s\nwant\n%s", format, got, want)
		}
	}
}

func TestEmptyLists(t *testing.T) {
	for format, want := range map[Format]string{
		Table: "", CSV: "id\n", JSONL: "", JSON: "[]\n", GeoJSON: `{"type":"FeatureCollection","features":[]}` + "\n",
	} {
		if got := printed(t, Style{Format: format}, []string{"id"}, nil); got != want {
			t.Errorf("%s: got %q, want %q", format, got, want)
		}
	}
}

func TestGeometry(t *testing.T) {
	for _, c := range []struct {
		places [][]float64
		value  Value
		want   string
	}{
		{nil, Int(0), `null`},
		{[][]float64{{350, 1}}, Distance(1), `{"type":"Point","coordinates":[-10,1]}`},
		{[][]float64{{1, 2}, {3, 4}}, Int(2), `{"type":"MultiPoint","coordinates":[[1,2],[3,4]]}`},
		{[][]float64{{1, 2}, {3, 4}}, Distance(1), `{"type":"LineString","coordinates":[[1,2],[3,4]]}`},
		{[][]float64{{-179, 0}, {177, 8}}, Distance(1), `{"type":"MultiLineString","coordinates":[[[-179,0],[-180,2]],[[180,2],[177,8]]]}`},
		{[][]float64{{180, 5}, {-180, 5}}, Distance(0), `{"type":"MultiLineString","coordinates":[[[180,5],[180,5]],[[-180,5],[-180,5]]]}`},
	} {
		got := printed(t, Style{Format: GeoJSON}, []string{"key"}, c.places, []Value{c.value})
		if !json.Valid([]byte(got)) || !strings.Contains(got, `"geometry":`+c.want) {
			t.Errorf("%v: got %s, want the geometry %s", c.places, got, c.want)
		}
	}
}

func TestLongTableStreams(t *testing.T) {
	for width, held := range map[int]int{99: heldRows, heldPlaces / 10: 10} {
		var text strings.Builder
		w, rows := NewWriter(&text, Style{Format: Table}, "id"), 10*held
		for range rows {
			if err := w.Write(Text(strings.Repeat("x", width))); err != nil {
				t.Fatal(err)
			}
		}
		if lines := strings.Count(text.String(), "\n"); lines < rows-2*held {
			t.Errorf("only %d of %d rows of width %d were printed before Close", lines, rows, width)
		}
	}
}

func TestTerminalEscapesAcrossWrites(t *testing.T) {
	const text, want = "é東\x1b[2J\u009b\u202e\r\xff\t.\n", `é東\u001b[2J\u009b\u202e\r\xff` + "\t.\n"
	for cut := range len(text) {
		var got strings.Builder
		w := Terminal(&got)
		for _, part := range []string{text[:cut], text[cut:]} {
			if n, err := w.Write([]byte(part)); n != len(part) || err != nil {
				t.Fatal(n, err)
			}
		}
		if got.String() != want {
			t.Errorf("cut at %d: got %q, want %q", cut, got.String(), want)
		}
	}
}
