// Package text turns the bytes of a text file into UTF-8, and that into lines or XML tokens.
package text

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Byte-order marks. That of UTF-32LE starts like that of UTF-16LE, so it comes first.
var marks = []struct {
	bytes    string
	encoding encoding.Encoding
	lf       string // a line feed in that encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM), "\n\x00\x00\x00"},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM), "\x00\x00\x00\n"},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM), "\n\x00"},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM), "\x00\n"},
}

const utf8Mark = "\xef\xbb\xbf"

var xmlDeclaration = regexp.MustCompile(`^<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)`)

// Decode returns r as UTF-8; head is a copy of its first bytes. The encoding
// comes from a byte-order mark, else from label, else from what the text declares
// or looks like. Text that then proves not to be UTF-8 is read as Windows-1252,
// and guessed is told the line where that began.
func Decode(r io.Reader, head []byte, label string, guessed func(line int)) (io.Reader, error) {
	enc, err := choose(head, label)
	if err != nil {
		return nil, err
	}
	if enc != unicode.UTF8 {
		return transform.NewReader(r, enc.NewDecoder()), nil
	}
	if bytes.HasPrefix(head, []byte(utf8Mark)) {
		if _, err := io.CopyN(io.Discard, r, int64(len(utf8Mark))); err != nil {
			return nil, err
		}
	}
	return transform.NewReader(r, &lenientUTF8{guessed: guessed}), nil
}

func choose(head []byte, label string) (encoding.Encoding, error) {
	for _, mark := range marks {
		if bytes.HasPrefix(head, []byte(mark.bytes)) {
			return mark.encoding, nil
		}
	}
	switch {
	case bytes.HasPrefix(head, []byte(utf8Mark)):
		return unicode.UTF8, nil
	case label != "":
		enc, err := htmlindex.Get(label)
		if err != nil {
			return nil, fmt.Errorf("--encoding %q is unknown; try one like windows-1250, shift_jis or utf-16le", label)
		}
		return enc, nil
	case len(head) >= 4 && head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case len(head) >= 4 && head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	}
	// A declaration that can be read as ASCII is wrong if it says UTF-16.
	if m := xmlDeclaration.FindSubmatch(head); m != nil && !bytes.HasPrefix(bytes.ToLower(m[1]), []byte("utf")) {
		if enc, err := htmlindex.Get(string(m[1])); err == nil {
			return enc, nil
		}
	}
	return unicode.UTF8, nil
}

// lenientUTF8 passes UTF-8 through and reads any other byte as Windows-1252. If
// such a byte comes before any multi-byte character, the whole text is taken to
// be Windows-1252, in which some pairs of letters look like UTF-8 by chance.
type lenientUTF8 struct {
	transform.NopResetter
	guessed func(line int)
	lines   int
	sawUTF8 bool
	sawByte bool
}

func (t *lenientUTF8) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		n := copy(dst[nDst:], src[nSrc:nSrc+asciiLen(src[nSrc:])])
		t.lines += bytes.Count(src[nSrc:nSrc+n], []byte("\n"))
		nDst, nSrc = nDst+n, nSrc+n
		switch {
		case nSrc == len(src):
		case len(dst)-nDst < utf8.UTFMax:
			return nDst, nSrc, transform.ErrShortDst
		case !atEOF && !utf8.FullRune(src[nSrc:]):
			return nDst, nSrc, transform.ErrShortSrc
		default:
			r, size := t.decode(src[nSrc:])
			nDst, nSrc = nDst+utf8.EncodeRune(dst[nDst:], r), nSrc+size
		}
	}
	return nDst, nSrc, nil
}

func (t *lenientUTF8) decode(b []byte) (rune, int) {
	if r, size := utf8.DecodeRune(b); size > 1 && (t.sawUTF8 || !t.sawByte) {
		t.sawUTF8 = true
		return r, size
	}
	if !t.sawByte {
		t.sawByte = true
		t.guessed(t.lines + 1)
	}
	return charmap.Windows1252.DecodeByte(b[0]), 1
}

// asciiLen returns the length of the ASCII text that b starts with.
func asciiLen(b []byte) int {
	const highBits = 0x8080808080808080
	i := 0
	for i+8 <= len(b) && binary.LittleEndian.Uint64(b[i:])&highBits == 0 {
		i += 8
	}
	for i < len(b) && b[i] < utf8.RuneSelf {
		i++
	}
	return i
}

// IsBinary reports whether a file that starts so is text in no encoding. It goes by control
// characters that text has no use for: several kinds of them, or the lowest in the first line.
// A stray one further down is the fault of its row.
func IsBinary(start []byte, label string, delimiter byte) bool {
	enc, err := choose(start, label)
	if err != nil || bytes.HasPrefix(start, []byte(utf8Mark)) {
		return false
	}
	if enc != unicode.UTF8 {
		start, _ = enc.NewDecoder().Bytes(start) // what could be decoded will do
	}
	const firstLine, oneIn = 200, 50
	var kinds uint32
	count, inFirstLine := 0, true
	for i, c := range start {
		inFirstLine = inFirstLine && i < firstLine && c != '\n' && c != '\r'
		switch {
		case c >= ' ', c >= '\t' && c <= '\r', c == delimiter && c != 0:
		case c <= 3 && inFirstLine:
			return true
		default:
			count, kinds = count+1, kinds|1<<c
		}
	}
	return oneIn*count >= len(start) && (bits.OnesCount32(kinds) > 2 || kinds&1 != 0 && !utf8.Valid(start))
}
