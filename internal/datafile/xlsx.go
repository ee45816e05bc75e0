package datafile

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/cpdb/cpdb/internal/datafile/notation"
)

const maxWorkbook = 2 << 30 // bytes, unzipped

func openWorkbook(src *source) (*table, error) { return openGuarded("xlsx", src, readWorkbook) }

func readWorkbook(src *source) (*table, error) {
	file, err := src.rest()
	if err != nil {
		return nil, err
	}
	if err := vetWorkbook(src, file); err != nil {
		return nil, err
	}
	book, err := excelize.OpenReader(file, excelize.Options{UnzipSizeLimit: maxWorkbook, ShortDatePattern: "yyyy-mm-dd"})
	if book != nil {
		src.onClose(book.Close)
	}
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	s, err := chooseSheet(src, book)
	if err != nil {
		return nil, err
	}
	t, err := s.grid.newTable(s.heading, "xlsx, sheet "+quote(s.name), src)
	if err != nil {
		return nil, err
	}
	t.next = s.next
	return t, nil
}

// vetWorkbook checks sizes, checksums and XML before excelize sees them,
// since it takes a sheet that breaks off for one that ends there.
func vetWorkbook(src *source, file *io.SectionReader) error {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return fmt.Errorf("the workbook is damaged or cut short: %w", err)
	}
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return path.Base(f.Name) == "workbook.xml" }) {
		return errors.New("this is a zip archive but not an .xlsx workbook (unzip it, or save it as .xlsx)")
	}
	var size int64
	for _, part := range archive.File {
		size += int64(min(part.UncompressedSize64, maxWorkbook+1)) // zip holds a part to its claim
	}
	switch {
	case inflatesTooFar(size, file.Size()):
		return errInflates
	case size > maxWorkbook:
		return fmt.Errorf("the workbook unzips to more than the limit of %d GiB", maxWorkbook>>30)
	}
	for _, part := range archive.File {
		if strings.HasPrefix(part.Name, "xl") && path.Ext(part.Name) == ".xml" {
			if err := vetPart(src, part); err != nil {
				return fmt.Errorf("the workbook's part %s is damaged: %w", quote(part.Name), err)
			}
		}
	}
	return nil
}

func vetPart(src *source, part *zip.File) (err error) {
	r, err := part.Open()
	if err != nil {
		return err
	}
	for tokens := newXMLTokens(r); err == nil; {
		if _, err = tokens.next(); err == nil {
			err = src.ctx.Err()
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, r.Close())
}

// chooseSheet returns the sheet asked for, or else the one with the plainest table of points.
func chooseSheet(src *source, book *excelize.File) (*sheet, error) {
	names := book.GetSheetList()
	if asked := src.opts.Sheet; asked != "" {
		i := slices.Index(names, asked)
		if i < 0 {
			var err error
			if i, err = findColumn(names, asked); err != nil {
				return nil, fmt.Errorf("--sheet: there is no sheet %s among %s", quote(asked), listOf(names))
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
		case best == nil || s.heading.certainty > best.heading.certainty:
			best, rival = s, nil
		case s.heading.certainty == best.heading.certainty && s.heading.certainty >= shapeOnly:
			rival = s
		}
	}
	switch {
	case best == nil:
		return nil, fmt.Errorf("the workbook has no visible sheet (--sheet chooses among %s)", listOf(names))
	case rival != nil:
		return nil, fmt.Errorf("two sheets could hold the points (--sheet %s or --sheet %s settles it)",
			shellWord(best.name), shellWord(rival.name))
	}
	return best, nil
}

// A sheet reads a worksheet twice in step: as stored, which has every digit of
// a coordinate, and as shown, which has dates and the zeros in front of an id.
type sheet struct {
	name          string
	stored, shown *excelize.Rows // shown is nil if the first rows had no use for it
	usedShown     bool
	line          int
	grid          grid
	heading       heading
	pending       []gridRow // sampled, and not yet returned
}

func openSheet(src *source, book *excelize.File, name string) (*sheet, error) {
	s := &sheet{name: name}
	for _, rows := range []**excelize.Rows{&s.stored, &s.shown} {
		var err error
		if *rows, err = book.Rows(name); err != nil {
			return nil, fmt.Errorf("sheet %s: %w", quote(name), err)
		}
		src.onClose((*rows).Close)
	}
	var rec record
	for size := 0; len(s.grid.rows) < gridRows && size < sampleBytes; {
		if err := s.read(&rec); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, at(s.line, err)
		}
		row, n := rec.clone()
		s.grid.rows, size = append(s.grid.rows, gridRow{record: row}), size+n
	}
	if !s.usedShown {
		s.shown = nil
	}
	s.heading, s.pending = s.grid.findHeading(&src.opts), s.grid.rows
	return s, nil
}

func (s *sheet) next(rec *record) error {
	for len(s.pending) > 0 {
		row := s.pending[0]
		if s.pending = s.pending[1:]; row.line >= s.heading.firstLine {
			*rec = row.record
			return nil
		}
	}
	return s.read(rec)
}

// read fills rec from the next row that is not blank.
func (s *sheet) read(rec *record) error {
	for s.stored.Next() {
		s.line++
		rec.line, rec.cells = s.line, rec.cells[:0]
		stored, err := s.stored.Columns(excelize.Options{RawCellValue: true})
		var shown []string
		if err == nil && s.shown != nil && s.shown.Next() {
			shown, err = s.shown.Columns()
		}
		if err != nil {
			return err
		}
		for i, value := range stored {
			c := textOrAbsent(bytes.TrimSpace([]byte(value)))
			if i < len(shown) && shown[i] != value {
				s.show(&c, shown[i])
			}
			rec.cells = append(rec.cells, c)
		}
		if !rec.isBlank() {
			return nil
		}
	}
	return cmp.Or(s.stored.Error(), io.EOF)
}

// show gives a number the text that the spreadsheet shows for it, unless that only rounds or groups it.
func (s *sheet) show(c *cell, shown string) {
	x, isNumber := notation.Float(c.text)
	if !isNumber {
		return
	}
	*c = cell{kind: floatCell, number: x, text: []byte(shown)}
	if padded := len(shown) > 1 && shown[0] == '0' && shown[1] != '.'; padded || !notation.IsNumber(c.text) {
		s.usedShown = true
	} else {
		c.text = strconv.AppendFloat(c.text[:0], x, 'f', -1, 64)
	}
}
