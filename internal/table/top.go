package table

import (
	"bytes"

	"github.com/cpdb/cpdb/internal/text"
)

// A Top is the start of a text, for a format whose signature takes several lines.
type Top struct {
	Text  []byte
	Lines [][]byte // those that Text holds whole, blank ones and comments too
	IsAll bool     // the text ends here
}

// Top returns the first 16 KiB of the text that DecodeText has prepared, and consumes
// nothing. From a live source it returns only what has arrived.
func (s *Source) Top() Top {
	wanted := textBufferSize
	if s.Live {
		wanted = 1
	}
	_, err := s.Peek(wanted) // an error will come again
	buffered, _ := s.Peek(s.Buffered())
	top := Top{Text: bytes.Clone(buffered), IsAll: err != nil}
	whole := top.Text
	if !top.IsAll {
		whole = whole[:bytes.LastIndexAny(whole, "\r\n")+1]
	}
	lines := text.LinesOf(whole)
	for line, err := lines.Next(); err == nil; line, err = lines.Next() {
		top.Lines = append(top.Lines, line)
	}
	return top
}

// Statements returns the words of each line that is neither blank nor a comment.
func (t Top) Statements() [][][]byte {
	var statements [][][]byte
	for _, line := range t.Lines {
		if words := bytes.Fields(WithoutComment(line)); len(words) > 0 {
			statements = append(statements, words)
		}
	}
	return statements
}
