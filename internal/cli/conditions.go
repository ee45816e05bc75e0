package cli

import (
	"github.com/spf13/cobra"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
)

// bindWhere registers the flags that choose rows. Each source may have its own.
func bindWhere(f *flagSet, in *datafile.Options) {
	f.inSection(conditionSection, func() {
		// The first of these replaces what a second source has from the first.
		given := false
		f.Func("where", "keep the rows where `'COL OP VALUE'`, with one of = != < <= > >=", func(text string) error {
			if !given {
				in.Conditions.Where, given = nil, true
			}
			if text != "" {
				in.Conditions.Where = append(in.Conditions.Where, text)
			}
			return nil
		})
		f.completions["where"] = columnsThen("", cobra.ShellCompDirectiveNoSpace)
		f.timeFormat(&in.Conditions.TimeFormat)
	})
}

func (f *flagSet) timeFormat(format *string) {
	f.StringVar(format, "time-format", *format, "read times by `FORMAT`: dmy, mdy, unix, or a pattern such as '%d/%m/%Y %H:%M'")
	f.suggest("time-format", "dmy", "mdy", "unix")
}

// bindRadius registers --radius. Each source may have its own.
func bindRadius(f *flagSet, in *datafile.Options) {
	f.column(&in.Conditions.Radius, "radius", "make each point a ball whose radius is in the column `COL`")
}

// pairConditions registers the flags that choose pairs. They are the same for both sources.
func (f *flagSet) pairConditions(c *column.Conditions) {
	f.inSection(conditionSection, func() {
		f.StringArrayVar(&c.Same, "same", nil, "keep the pairs whose values in `COL` are equal")
		f.StringArrayVar(&c.Different, "different", nil, "keep the pairs whose values in `COL` differ")
		f.StringArrayVar(&c.Near, "near", nil, "keep the pairs whose numbers or times differ by at most a gap, `COL=GAP`: altitude=1000, time=10s")
	})
	f.completions["same"], f.completions["different"] = columnsThen("", 0), columnsThen("", 0)
	f.completions["near"] = columnsThen("=", cobra.ShellCompDirectiveNoSpace)
}
