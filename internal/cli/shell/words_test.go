package shell

import (
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
)

func TestSplitWords(t *testing.T) {
	for line, want := range map[string][]string{
		``:                        {},
		` get  a # the rest`:      {"get", "a"},
		"get a#b\r":               {"get", "a#b"},
		`put "a b" '{"n": 1}' ''`: {"put", "a b", `{"n": 1}`, ""},
		`a\ b "say \"hi\"" it\'s`: {"a b", `say "hi"`, "it's"},
		`import C:\data\new.csv`:  {"import", `C:\data\new.csv`},
	} {
		if words, err := splitWords(line); err != nil || !slices.Equal(texts(words), want) {
			t.Errorf("splitWords(%q) = %q, %v; want %q", line, texts(words), err, want)
		}
	}
	if _, err := splitWords(`get "a`); !errors.Is(err, errOpenQuote) {
		t.Errorf("an open quote gave %v", err)
	}
}

func TestQuotedWordsComeBack(t *testing.T) {
	proptest.Check(t, 1000, func(t *rapid.T) {
		text := rapid.StringOf(rapid.RuneFrom([]rune("aé \t'\"\\#"))).Draw(t, "text")
		line := quoteWord(text) + " next"
		if words, err := splitWords(line); err != nil || !slices.Equal(texts(words), []string{text, "next"}) {
			t.Fatalf("splitWords(%q) = %q, %v", line, texts(words), err)
		}
	})
}
