// Package quote shows a user's text in a message, at a length that can be read.
package quote

import (
	"strconv"
	"strings"
)

// Text shows a text in a message.
func Text[T string | []byte](text T) string { return strconv.Quote(Shorten(text)) }

// Shorten cuts a long text off, and marks the cut.
func Shorten[T string | []byte](text T) string {
	const most = 60
	if len(text) > most {
		return strings.ToValidUTF8(string(text[:most]), "") + "…"
	}
	return string(text)
}

// List shows names in a message, shortened if they are many.
func List(names []string) string {
	const most = 30
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, Text(name))
	}
	if len(names) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}

// ForShell quotes s, if need be, so that it can be pasted after a flag.
func ForShell(s string) string {
	if s == "" || strings.ContainsAny(s, " \t\n\r\"'()[]{}<>&|;*?$`\\#!~") {
		return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
	}
	return s
}
