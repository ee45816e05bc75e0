package slurm

import (
	"context"
	"fmt"
	"strings"

	"github.com/cpdb/cpdb/internal/quote"
)

// Script returns a shell script that submits what Run would. It needs the files
// that this call leaves in w.Dir.
func (c *Cluster) Script(ctx context.Context, w Work) (string, error) {
	arrays, err := c.plan(ctx, w)
	if err != nil {
		return "", err
	}
	program, err := w.install()
	if err != nil {
		return "", err
	}
	var script strings.Builder
	fmt.Fprintf(&script, scriptHead, shellWords(w.file("job.sh")), jobScript, shellWords(c.options(w)...))
	after := ""
	for _, a := range arrays {
		fmt.Fprintf(&script, "submit %s%s \\\n\t%s\n", shellWords(a.ownOptions(w)...), after, shellWords(a.operands(w, program)...))
		after = ` --dependency="afterok:$job"`
	}
	return script.String(), nil
}

const scriptHead = `#!/bin/sh
# Submits a job array for each step that is not finished. For the answer, repeat
# the cpdb command with --slurm in place of --slurm-script.
set -eu

cat >%s <<'JOB'
%sJOB

submit() {
	job=$(sbatch %s "$@")
	job=$(echo "$job" | cut -d ';' -f 1 | grep -Ex '[0-9]+')
	echo "$job"
}

`

// shellWords writes words so that a shell reads them back as they are.
func shellWords(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = quote.ForShell(word)
	}
	return strings.Join(quoted, " ")
}
