package cli

import (
	"github.com/spf13/pflag"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/datafile"
)

// A binder registers flags that say how a source is read. The options' values are the defaults.
type binder func(*flagSet, *datafile.Options)

func bindInput(f *flagSet, in *datafile.Options) {
	idFlag := "id"
	if f.Lookup(idFlag) != nil {
		idFlag = "id-column"
	}
	f.inSection(inputSection, func() {
		f.column(&in.Coords, "coords", "take coordinates from `COL,...`: names, numbers from 1, or a range c1..c16")
		f.column(&in.ID, idFlag, "take ids from the column `COL`")
		f.completions["coords"] = (*completion).columnList
		f.metric(&in.Metric)
		choice(f, &in.Format, "input-format", "read the format `NAME`", datafile.InputFormats())
		f.BoolVar(&in.SkipBad, "skip-bad", in.SkipBad, "leave out and count the rows that cannot be read")
		choice(f, &in.OnDuplicate, "on-duplicate", "the `RULE` for a repeated id", []string{"error", "first", "last"})
		f.StringVar(&in.Delimiter, "delimiter", in.Delimiter, "split columns at `CHAR`, or at tab or space")
		choice(f, &in.Decimal, "decimal", "the decimal `MARK`", []string{"point", "comma"})
		f.StringVar(&in.Encoding, "encoding", in.Encoding, "read text in the encoding `NAME`, such as windows-1250")
		f.StringVar(&in.Header, "header", in.Header, "the header is on line `N`, or there is none")
		f.StringVar(&in.Sheet, "sheet", in.Sheet, "read the worksheet, the layer or the file in a zip archive called `NAME`")
	})
}

// sourceFlags are the flags that say what a verb reads.
type sourceFlags struct {
	input   datafile.Options
	binders []binder
	tiles   *tileFlags // nil unless the verb can work in tiles

	with string // the second source, if any
	// overrides are the flags for the second source alone, as they came, without their prefix.
	overrides []override
}

type override struct{ name, text string }

// withPrefix turns a flag for both sources into one for the second.
const withPrefix = "with-"

// source registers the input flags.
func (f *flagSet) source() *sourceFlags {
	f.sources = &sourceFlags{}
	f.bindSource(bindInput)
	return f.sources
}

// sourceWithConditions is source for a question about pairs, with any more flags about its source.
func (f *flagSet) sourceWithConditions(more ...binder) *sourceFlags {
	s := f.source()
	f.pairConditions(&s.input.Conditions)
	for _, bind := range append(more, bindWhere) {
		f.bindSource(bind)
	}
	return s
}

func (f *flagSet) bindSource(bind binder) {
	f.sources.binders = append(f.sources.binders, bind)
	bind(f, &f.sources.input)
}

// pairAcross describes --with for a question about pairs.
const pairAcross = "pair the points of SRC only with those of `SRC2`"

// twoSources is sourceWithConditions for a question that may take a second source, which usage describes.
func (f *flagSet) twoSources(usage string, more ...binder) *sourceFlags {
	s := f.sourceWithConditions(more...)
	f.StringVar(&s.with, "with", "", usage+"; --with-id, --with-where and the like apply to it alone")
	trial := s.flagsFor(new(datafile.Options))
	f.inSection(unlisted, func() {
		trial.VisitAll(func(flag *pflag.Flag) {
			name := withPrefix + flag.Name
			f.Func(name, "as --"+flag.Name+", for SRC2 alone", func(text string) error {
				s.overrides = append(s.overrides, override{flag.Name, text})
				return flag.Value.Set(text)
			})
			f.Lookup(name).NoOptDefVal = flag.NoOptDefVal
			if complete, ok := trial.completions[flag.Name]; ok {
				f.completions[name] = forSecondSource(complete)
			}
		})
	})
	return s
}

// flagsFor returns flags that set the given options, and belong to no verb.
func (s *sourceFlags) flagsFor(in *datafile.Options) *flagSet {
	f := newFlagSet(pflag.NewFlagSet("", pflag.ContinueOnError))
	f.emptyLifts = true
	for _, bind := range s.binders {
		bind(f, in)
	}
	return f
}

// secondInput returns how the second source is read: as the first, but for the overrides.
func (s *sourceFlags) secondInput() datafile.Options {
	second := s.input
	f := s.flagsFor(&second)
	for _, o := range s.overrides {
		must(f.Set(o.name, o.text)) // It was tried when it was parsed.
	}
	return second
}

func (s *sourceFlags) check() error {
	if s.with == "" && len(s.overrides) > 0 {
		return ask.UsageError("--" + withPrefix + s.overrides[0].name + " needs --with")
	}
	return nil
}
