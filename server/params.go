package server

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/units"
)

// params are a route's query parameters, which are the command's flags.
type params []*param

type param struct {
	name, usage string
	kind        string // its type in JSON Schema; only an array may be repeated
	required    bool
	set         func(text string) error
}

// parsed declares a parameter whose value is what parse makes of its text.
func parsed[T any](p *params, value *T, name, usage string, parse func(string) (T, error)) *param {
	declared := &param{name: name, usage: usage, kind: "string", set: func(text string) (err error) {
		*value, err = parse(text)
		return err
	}}
	*p = append(*p, declared)
	return declared
}

func (p *params) text(value *string, name, usage string) *param {
	return parsed(p, value, name, usage, func(text string) (string, error) { return text, nil })
}

func (p *params) count(value *int, name, usage string) {
	parsed(p, value, name, usage, units.ParseCount).kind = "integer"
}

// seq declares the number of a commit, which stays nil unless it is given.
func (p *params) seq(value **uint64, name, usage string) {
	parsed(p, value, name, usage, func(text string) (*uint64, error) {
		seq, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return nil, errors.New("give a whole number, 0 or more")
		}
		return &seq, nil
	}).kind = "integer"
}

// flag declares a parameter that is true if it stands alone.
func (p *params) flag(value *bool, name, usage string) {
	parsed(p, value, name, usage, func(text string) (bool, error) {
		on, err := strconv.ParseBool(cmp.Or(text, "true"))
		if err != nil {
			return false, errors.New("give true or false")
		}
		return on, nil
	}).kind = "boolean"
}

func (p *params) distance(value *units.Distance, name, usage string) *param {
	return parsed(p, value, name, usage+"; under geo or sky it may have a unit, as in 50m", units.ParseDistance)
}

func (p *params) place(value *[]float64, name, usage string) *param {
	return parsed(p, value, name, usage+", as X,Y; under geo, longitude first", ask.ParsePlace)
}

func (p *params) list(values *[]string, name, usage string) {
	parsed(p, values, name, usage, func(text string) ([]string, error) { return append(*values, text), nil }).kind = "array"
}

func (p *params) fields(names *[]string) {
	parsed(p, names, "fields", "add these columns of each point, as COL,COL", func(text string) ([]string, error) {
		return append(*names, strings.FieldsFunc(text, func(r rune) bool { return r == ',' })...), nil
	}).kind = "array"
}

func (p *params) conditions(c *column.Conditions) {
	p.list(&c.Same, "same", "keep the pairs whose values in this column are equal")
	p.list(&c.Different, "different", "keep the pairs whose values in this column differ")
	p.list(&c.Near, "near", "keep the pairs whose numbers or times differ by at most a gap, as COL=GAP")
	p.list(&c.Where, "where", "keep the points where COL OP VALUE, with one of = != < <= > >=")
	p.text(&c.TimeFormat, "time-format", "read times as dmy, mdy, unix, or by a pattern such as %d/%m/%Y")
}

// parse refuses what it does not know, since a misspelled condition would change the answer.
func (p *params) parse(rawQuery string) error {
	given, err := url.ParseQuery(rawQuery)
	if err != nil {
		return problemf(http.StatusBadRequest, "the query is malformed: %v", err)
	}
	var names []string
	for _, declared := range *p {
		if err := declared.parse(given[declared.name]); err != nil {
			return err
		}
		delete(given, declared.name)
		names = append(names, declared.name)
	}
	if len(given) == 0 {
		return nil
	}
	unknown := slices.Min(slices.Collect(maps.Keys(given)))
	return problemf(http.StatusBadRequest, "there is no parameter %s; this route takes %s", quote.Text(unknown), cmp.Or(strings.Join(names, ", "), "none"))
}

func (p *param) parse(texts []string) error {
	switch {
	case len(texts) == 0 && p.required:
		return problemf(http.StatusBadRequest, "the parameter %s is missing", p.name)
	case len(texts) > 1 && p.kind != "array":
		return problemf(http.StatusBadRequest, "the parameter %s is there more than once", p.name)
	}
	for _, text := range texts {
		if err := p.set(text); err != nil {
			return problemf(http.StatusBadRequest, "the parameter %s: %v", p.name, err)
		}
	}
	return nil
}
