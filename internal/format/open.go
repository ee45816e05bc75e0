package format

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/cpdb/cpdb/internal/table"
)

// Open starts to read src in the format asked for or, if that is nil, in the
// one that its content shows. It takes off any wrapping first, so a
// format never sees that its file was compressed.
func Open(src *table.Source, asked *table.Format) (*table.Table, error) {
	if err := src.Gunzip(); err != nil {
		return nil, err
	}
	head := src.Head()
	signed := first(func(f *table.Format) bool { return f.HasSignature != nil && f.HasSignature(head) })
	switch {
	case signed != nil && (asked == nil || asked == signed):
		return openAs(signed, src)
	case asked != nil && asked.HasSignature != nil:
		return nil, fmt.Errorf("this does not start as a file in the %s format does", asked.Name)
	}
	if err := refuse(head); err != nil {
		return nil, err
	}
	return openText(src, asked)
}

func openText(src *table.Source, asked *table.Format) (*table.Table, error) {
	line, err := src.DecodeText()
	switch {
	case err != nil:
		return nil, err
	case asked != nil:
		return openAs(asked, src)
	case bytes.ContainsAny(line[:min(len(line), 200)], "\x00\x01\x02\x03"):
		return nil, fmt.Errorf("this is binary data in none of the formats that cpdb reads: %s", strings.Join(Readable(), ", "))
	}
	extension := table.Extension(src.Name)
	return openAs(first(func(f *table.Format) bool { return f.MatchesText != nil && f.MatchesText(line, extension) }), src)
}

func openAs(f *table.Format, src *table.Source) (*table.Table, error) {
	t, err := f.Open(src)
	if err == nil && t.Description == "" {
		t.Description = f.Name
	}
	return t, err
}
