package shell

import (
	"errors"
	"strings"
)

// A word is one argument of a shell line.
type word struct {
	text       string
	start, end int // where it stands in the line, quotes included
}

var errOpenQuote = errors.New("a quote is not closed")

// splitWords splits a line at blanks. Single and double quotes keep blanks,
// and # at the start of a word begins a comment. A backslash is special only
// before a quote or a blank, so Windows paths work as typed. With errOpenQuote
// the words are still returned, for completion.
func splitWords(line string) ([]word, error) {
	var words []word
	for at := 0; at < len(line) && line[at] != '#'; {
		if isBlank(line[at]) {
			at++
			continue
		}
		next, closed := readWord(line, at)
		words, at = append(words, next), next.end
		if !closed {
			return words, errOpenQuote
		}
	}
	return words, nil
}

func readWord(line string, start int) (w word, closed bool) {
	var text strings.Builder
	var quote byte
	at := start
	for ; at < len(line) && (quote != 0 || !isBlank(line[at])); at++ {
		switch c := line[at]; {
		case c == '\\' && quote != '\'' && at+1 < len(line) && strings.IndexByte(`"' `, line[at+1]) >= 0:
			at++
			text.WriteByte(line[at])
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case quote != 0 && c == quote:
			quote = 0
		default:
			text.WriteByte(c)
		}
	}
	return word{text.String(), start, at}, quote == 0
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' || c == '\r' }

// quoteWord is the inverse of splitWords for one word.
func quoteWord(text string) string {
	if text != "" && !strings.ContainsAny(text, " \t\r\"'#") && !strings.HasSuffix(text, `\`) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func texts(words []word) []string {
	all := make([]string, len(words))
	for i, w := range words {
		all[i] = w.text
	}
	return all
}

// Split returns the words of a line, as the shell reads them.
func Split(line string) ([]string, error) {
	words, err := splitWords(line)
	return texts(words), err
}
