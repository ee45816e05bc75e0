package text

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/cpdb/cpdb/internal/proptest"
)

func TestRawLinesEndWhereLinesDo(t *testing.T) {
	utf16 := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	proptest.Check(t, 500, func(t *rapid.T) {
		// In UTF-16, the last two have the bytes of a line feed between them.
		content := rapid.StringOf(rapid.RuneFrom([]rune("a\r\n\u0100\u0a0d"))).Draw(t, "text")
		saved, err := utf16.NewEncoder().String(content)
		if err != nil {
			t.Fatal(err)
		}
		_, raw, err := RawLines(iotest.OneByteReader(strings.NewReader(saved)), nil, "utf-16be")
		if err != nil {
			t.Fatal(err)
		}
		lines, joined := LinesOf([]byte(content)), ""
		for raw.Scan() {
			joined += raw.Text()
			got, errGot := utf16.NewDecoder().String(raw.Text())
			want, errWant := lines.Next()
			if errGot != nil || errWant != nil || strings.TrimRight(got, "\r\n") != string(want) {
				t.Fatalf("got %q, %v; want %q, %v", got, errGot, want, errWant)
			}
		}
		if _, err := lines.Next(); !errors.Is(err, io.EOF) || joined != saved {
			t.Fatalf("the lines make %q, and then %v", joined, err)
		}
	})
}
