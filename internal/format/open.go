package format

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cpdb/cpdb/internal/format/delimited"
	"github.com/cpdb/cpdb/internal/format/extxyz"
	"github.com/cpdb/cpdb/internal/format/zip"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// Open starts to read src in the format asked for or, if that is nil, in the
// one that its content shows. It takes off any wrapping first, so a
// format never sees that its file was compressed.
func Open(src *table.Source, asked *table.Format) (*table.Table, error) {
	if err := src.Gunzip(); err != nil {
		return nil, err
	}
	if !zip.HasSignature(src.Head()) {
		return openUnwrapped(src, asked)
	}
	return openArchive(src, asked)
}

func openArchive(src *table.Source, asked *table.Format) (*table.Table, error) {
	member, err := zip.Enter(src)
	switch {
	case err != nil:
		return nil, err
	case member == "":
		return openUnwrapped(src, asked)
	}
	if err := src.Gunzip(); err != nil {
		return nil, err
	}
	t, err := openUnwrapped(src, asked)
	if err != nil {
		return nil, fmt.Errorf("in %s: %w", quote.Text(member), err)
	}
	t.Description, t.LineExtensions = t.Description+" from "+quote.Text(member), nil
	return t, nil
}

func openUnwrapped(src *table.Source, asked *table.Format) (*table.Table, error) {
	head := src.Head()
	signed := first(func(f *table.Format) bool { return f.HasSignature != nil && f.HasSignature(head) })
	switch {
	case signed != nil && (asked == nil || asked == signed):
		return openAs(signed, src)
	case asked == nil && slices.Contains(neverEmpty, src.Extension()) && isEmpty(src):
		return nil, errors.New("the file is empty, so it was cut short or never written")
	case asked != nil && asked.HasSignature != nil:
		return nil, fmt.Errorf("this does not start as a file in the %s format does", asked.Name)
	}
	if err := refuse(src, asked); err != nil {
		return nil, err
	}
	return openText(src, asked)
}

func isEmpty(src *table.Source) bool {
	_, err := src.Peek(1)
	return errors.Is(err, io.EOF)
}

func openText(src *table.Source, asked *table.Format) (*table.Table, error) {
	line, err := src.DecodeText()
	if err != nil {
		return nil, err
	}
	top := src.Top()
	claimant := first(func(f *table.Format) bool { return f.MatchesTop != nil && f.MatchesTop(top) })
	switch {
	case asked == delimited.XYZ && claimant == extxyz.Format: // People call both XYZ.
		return openAs(claimant, src)
	case asked != nil:
		return openAs(asked, src)
	case claimant != nil:
		return openAs(claimant, src)
	case bytes.ContainsAny(line[:min(len(line), 200)], "\x00\x01\x02\x03"):
		return nil, errBinary()
	}
	if err := extxyz.CheckDoubt(top); err != nil {
		return nil, err
	}
	extension := src.Extension()
	return openAs(first(func(f *table.Format) bool { return f.MatchesText != nil && f.MatchesText(line, extension) }), src)
}

func openAs(f *table.Format, src *table.Source) (*table.Table, error) {
	t, err := f.Open(src)
	if err == nil && t.Description == "" {
		t.Description = f.Name
	}
	return t, err
}
