// Package xlsx reads one worksheet of an Excel workbook.
package xlsx

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// Format is .xlsx. It takes any zip archive that package zip has left, and refuses one that is no workbook.
var Format = &table.Format{
	Name:         "xlsx",
	HasSignature: func(head []byte) bool { return bytes.HasPrefix(head, []byte("PK\x03\x04")) },
	Open:         open,
}

const maxWorkbook = 2 << 30 // bytes, unzipped

func open(src *table.Source) (*table.Table, error) {
	return table.OpenGuarded("xlsx", src, readWorkbook)
}

func readWorkbook(src *table.Source) (*table.Table, error) {
	file, err := src.RandomAccess()
	if err != nil {
		return nil, err
	}
	if err := vetWorkbook(src, file); err != nil {
		return nil, err
	}
	book, err := excelize.OpenReader(file, excelize.Options{UnzipSizeLimit: maxWorkbook, ShortDatePattern: "yyyy-mm-dd"})
	if book != nil {
		src.OnClose(book.Close)
	}
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	s, err := chooseSheet(src, book)
	if err != nil {
		return nil, err
	}
	t, err := s.top.NewTable(s.heading, "xlsx, sheet "+quote.Text(s.name), src)
	if err != nil {
		return nil, err
	}
	t.Next = s.next
	return t, nil
}

// vetWorkbook checks sizes, checksums and XML before excelize sees them,
// since it takes a sheet that breaks off for one that ends there.
func vetWorkbook(src *table.Source, file *io.SectionReader) error {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return fmt.Errorf("the workbook is damaged or cut short: %w", err)
	}
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return path.Base(f.Name) == "workbook.xml" }) {
		return errors.New("this is a zip archive inside another (unzip the outer one)")
	}
	var size int64
	for _, part := range archive.File {
		size += int64(min(part.UncompressedSize64, maxWorkbook+1)) // zip holds a part to its claim
	}
	switch {
	case table.InflatesTooFar(size, file.Size()):
		return table.ErrInflates
	case size > maxWorkbook:
		return fmt.Errorf("the workbook unzips to more than the limit of %d GiB", maxWorkbook>>30)
	}
	for _, part := range archive.File {
		if strings.HasPrefix(part.Name, "xl") && path.Ext(part.Name) == ".xml" {
			if err := vetPart(src, part); err != nil {
				return fmt.Errorf("the workbook's part %s is damaged: %w", quote.Text(part.Name), err)
			}
		}
	}
	return nil
}

func vetPart(src *table.Source, part *zip.File) (err error) {
	r, err := part.Open()
	if err != nil {
		return err
	}
	for tokens := text.NewXMLTokens(r); err == nil; {
		if _, err = tokens.Next(); err == nil {
			err = src.Canceled()
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, r.Close())
}

// chooseSheet returns the sheet asked for, or else the one with the plainest table of points.
func chooseSheet(src *table.Source, book *excelize.File) (*sheet, error) {
	names := book.GetSheetList()
	if asked := src.Options.Sheet; asked != "" {
		i := slices.Index(names, asked)
		if i < 0 {
			var err error
			if i, err = infer.FindColumn(names, asked); err != nil {
				return nil, fmt.Errorf("--sheet: there is no sheet %s among %s", quote.Text(asked), quote.List(names))
			}
		}
		return openSheet(src, book, names[i])
	}
	var best, rival *sheet
	for _, name := range names {
		if visible, err := book.GetSheetVisible(name); err == nil && !visible {
			continue
		}
		s, err := openSheet(src, book, name)
		switch {
		case err != nil:
			return nil, err
		case best == nil || s.heading.Certainty > best.heading.Certainty:
			best, rival = s, nil
		case s.heading.Certainty == best.heading.Certainty && s.heading.Certainty >= infer.ShapeOnly:
			rival = s
		}
	}
	switch {
	case best == nil:
		return nil, fmt.Errorf("the workbook has no visible sheet (--sheet chooses among %s)", quote.List(names))
	case rival != nil:
		return nil, fmt.Errorf("two sheets could hold the points (--sheet %s or --sheet %s settles it)",
			quote.ForShell(best.name), quote.ForShell(rival.name))
	}
	return best, nil
}
