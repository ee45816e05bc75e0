package datafile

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
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// workbook has a sheet for each table, from cell B2. Column B shows five digits, and D one decimal.
func workbook(tb testing.TB, sheets ...[][]any) string {
	book := excelize.NewFile()
	for i, rows := range sheets {
		name := fmt.Sprint("Sheet", i+1)
		_, err := book.NewSheet(name)
		must(tb, err)
		for column, format := range map[string]string{"B": "00000", "D": "0.0"} {
			style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
			must(tb, errors.Join(err, book.SetColStyle(name, column, style)))
		}
		for j, row := range rows {
			must(tb, book.SetSheetRow(name, fmt.Sprint("B", j+2), &row))
		}
	}
	var file bytes.Buffer
	must(tb, errors.Join(book.Write(&file), book.Close()))
	return file.String()
}

// rezipped passes the first sheet's XML through edit.
func rezipped(tb testing.TB, file string, edit func(string) string) string {
	archive, err := zip.NewReader(strings.NewReader(file), int64(len(file)))
	must(tb, err)
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, part := range archive.File {
		r, err := part.Open()
		must(tb, err)
		content, err := io.ReadAll(r)
		must(tb, err)
		if strings.HasSuffix(part.Name, "sheet1.xml") {
			content = []byte(edit(string(content)))
		}
		to, err := w.Create(part.Name)
		must(tb, err)
		_, err = to.Write(content)
		must(tb, err)
	}
	must(tb, w.Close())
	return out.String()
}

func workbookCases(tb testing.TB) []fileCase {
	notes := [][]any{{"Read me"}, {"Made in", 2024}}
	stops := [][]any{
		{"Stops"}, {}, {"zip", "Latitude", "Longitude", "opened"},
		{501, 48.85, 2.3456789, time.Date(2020, 3, 1, 0, 0, 0, 0, time.UTC)}, {}, {10001, "51,5", -0.25},
	}
	const want = `geo 00501[2.3456789 48.85]{"opened":"Mar-20"} 10001[-0.25 51.5]`
	file := workbook(tb, stops)
	return []fileCase{
		{file: workbook(tb, notes, stops), want: want, says: `sheet "Sheet2", header on line 4`},
		{file: workbook(tb, stops, stops), fails: "--sheet Sheet1 or --sheet Sheet2"},
		{file: workbook(tb, stops, stops), opts: Options{Sheet: "2"}, want: want},
		{file: file, opts: Options{Sheet: "Depots"}, fails: `no sheet "Depots"`},
		{file: workbook(tb, [][]any{{1, 2}, {3, 4}}), want: "euclidean 1[1 2] 2[3 4]"},
		{file: workbook(tb, [][]any{{"x", "y"}, {}, {1, "#N/A"}}), fails: `in:4: column "y": "#N/A"`},
		{file: file[:len(file)/2], fails: "cut short"},
		{file: rezipped(tb, file, func(s string) string { return s[:strings.LastIndex(s, "<row")] }), fails: "sheet1.xml|damaged"},
	}
}

func TestWorkbook(t *testing.T) { checkAll(t, workbookCases(t)) }

func FuzzWorkbook(f *testing.F) { fuzzFiles(f, workbookCases(f)) }
