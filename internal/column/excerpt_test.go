package column

import (
	"strings"
	"testing"

	"github.com/cpdb/cpdb/metric"
)

func excerpted(e Excerpter, id string, x float64, data string) Excerpted {
	return Excerpted{id, []float64{x, 0}, string(e.Excerpt(new(Scratch), []byte(data)))}
}

func TestPairTest(t *testing.T) {
	same, different := Conditions{Same: []string{"v"}}, Conditions{Different: []string{"v"}}
	near := func(gap, format string) Conditions { return Conditions{Near: []string{"v=" + gap}, TimeFormat: format} }
	long := strings.Repeat("x", 40)
	for _, c := range []struct {
		Conditions
		a, b string
		want bool
	}{
		{same, `{"v":7.0}`, `{"V":"7"}`, true},
		{same, `{"v":"007"}`, `{"v":7}`, false},
		{same, `{"v":"` + long + `"}`, `{"v":"` + long + `"}`, true},
		{same, `{"v":"` + long + `a"}`, `{"v":"` + long + `b"}`, false},
		{same, `{"v":" "}`, `{"v":" "}`, false},
		{same, `v`, `v`, false},
		{different, `{"v":1}`, `{"v":2}`, true},
		{different, `{"v":1}`, `{"v":null}`, false},
		{different, `{"v":1}`, `{"v":2`, false},
		{near("1", ""), `{"v":"2.5"}`, `{"v":1.5}`, true},
		{near("1", ""), `{"v":2.6}`, `{"v":1.5}`, false},
		{near("1", ""), `{"v":"one"}`, `{"v":"one"}`, false},
		{near("10s", ""), `{"v":"2016-01-12 13:02:11"}`, `{"v":1452603741}`, true},
		{near("10s", ""), `{"v":"2016-01-12T13:02:10.999Z"}`, `{"v":1452603741000}`, false},
		{near("7d", ""), `{"v":"1700-01-01"}`, `{"v":"2250-01-01"}`, false},
		{near("1d", ""), `{"v":"01/02/2016"}`, `{"v":"01/02/2016"}`, false},
		{near("1d", "dmy"), `{"v":"01/02/2016"}`, `{"v":"31/01/2016"}`, true},
		{Conditions{Same: []string{"none", "v"}}, `{"v":1}`, `{"v":1}`, false},
		{Conditions{Same: []string{"tags.name"}}, `{"tags":{"Name":1}}`, `{"tags.name":1}`, true},
		{Conditions{Different: []string{"ID"}, Near: []string{"lon=3"}}, ``, ``, true},
		{Conditions{Near: []string{"x=2"}}, ``, ``, false},
		{Conditions{Near: []string{"x=2"}}, `{"x":4}`, ``, true},
	} {
		test, err := NewPairTest(c.Conditions)
		if err != nil {
			t.Fatal(err)
		}
		a, b := excerpted(test, "a", 0, c.a), excerpted(test, "b", 3, c.b)
		if test.Holds(a, b, metric.Geo) != c.want || test.Holds(b, a, metric.Geo) != c.want {
			t.Errorf("%+v of %s and %s: want %v", c.Conditions, c.a, c.b, c.want)
		}
	}
}

func TestFieldsOfAnExcerpt(t *testing.T) {
	f := Fields{"none", "Tags", "long", "id", "x"}
	p := excerpted(f, "a", 1.5, `{"tags": {"n": [1, 2]}, "long": "`+strings.Repeat("x", MaxFieldBytes)+`"}`)
	if got, want := f.JSON(p, metric.Euclidean), `{"Tags":{"n":[1,2]},"id":"a","x":1.5}`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// Neither any data nor any stored excerpt may cause a panic, or make the order of two points matter.
func FuzzExcerpt(f *testing.F) {
	f.Add(`{"a":1,"b":{"c":"x"},"t":5}`, "\x021\x02y\x09\x00\xf2\x05\x2a\x01\x00\x00\x00")
	f.Add(`[`, "\xff\xff\xff\xff\x7f")
	test, err := NewPairTest(Conditions{Same: []string{"a"}, Different: []string{"b.c"}, Near: []string{"t=1s"}})
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, data, stored string) {
		a, b := excerpted(test, "a", 0, data), Excerpted{"b", []float64{0, 0}, stored}
		if test.Holds(a, b, metric.Geo) != test.Holds(b, a, metric.Geo) || test.Holds(a, a, metric.Geo) {
			t.Fatalf("%q and %q", a.Excerpt, b.Excerpt)
		}
	})
}
