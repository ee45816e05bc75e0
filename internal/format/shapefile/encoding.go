package shapefile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// A decoder turns the texts of a .dbf into UTF-8.
type decoder struct {
	src      *table.Source
	declared *encoding.Decoder // nil for UTF-8, and if nothing is declared
	warned   bool
}

// languageDrivers gives for each code page the values of a byte in the .dbf's header that
// stand for it. It leaves out 0x57, "ANSI", which programs write whatever their encoding is.
var languageDrivers = map[string]string{
	"437": "\x01\x0b\x0d\x0f\x11\x15\x18\x19\x1b", "850": "\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
	"852": "\x1f\x22\x23\x40\x64\x87", "860": "\x24", "863": "\x1c\x6c", "865": "\x08\x17\x66", "866": "\x26\x65",
	"874": "\x50\x7c", "932": "\x13\x7b", "936": "\x4d\x7a", "949": "\x4e\x79", "950": "\x4f\x78",
	"1250": "\xc8", "1251": "\xc9", "1252": "\x03\x58\x59", "1253": "\xcb", "1254": "\xca", "1255": "\x7d", "1256": "\x7e", "1257": "\xcc",
	"macintosh": "\x04", "x-mac-cyrillic": "\x96",
}

// newDecoder follows --encoding, else the .cpg, else the header's byte.
func newDecoder(src *table.Source, languageDriver byte) (*decoder, error) {
	label, from := src.Options.Encoding, "--encoding"
	if label == "" {
		cpg, err := readBeside(src, ".cpg")
		if err != nil {
			return nil, err
		}
		label, from = strings.TrimPrefix(cpg, "\ufeff"), "the .cpg's encoding"
	}
	for page, drivers := range languageDrivers {
		if label == "" && strings.IndexByte(drivers, languageDriver) >= 0 {
			label = page
		}
	}
	d := &decoder{src: src}
	if label == "" {
		return d, nil
	}
	switch e := encodingNamed(label); e {
	case nil:
		return nil, fmt.Errorf("%s %s is unknown (--encoding takes one like windows-1250, shift_jis or utf-8)", from, quote.Text(label))
	case unicode.UTF8:
	default:
		d.declared = e.NewDecoder()
	}
	return d, nil
}

var (
	codePage       = regexp.MustCompile(`(?i)^(?:ANSI|OEM|CP|ISO)?[ _-]*(\d+)[_-]?(\d*)$`)
	codePageLabels = map[string]string{"932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5", "65001": "utf-8"}
)

// encodingNamed knows the labels of browsers, and code pages as Esri writes them: 1252, ANSI 1251, OEM 866, 88592.
func encodingNamed(label string) encoding.Encoding {
	labels := []string{label}
	if m := codePage.FindStringSubmatch(label); m != nil {
		page := m[1] + m[2]
		labels = []string{codePageLabels[page], "windows-" + page, "ibm" + page, "iso-8859-" + strings.TrimPrefix(page, "8859")}
	}
	for _, label := range labels {
		if e, err := htmlindex.Get(label); err == nil {
			return e
		}
		if e, err := ianaindex.IANA.Encoding(label); err == nil && e != nil {
			return e
		}
	}
	return nil
}

// decode returns b as UTF-8. Undeclared text that is not UTF-8 is read as Windows-1252, with a warning.
func (d *decoder) decode(b []byte, line int) []byte {
	if !slices.ContainsFunc(b, func(c byte) bool { return c >= utf8.RuneSelf }) || d.declared == nil && utf8.Valid(b) {
		return b
	}
	decoder := d.declared
	if decoder == nil {
		if whole := withoutCutCharacter(b); len(whole) > utf8.RuneCount(whole) && utf8.Valid(whole) {
			return whole
		}
		if !d.warned {
			d.warned = true
			d.src.Warn(line, "the .dbf's text is not UTF-8, so it was read as Windows-1252 (--encoding names another)")
		}
		decoder = charmap.Windows1252.NewDecoder()
	}
	decoded, _ := decoder.Bytes(b) // What it cannot read it replaces.
	return decoded
}

// withoutCutCharacter drops the start of a character that did not fit in its field.
func withoutCutCharacter(b []byte) []byte {
	for i := len(b) - 1; i >= max(0, len(b)-utf8.UTFMax); i-- {
		if utf8.RuneStart(b[i]) && !utf8.FullRune(b[i:]) {
			return b[:i]
		}
	}
	return b
}
