package table

import (
	"bytes"
	"errors"
	"io"
	"strconv"

	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/text"
)

// A WordReader reads a text that programs write as words between spaces, with no
// quoting. Such a text ends with a line end, so the lack of one gets a warning.
type WordReader struct {
	*text.Lines
	Comments bool // a # starts a comment, anywhere in a line
	words    [][]byte
}

// NewWordReader reads the rest of src.
func NewWordReader(src *Source) *WordReader {
	return &WordReader{Lines: text.NewLines(&endWatcher{src: src})}
}

// NextWords returns the words of the next line that has any, or io.EOF. They are valid until the next call.
func (r *WordReader) NextWords() ([][]byte, error) {
	for {
		line, err := r.Next()
		if err != nil {
			return nil, err
		}
		if r.Comments {
			line = WithoutComment(line)
		}
		r.words = r.words[:0]
		for word := range bytes.FieldsSeq(line) {
			if len(r.words) == MaxColumns {
				return nil, ErrTooWide
			}
			r.words = append(r.words, word)
		}
		if len(r.words) > 0 && string(r.words[0]) != "\x1a" { // DOS ends a file with Ctrl-Z
			return r.words, nil
		}
	}
}

// WithoutComment returns what precedes any # in a line.
func WithoutComment(line []byte) []byte {
	line, _, _ = bytes.Cut(line, []byte("#"))
	return line
}

// FromWord returns a word as a number if it is one, and else as text.
func FromWord(word []byte) Value {
	const exactDigits = 15 // a longer whole number may be an id that a float would round
	if x, ok := number.Parse(word); ok && (len(word) <= exactDigits || bytes.ContainsAny(word, ".eE")) {
		return FromFloat(x)
	}
	return FromText(word)
}

// AreNumbers reports whether each word is a number.
func AreNumbers(words [][]byte) bool {
	for _, word := range words {
		if _, ok := number.Parse(word); !ok {
			return false
		}
	}
	return true
}

// An endWatcher warns if its source ends in the middle of a line.
type endWatcher struct {
	src     *Source
	midLine bool
}

func (w *endWatcher) Read(p []byte) (int, error) {
	n, err := w.src.Read(p)
	if n > 0 {
		w.midLine = p[n-1] >= ' ' || p[n-1] == '\t'
	}
	if w.midLine && errors.Is(err, io.EOF) {
		w.midLine = false
		w.src.Warn(0, "the last line has no end, so the file may be cut short")
	}
	return n, err
}

// AppendNumbered appends the names of a field that has count values: its own, or name_1, name_2 and so on.
// A long name is shortened, since a few bytes of a header could otherwise ask for any amount of memory.
func AppendNumbered(names []string, name string, count int) []string {
	if count == 1 {
		return append(names, name)
	}
	for i := range count {
		names = append(names, quote.Shorten(name)+"_"+strconv.Itoa(i+1))
	}
	return names
}
