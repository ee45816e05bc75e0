package cli

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
)

// A flagSet registers a verb's flags. Each value is checked as it is parsed,
// before any file is touched.
type flagSet struct {
	*pflag.FlagSet
	required    string               // the name of a flag that must be given, if any
	completions map[string]completer // by flag
	sources     *sourceFlags         // nil unless the verb reads data files
	emptyLifts  bool                 // an empty value is no error, and undoes the flag
}

func newFlagSet(flags *pflag.FlagSet) *flagSet {
	flags.SortFlags = false
	return &flagSet{FlagSet: flags, completions: map[string]completer{}}
}

// must guards calls that fail only if a flag's name is misspelled here.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

func (f *flagSet) checkRequired() error {
	if f.required != "" && !f.Changed(f.required) {
		return fmt.Errorf("--%s is missing", f.required)
	}
	return nil
}

// parsed registers a flag whose value is what parse makes of its text.
func parsed[T any](f *flagSet, value *T, name, shorthand, usage string, parse func(string) (T, error)) {
	f.FuncP(name, shorthand, usage, func(text string) (err error) {
		if text == "" && f.emptyLifts {
			*value = *new(T)
			return nil
		}
		*value, err = parse(text)
		return err
	})
}

func (f *flagSet) suggest(name string, values ...string) {
	f.completions[name] = func(*completion) ([]string, cobra.ShellCompDirective) {
		return values, cobra.ShellCompDirectiveNoFileComp
	}
}

// choice registers a flag whose value is one of a few words.
func choice[T ~string](f *flagSet, value *T, name, usage string, choices []T) {
	words := make([]string, len(choices))
	for i, word := range choices {
		words[i] = string(word)
	}
	parsed(f, value, name, "", usage+": "+strings.Join(words, ", "), func(text string) (T, error) {
		if !slices.Contains(words, text) {
			return "", fmt.Errorf("choose one of %s", strings.Join(words, ", "))
		}
		return T(text), nil
	})
	f.suggest(name, words...)
}

// top registers -k. The value stays 0 if the flag is not given.
func (f *flagSet) top(k *int, usage string) { parsed(f, k, "top", "k", usage, units.ParseCount) }

func (f *flagSet) distance(d *units.Distance, name, usage string) {
	parsed(f, d, name, "", usage, units.ParseDistance)
}

func (f *flagSet) fields(names *[]string) {
	f.StringSliceVar(names, "fields", nil, "add the columns `COL,...` of each point")
	f.completions["fields"] = (*completion).columnList
}

// column registers a flag that names a column.
func (f *flagSet) column(name *string, flag, usage string) {
	f.StringVar(name, flag, *name, usage)
	f.completions[flag] = columnsThen("", 0)
}

// A ttl is how long points live; 0 is for ever.
type ttl time.Duration

func (f *flagSet) ttl() *ttl {
	var value ttl
	parsed(f, (*time.Duration)(&value), "ttl", "", "remove a point `TIME` after it is written, such as 30s or 2h", units.ParseLifetime)
	return &value
}

// expiry returns when a point written at the time now expires, unless it has its own time.
func (t ttl) expiry(now, own time.Time) time.Time {
	if t == 0 || !own.IsZero() {
		return own
	}
	return now.Add(time.Duration(t))
}

// clockOf returns the time that a write to db would get. A database that is yet to be created is nil.
func clockOf(db held.Database) time.Time {
	if db == nil {
		return time.Now()
	}
	now, _ := db.Clock()
	return now
}

func (f *flagSet) metric(value *metric.Metric) {
	const usage = "measure by `NAME`: euclidean, manhattan, chebyshev, geo, sky, periodic:LX,LY[,LZ], or lP such as l3.5"
	parsed(f, value, "metric", "", usage, metric.Parse)
	f.completions["metric"] = func(c *completion) ([]string, cobra.ShellCompDirective) {
		if strings.HasPrefix(c.prefix, "p") { // The sides are still to come.
			return []string{"periodic:"}, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
		}
		return []string{"euclidean", "manhattan", "chebyshev", "geo", "sky", "periodic:"}, cobra.ShellCompDirectiveNoFileComp
	}
}
