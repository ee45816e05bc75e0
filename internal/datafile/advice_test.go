package datafile_test

import (
	"flag"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
	"github.com/cpdb/cpdb/metric"
)

// readings has what must be read under each flag that the messages about a file offer. They may offer no other.
type readings map[string]string

func inSystem(code string) string {
	return "g\nSRID=" + code + ";POINT(1 2)\n"
}

var advised = []struct {
	name, file string
	offers     readings
}{
	{"a slip", "x,y\n1,2\n3,oops\n", readings{"--skip-bad": "euclidean [1 2]"}},
	{"many slips among more rows", "x,y\n1,?\n1,?\n1,?\n1,2\n3,4\n5,6\n", readings{"--skip-bad": "euclidean [1 2] [3 4] [5 6]"}},
	{"nearly all bad", "x,y\n4,4\nF,F\nA,B\nC,D\n", nil},
	{"all bad", "x,y\nF,F\n", nil},
	{"swapped, though most are in range", "lat,lon\n" + strings.Repeat("2,48\n13,52\n139,35\n", 4), nil},
	{"decimal commas in a CSV", "x,y\n1,5,2,5\n3,4\n5,5,6,5\n7,5,8,5\n", nil},

	{"two numeric columns", "name,east_m,up_m\na,1,2\n", readings{"--coords east_m,up_m": "euclidean [1 2]"}},
	{"a magnitude by name", "l,b,Vmag\n10.5,20.5,7.5\n", readings{"--coords l,b": "euclidean [10.5 20.5]"}},
	{"a magnitude by its digits", "7 80.894 -69.756 18.2\n9 80.991 -69.746 17.1\n",
		readings{"--coords 2,3": "euclidean [80.894 -69.756] [80.991 -69.746]"}},
	{"an occupancy and a B-factor", "N 7 1.104 6.134 -6.504 0.50 22.17\n", readings{"--coords 3,4,5": "euclidean [1.104 6.134 -6.504]"}},
	{"nothing stands out", "a,b,c,d\n1,2,3,4\n", nil},
	{"two sets", "a_x,a_y,b_x,b_y\n1,2,3,4\n", readings{"--coords a_x,a_y": "euclidean [1 2]", "--coords b_x,b_y": "euclidean [3 4]"}},
	{"pixels beside the sky", "x,y,ra,dec\n1,2,3,4\n", readings{"--coords ra,dec": "sky [3 4]"}},

	{"x and y like degrees", "X,Y\n-3.70379,40.41678\n", readings{"--metric geo": "geo [-3.70379 40.41678]"}},
	{"latitude first", "1.28967 103.85007\n", readings{"--metric geo --coords 2,1": "geo [103.85007 1.28967]"}},
	{"prose", "It was 12 noon\n", nil},
	{"x and y in the unit square", "x,y\n0.70379,0.41678\n0.1,0.9\n", nil},
	{"x and y past the poles", "x,y\n53.70379,40.41678\n95,95\n", nil},
	{"WKT past the poles", "g\nPOINT(1 2)\nPOINT(1 200)\n", nil},
	{"a pair of numbers", "pos\n\"(1.5, 2.5)\"\n", readings{"--metric geo": "geo [2.5 1.5]", "--metric euclidean": "euclidean [1.5 2.5]"}},
	{"an unknown system", inSystem("99999"), readings{"--metric geo": "geo [1 2]", "--metric euclidean": "euclidean [1 2]"}},
	{"Mars", inSystem("104905"), readings{"--metric sky": "sky [1 2]"}},
	{"grads", inSystem("4807"), nil},

	{"a mark in doubt", "x;y\n1,234;5\n", readings{"--decimal comma": "euclidean [1.234 5]", "--decimal point": "euclidean [1234 5]"}},
	{"a header in doubt", "0,1\n0.5,0.25\n", readings{"--header none": "euclidean [0 1] [0.5 0.25]", "--header 1": "euclidean [0.5 0.25]"}},
	{"Cyrillic", "\xd8\xe8\xf0\xee\xf2\xe0;\xc4\xee\xeb\xe3\xee\xf2\xe0\n1;2\n",
		readings{"--encoding windows-1251": "geo [2 1]", "--coords Øèðîòà,Äîëãîòà": "euclidean [1 2]"}},
	{"binary after a line of text", "made by X\n\xe9\x07\x00\x00\x10\x9a\x01\n1,2\n\xff\x04", nil},
}

// offer matches a flag that is offered, and not only named.
var offer = regexp.MustCompile(`--(skip-bad|encoding|(coords|metric|decimal|header) (chooses|names)?)`)

func TestAdviceLeadsToASensibleReading(t *testing.T) {
	for _, c := range advised {
		t.Run(c.name, func(t *testing.T) {
			var said string
			if p, err := formattest.Load(t, "in", c.file, datafile.Options{}); err != nil {
				said = err.Error()
			} else {
				said = strings.Join(p.Warnings, "\n")
			}
			offers := slices.DeleteFunc(offer.FindAllStringSubmatch(said, -1), func(m []string) bool { return m[3] != "" })
			want := slices.Sorted(maps.Keys(c.offers))
			if len(offers) != strings.Count(strings.Join(want, " "), "--") {
				t.Fatalf("want the offers %q in: %s", want, said)
			}
			for flags, reading := range c.offers {
				formattest.MustContain(t, said, strings.TrimSuffix(flags, " windows-1251"))
				p, err := formattest.Load(t, "in", c.file, following(t, flags))
				formattest.Must(t, err)
				got := p.Metric.String()
				for i := range p.Len() {
					got += fmt.Sprint(" ", p.At(i).Coords)
				}
				if got != reading {
					t.Errorf("%s: got %s, want %s", flags, got, reading)
				}
			}
		})
	}
}

func following(t *testing.T, args string) (opts datafile.Options) {
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	flags.BoolVar(&opts.SkipBad, "skip-bad", false, "")
	for name, value := range map[string]*string{"coords": &opts.Coords, "decimal": &opts.Decimal, "header": &opts.Header, "encoding": &opts.Encoding} {
		flags.StringVar(value, name, "", "")
	}
	flags.Func("metric", "", func(name string) (err error) {
		opts.Metric, err = metric.Parse(name)
		return err
	})
	formattest.Must(t, flags.Parse(strings.Fields(args)))
	return opts
}

func TestSkippingEveryRowFails(t *testing.T) {
	formattest.Case{File: "x,y\na,b\nc,d\n", Opts: datafile.Options{SkipBad: true}, Fails: `in:2:|"a"|no row is good`}.Check(t)
}
