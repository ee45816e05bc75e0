package table

import (
	"bytes"
	"slices"
	"testing"

	"github.com/cpdb/cpdb/internal/text"
)

// FuzzSplitPlain holds the fast splitter to the general one.
func FuzzSplitPlain(f *testing.F) {
	f.Add([]byte("a, b ,,\u00a0c,-,\xac,0123456789,"))
	f.Add([]byte(`0123456789,"a,b"`))
	f.Fuzz(func(t *testing.T, line []byte) {
		s := Splitter{Lines: text.LinesOf(nil), Delimiter: ','}
		var fast, general Row
		if !s.splitPlain(&fast, line) {
			if !bytes.Contains(line, []byte(`"`)) {
				t.Fatal("gave up without a quote")
			}
		} else if err := s.splitAny(&general, line); err == nil && !slices.Equal(fast.Texts(), general.Texts()) {
			t.Fatalf("got %q, want %q", fast.Texts(), general.Texts())
		}
	})
}
