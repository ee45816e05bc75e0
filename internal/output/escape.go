package output

import (
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"
)

// Escape spells out what a terminal would obey rather than show: control
// characters, marks that reorder text, and bytes that are not UTF-8.
func Escape(s string) string {
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return string(appendEscaped(nil, []byte(s), false))
		}
	}
	return s
}

// appendEscaped writes escapes that are also JSON's, so JSON stays valid.
func appendEscaped(dst, text []byte, keepLayout bool) []byte {
	for len(text) > 0 {
		r, n := utf8.DecodeRune(text)
		switch {
		case keepLayout && (r == '\n' || r == '\t'):
			dst = append(dst, text[0])
		case r == '\n':
			dst = append(dst, `\n`...)
		case r == '\t':
			dst = append(dst, `\t`...)
		case r == '\r':
			dst = append(dst, `\r`...)
		case r == utf8.RuneError && n == 1:
			dst = fmt.Appendf(dst, `\x%02x`, text[0])
		case unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.Is(unicode.Bidi_Control, r):
			dst = fmt.Appendf(dst, `\u%04x`, r)
		default:
			dst = append(dst, text[:n]...)
		}
		text = text[n:]
	}
	return dst
}

// Terminal returns a writer that escapes as Escape does, but for line feeds and tabs.
func Terminal(w io.Writer) io.Writer { return &terminal{w: w} }

type terminal struct {
	w       io.Writer
	pending []byte // the start of a character that the next write completes
}

func (t *terminal) Write(p []byte) (int, error) {
	t.pending = append(t.pending, p...)
	whole := len(t.pending)
	for i := max(whole-utf8.UTFMax+1, 0); i < whole; i++ {
		if !utf8.FullRune(t.pending[i:]) {
			whole = i
		}
	}
	_, err := t.w.Write(appendEscaped(nil, t.pending[:whole], true))
	t.pending = append(t.pending[:0], t.pending[whole:]...)
	if err != nil {
		return 0, err
	}
	return len(p), nil
}
