package text

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

func FuzzLines(f *testing.F) {
	for _, s := range []string{"", "a", "a\nb\r\nc\rd", "\r\r\n\n\r", "a\r\n", "\n\na\n", strings.Repeat("line\r\n", 30_000)} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		var want []string
		for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(s)) {
			want = append(want, strings.TrimSuffix(line, "\n"))
		}
		for _, r := range []io.Reader{strings.NewReader(s), iotest.OneByteReader(strings.NewReader(s))} {
			lines := NewLines(r)
			if first, err := lines.Next(); err == nil {
				lines.Replay([]byte(string(first) + "\n"))
			}
			var got []string
			for line, err := lines.Next(); err == nil; line, err = lines.Next() {
				got = append(got, string(line))
				if lines.Number() != len(got) {
					t.Fatalf("line %d has the number %d", len(got), lines.Number())
				}
			}
			if !slices.Equal(got, want) {
				t.Fatalf("got %q, want %q", got, want)
			}
		}
	})
}

func TestHalfALineIsNotReturnedAfterAnError(t *testing.T) {
	lines := NewLines(io.MultiReader(strings.NewReader("1,2"), iotest.ErrReader(io.ErrClosedPipe)))
	if line, err := lines.Next(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %q, %v", line, err)
	}
}

func decode(t *testing.T, input, label string) (decoded string, guessedAt int) {
	r, err := Decode(iotest.OneByteReader(strings.NewReader(input)), []byte(input), label, func(line int) { guessedAt = line })
	if err != nil {
		t.Fatal(err)
	}
	b, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(b), guessedAt
}

var encodings = []struct {
	input, label, want string
	guessedAt          int
}{
	{input: "\xef\xbb\xbfé", label: "shift_jis", want: "é"},
	{input: "\xff\xfex\x00\xe9\x00", want: "xé"},
	{input: "\xfe\xff\x00x\x00\xe9", want: "xé"},
	{input: "x\x00\xe9\x00", want: "xé"},
	{input: "\xff\xfe\x00\x00\xe9\x00\x00\x00", want: "é"},
	{input: "a\n\x80 \xdf\x93", want: "a\n€ ß“", guessedAt: 2}, // the last two bytes are also UTF-8
	{input: "é\xe9é", want: "ééé", guessedAt: 1},
	{input: "\xb3", label: "windows-1250", want: "ł"},
	{input: "<?xml version='1.0' encoding='ISO-8859-2'?>\xb3", want: "<?xml version='1.0' encoding='ISO-8859-2'?>ł"},
}

func TestDecode(t *testing.T) {
	for _, c := range encodings {
		if got, guessedAt := decode(t, c.input, c.label); got != c.want || guessedAt != c.guessedAt {
			t.Errorf("%q: got %q, guessed at line %d", c.input, got, guessedAt)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range encodings {
		f.Add(c.input)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if got, _ := decode(t, s, ""); !utf8.ValidString(got) {
			t.Errorf("%q is not UTF-8", got)
		}
	})
}
