package xlsx_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

// workbook has a sheet for each table, from cell B2. Column B shows five digits, and D one decimal.
func workbook(tb testing.TB, sheets ...[][]any) string {
	book := excelize.NewFile()
	for i, rows := range sheets {
		name := fmt.Sprint("Sheet", i+1)
		_, err := book.NewSheet(name)
		formattest.Must(tb, err)
		for column, format := range map[string]string{"B": "00000", "D": "0.0"} {
			style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
			formattest.Must(tb, errors.Join(err, book.SetColStyle(name, column, style)))
		}
		for j, row := range rows {
			formattest.Must(tb, book.SetSheetRow(name, fmt.Sprint("B", j+2), &row))
		}
	}
	var file bytes.Buffer
	formattest.Must(tb, errors.Join(book.Write(&file), book.Close()))
	return file.String()
}

// rezipped passes the first sheet's XML through edit.
func rezipped(tb testing.TB, file string, edit func(string) string) string {
	archive, err := zip.NewReader(strings.NewReader(file), int64(len(file)))
	formattest.Must(tb, err)
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, part := range archive.File {
		r, err := part.Open()
		formattest.Must(tb, err)
		content, err := io.ReadAll(r)
		formattest.Must(tb, err)
		if strings.HasSuffix(part.Name, "sheet1.xml") {
			content = []byte(edit(string(content)))
		}
		to, err := w.Create(part.Name)
		formattest.Must(tb, err)
		_, err = to.Write(content)
		formattest.Must(tb, err)
	}
	formattest.Must(tb, w.Close())
	return out.String()
}

func workbookCases(tb testing.TB) []formattest.Case {
	notes := [][]any{{"Read me"}, {"Made in", 2024}}
	stops := [][]any{
		{"Stops"}, {}, {"zip", "Latitude", "Longitude", "opened"},
		{501, 48.85, 2.3456789, time.Date(2020, 3, 1, 0, 0, 0, 0, time.UTC)}, {}, {10001, "51,5", -0.25},
	}
	const want = `geo 00501[2.3456789 48.85]{"opened":"Mar-20"} 10001[-0.25 51.5]`
	file := workbook(tb, stops)
	return []formattest.Case{
		{File: workbook(tb, notes, stops), Want: want, Says: `sheet "Sheet2", header on line 4`},
		{File: workbook(tb, stops, stops), Fails: "--sheet Sheet1 or --sheet Sheet2"},
		{File: workbook(tb, stops, stops), Opts: datafile.Options{Sheet: "2"}, Want: want},
		{File: file, Opts: datafile.Options{Sheet: "Depots"}, Fails: `no sheet "Depots"`},
		{File: workbook(tb, [][]any{{1, 2}, {3, 4}}), Want: "euclidean 1[1 2] 2[3 4]"},
		{File: workbook(tb, [][]any{{"x", "y"}, {}, {1, "#N/A"}}), Fails: `in:4: column "y": "#N/A"`},
		{File: file[:len(file)/2], Fails: "cut short"},
		{File: rezipped(tb, file, func(s string) string { return s[:strings.LastIndex(s, "<row")] }), Fails: "sheet1.xml|damaged"},
	}
}

func TestWorkbook(t *testing.T) { formattest.CheckAll(t, workbookCases(t)) }

func FuzzWorkbook(f *testing.F) { formattest.Fuzz(f, workbookCases(f)) }

func TestEverySource(t *testing.T) {
	workbookCases(t)[0].CheckEverySource(t)
}

func TestInflationIsLimited(t *testing.T) {
	file := rezipped(t, workbook(t, [][]any{{"x", "y"}}), func(s string) string { return s + strings.Repeat(" ", 48<<20) })
	size := formattest.Allocated(func() { formattest.Case{File: file, Fails: "in: the file inflates"}.Check(t) })
	if size > 300<<20 {
		t.Errorf("refusing it took %d MiB", size>>20)
	}
}

func TestAnglesStoredAsTimes(t *testing.T) {
	const hour, elapsed, minutes = 1.0 / 24, 46, 47 // the formats [h]:mm:ss and mm:ss.0
	typed := func(format int, header, row []any) string {
		book := excelize.NewFile()
		style, err := book.NewStyle(&excelize.Style{NumFmt: format})
		var file bytes.Buffer
		formattest.Must(t, errors.Join(err, book.SetSheetRow("Sheet1", "A1", &header), book.SetSheetRow("Sheet1", "A2", &row),
			book.SetCellStyle("Sheet1", "A2", "B2", style), book.Write(&file), book.Close()))
		return file.String()
	}
	formattest.CheckAll(t, []formattest.Case{
		{File: typed(elapsed, []any{"lat", "lon"}, []any{51.5 * hour, "-0:07:30"}), Want: "geo 1[-0.125 51.5]"},
		{File: typed(elapsed, []any{"ra", "dec"}, []any{2.5 * hour, 10.25 * hour}), Want: "sky 1[37.5 10.25]"},
		{File: typed(minutes, []any{"lat", "lon"}, []any{0.85 * hour, 0.04 * hour}), Fails: "minutes and seconds of time"},
	})
}
