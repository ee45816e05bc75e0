package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/cli/exit"
)

var (
	consoleBlock = regexp.MustCompile("(?ms)^```console\n(.*?)^```")
	prompt       = regexp.MustCompile(`(?m)^\$ `)
	quotedWord   = regexp.MustCompile(`'[^']*'|\S+`)
	// Cursors differ from run to run, as do times on the system's clock, unlike those of the sample data.
	varying = regexp.MustCompile(`"cursor":"[^"]*"|\b[0-9a-v]{36}\b|"time":"20[2-9][^"]*"`)
)

// TestDocumentedCommands runs the console blocks of each page in order, as a
// reader would in a fresh clone, and compares what they print with the page.
func TestDocumentedCommands(t *testing.T) {
	root, err := filepath.Abs("../..")
	succeed(t, err)
	for page, atLeast := range map[string]int{"README.md": 2, "docs/recipes.md": 20, "docs/cli.md": 5, "docs/tracking.md": 6} {
		t.Run(page, func(t *testing.T) {
			text, err := os.ReadFile(filepath.Join(root, page))
			succeed(t, err)
			t.Chdir(t.TempDir())
			succeed(t, os.CopyFS("testdata", os.DirFS(filepath.Join(root, "testdata"))))
			ran := 0
			for _, block := range consoleBlock.FindAllStringSubmatch(strings.ReplaceAll(string(text), "\r\n", "\n"), -1) {
				if strings.Contains(block[1], "\ncpdb> ") { // The shell's prompt needs a terminal.
					continue
				}
				for _, step := range prompt.Split(block[1], -1)[1:] {
					line, shown, _ := strings.Cut(step, "\n")
					checkStep(t, line, shown)
					ran++
				}
			}
			if ran < atLeast {
				t.Errorf("found only %d commands", ran)
			}
		})
	}
}

// checkStep runs cd, cat or cpdb. A page must show all of the standard output,
// or its start and then "…", and may show lines of the standard error.
func checkStep(t *testing.T, line, shown string) {
	t.Helper()
	words := quotedWord.FindAllString(line, -1)
	for i, word := range words {
		if strings.ContainsAny(word, `<>|&;*"$`) && word[0] != '\'' {
			t.Fatalf("%s: a system shell would not pass %s as it stands", line, word)
		}
		words[i] = strings.Trim(word, "'")
	}
	var stdout, stderr strings.Builder
	switch words[0] {
	case "cd":
		t.Chdir(words[1])
	case "cat":
		contents, err := os.ReadFile(words[1])
		succeed(t, err)
		stdout.WriteString(strings.ReplaceAll(string(contents), "\r\n", "\n"))
	case "cpdb":
		a := &app{lifetime: t.Context(), stdout: &stdout, stderr: &stderr}
		if a.report(a.execute(t.Context(), words[1:])) == exit.Failed {
			t.Fatalf("%s: %s", line, &stderr)
		}
	default:
		t.Fatalf("%s: only cd, cat and cpdb can be run", line)
	}
	notes := slices.Collect(strings.Lines(stderr.String()))
	want := slices.DeleteFunc(slices.Collect(strings.Lines(shown)), func(line string) bool { return slices.Contains(notes, line) })
	got := varying.ReplaceAllString(stdout.String(), "")
	start, goesOn := strings.CutSuffix(varying.ReplaceAllString(strings.Join(want, ""), ""), "…\n")
	if rest, ok := strings.CutPrefix(got, start); !ok || goesOn != (rest != "") {
		t.Errorf("%s printed\n%sbut the page shows\n%s", line, &stdout, shown)
	}
}
