package table

import (
	"bufio"
	"bytes"
	"io"

	"github.com/cpdb/cpdb/internal/text"
)

const readAs1252 = "the text is not UTF-8, so it was read as Windows-1252 (--encoding names another)"

// textBufferSize is less than the readers of lines and of JSON ask
// for at a time, so that their reads are not copied through it.
const textBufferSize = 16 << 10

// DecodeText makes s read as UTF-8 from its start, which must not have been
// consumed. It returns the first line that is neither blank nor a comment, trimmed.
func (s *Source) DecodeText() ([]byte, error) {
	decoded, err := text.Decode(s.Reader, s.Head(), s.Options.Encoding, func(line int) {
		s.guessedEncoding = true
		s.Warn(line, readAs1252)
	})
	if err != nil {
		return nil, err
	}
	line, all := firstLine(decoded)
	s.Reader, s.decoded = bufio.NewReaderSize(all, textBufferSize), true
	return line, nil
}

// IsDecoded reports whether s has been taken for text, which spoils any binary data in it.
func (s *Source) IsDecoded() bool { return s.decoded }

// firstLine returns the first line that is neither blank nor a comment, trimmed,
// and a reader of all the text. A line past the limit is cut short.
func firstLine(r io.Reader) (line []byte, all io.Reader) {
	var read bytes.Buffer
	lines := text.NewLines(io.TeeReader(io.LimitReader(r, text.MaxLine), &read))
	for len(line) == 0 || text.IsComment(line) {
		next, err := lines.Next()
		line = bytes.TrimSpace(next)
		if err != nil {
			break // r will give its error again
		}
	}
	return line, io.MultiReader(&read, r)
}
