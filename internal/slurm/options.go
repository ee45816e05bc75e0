package slurm

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// reserved are the options of sbatch with which jobs could not be run or found.
var reserved = []struct{ long, short, why string }{
	{"--array", "-a", "cpdb sets it (--slurm-jobs limits the size of an array)"},
	{"--job-name", "-J", "cpdb finds its jobs by their names (--comment can label them)"},
	{"--clusters", "-M", "cpdb would not find its jobs (set SLURM_CLUSTERS instead)"},
	{"--wait", "-W", "cpdb waits for the jobs itself"},
	{"--wrap", "", "the jobs run cpdb's own script"},
	{"--test-only", "", "no job would run (--slurm-script prints what would be submitted)"},
}

// CheckOptions returns an error unless words can be passed on to sbatch.
func CheckOptions(words []string) error {
	if len(words) == 0 || !strings.HasPrefix(words[0], "-") {
		return errors.New("give options as sbatch takes them, such as '--partition=short --time=30'")
	}
	for _, r := range reserved {
		isShort := func(word string) bool { return r.short != "" && strings.HasPrefix(word, r.short) }
		if hasOption(words, r.long) || slices.ContainsFunc(words, isShort) {
			return fmt.Errorf("%s cannot be passed on: %s", r.long, r.why)
		}
	}
	return nil
}

// hasOption reports whether words give any of the long options.
func hasOption(words []string, options ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool {
		name, _, _ := strings.Cut(word, "=")
		return slices.Contains(options, name)
	})
}
