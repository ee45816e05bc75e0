package shell

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cpdb/cpdb/internal/output"
)

// CompleteLine completes the word before the cursor, which is counted in
// characters, by asking what a system shell would ask.
func (s *Shell) CompleteLine(line string, cursor int) (head string, completions []string, tail string) {
	characters := []rune(line)
	head, tail = string(characters[:cursor]), string(characters[cursor:])
	words, _ := splitWords(head) // An open quote is a word being typed.
	if len(words) == 0 || words[len(words)-1].end < len(head) {
		words = append(words, word{start: len(head)})
	}
	typed := words[len(words)-1]
	candidates, directive := s.candidates(texts(words))
	for _, candidate := range candidates {
		if strings.HasPrefix(candidate, typed.text) && output.Escape(candidate) == candidate {
			completions = append(completions, quoteWord(candidate))
		}
	}
	if len(completions) == 0 {
		return head, nil, tail
	}
	if len(completions) == 1 && directive&cobra.ShellCompDirectiveNoSpace == 0 && !strings.HasSuffix(strings.TrimSuffix(completions[0], "'"), string(filepath.Separator)) {
		completions[0] += " "
	}
	return head[:typed.start], completions, tail
}

// candidates reads cobra's reply: a line for each, then ":" and the directive.
func (s *Shell) candidates(args []string) ([]string, cobra.ShellCompDirective) {
	var reply strings.Builder
	root := s.Completer(args)
	if root == nil {
		return nil, cobra.ShellCompDirectiveError
	}
	root.SetOut(&reply)
	root.SetErr(io.Discard)
	endTurn := s.TakeTurn()
	if cmp.Or(root.ExecuteContext(s.Lifetime), endTurn()) != nil {
		return nil, cobra.ShellCompDirectiveError
	}
	lines := strings.Split(strings.TrimSuffix(reply.String(), "\n"), "\n")
	found := lines[:len(lines)-1]
	number, err := strconv.Atoi(strings.TrimPrefix(lines[len(lines)-1], ":"))
	directive := cobra.ShellCompDirective(number)
	if err == nil && directive == cobra.ShellCompDirectiveDefault {
		found = append(found, filesBeside(args[len(args)-1])...)
	}
	return found, directive
}

func filesBeside(prefix string) []string {
	dir, _ := filepath.Split(prefix)
	entries, _ := os.ReadDir(dir + ".") // A directory that cannot be read offers nothing.
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = dir + entry.Name()
		if entry.IsDir() {
			names[i] += string(filepath.Separator)
		}
	}
	return names
}
