package text

import (
	"bufio"
	"bytes"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
)

// RawLines splits text where [Lines] would after [Decode], but leaves it in its
// own encoding, and each line with its end. Its arguments are those of Decode.
// It consumes the byte-order mark, if there is one, and returns it apart.
func RawLines(r io.Reader, head []byte, label string) (mark string, lines *bufio.Scanner, err error) {
	mark, lf, err := markAndLineFeed(head, label)
	if err != nil {
		return "", nil, err
	}
	if _, err := io.CopyN(io.Discard, r, int64(len(mark))); err != nil {
		return "", nil, err
	}
	const widest = 4 // bytes for what is one byte in UTF-8
	lines = bufio.NewScanner(r)
	lines.Buffer(make([]byte, readSize), widest*(MaxLine+len("\r\n"))+1)
	lines.Split((&lineEnds{lf: lf, cr: strings.Replace(lf, "\n", "\r", 1)}).split)
	return mark, lines, nil
}

// markAndLineFeed relies on this: outside UTF-16 and UTF-32, the bytes
// of CR and LF are never part of another character in an encoding that Decode takes.
func markAndLineFeed(head []byte, label string) (mark, lf string, err error) {
	for _, m := range marks {
		if bytes.HasPrefix(head, []byte(m.bytes)) {
			return m.bytes, m.lf, nil
		}
	}
	enc, err := choose(head, label)
	switch {
	case bytes.HasPrefix(head, []byte(utf8Mark)):
		return utf8Mark, "\n", nil
	case enc == unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM):
		return "", "\n\x00", nil
	case enc == unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM):
		return "", "\x00\n", nil
	}
	return "", "\n", err
}

// lineEnds finds LF, CR LF and lone CR in text whose units are as wide as lf.
type lineEnds struct {
	lf, cr   string
	searched int // of the current line, so that a long one is searched once
}

func (e *lineEnds) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := e.find(data, atEOF)
	if end == 0 {
		return 0, nil, nil
	}
	e.searched = 0
	return end, data[:end], nil
}

// find returns the length of the first line, or 0 if it takes more data to tell.
func (e *lineEnds) find(data []byte, atEOF bool) int {
	width, at := len(e.lf), strings.IndexByte(e.lf, '\n')
	for i := e.searched; i+width <= len(data); i += width {
		if data[i+at] > '\r' {
			continue
		}
		switch unit, after := data[i:i+width], data[i+width:]; {
		case string(unit) == e.lf:
			return i + width
		case string(unit) != e.cr:
		case bytes.HasPrefix(after, []byte(e.lf)):
			return i + 2*width
		case len(after) >= width || atEOF:
			return i + width
		default:
			e.searched = i
			return 0
		}
	}
	e.searched = len(data) - len(data)%width
	if atEOF {
		return len(data)
	}
	return 0
}
