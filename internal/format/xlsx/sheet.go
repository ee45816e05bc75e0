package xlsx

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/xuri/excelize/v2"

	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

// A sheet reads a worksheet twice in step: as stored, which has every digit of
// a coordinate, and as shown, which has dates and the zeros in front of an id.
type sheet struct {
	name          string
	stored, shown *excelize.Rows // shown is nil if the first rows had no use for it
	usedShown     bool
	line          int
	top           infer.Top
	heading       infer.Heading
	pending       []infer.TopRow // sampled, and not yet returned
}

func openSheet(src *table.Source, book *excelize.File, name string) (*sheet, error) {
	s := &sheet{name: name}
	for _, rows := range []**excelize.Rows{&s.stored, &s.shown} {
		var err error
		if *rows, err = book.Rows(name); err != nil {
			return nil, fmt.Errorf("sheet %s: %w", quote.Text(name), err)
		}
		src.OnClose((*rows).Close)
	}
	var row table.Row
	for size := 0; len(s.top.Rows) < infer.TopRows && size < infer.SampleBytes; {
		if err := s.read(&row); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, table.AtLine(s.line, err)
		}
		clone, n := row.Clone()
		s.top.Rows, size = append(s.top.Rows, infer.TopRow{Row: clone}), size+n
	}
	if !s.usedShown {
		s.shown = nil
	}
	s.heading, s.pending = s.top.FindHeading(&src.Options), s.top.Rows
	return s, nil
}

func (s *sheet) next(row *table.Row) error {
	for len(s.pending) > 0 {
		next := s.pending[0]
		s.pending = s.pending[1:]
		if next.Line >= s.heading.FirstLine {
			*row = next.Row
			return nil
		}
	}
	return s.read(row)
}

// read fills row from the next row that is not blank.
func (s *sheet) read(row *table.Row) error {
	for s.stored.Next() {
		s.line++
		row.Line, row.Values = s.line, row.Values[:0]
		stored, err := s.stored.Columns(excelize.Options{RawCellValue: true})
		var shown []string
		if err == nil && s.shown != nil && s.shown.Next() {
			shown, err = s.shown.Columns()
		}
		if err != nil {
			return err
		}
		for i, value := range stored {
			v := table.FromText(bytes.TrimSpace([]byte(value)))
			if i < len(shown) && shown[i] != value {
				s.show(&v, shown[i])
			}
			// Beside -0:07:39, which stays text, 0:07:39 may come, which is stored as a time.
			s.usedShown = s.usedShown || s.shown != nil && bytes.ContainsRune(v.Text, ':') && notation.IsAngle(v.Text)
			row.Values = append(row.Values, v)
		}
		if !row.IsBlank() {
			return nil
		}
	}
	return cmp.Or(s.stored.Error(), io.EOF)
}

// show gives a number the text that the spreadsheet shows for it, unless that only rounds or groups it.
func (s *sheet) show(v *table.Value, shown string) {
	x, isNumber := number.Parse(v.Text)
	if !isNumber {
		return
	}
	*v = table.Value{Kind: table.Float, Number: x, Text: []byte(shown)}
	if padded := len(shown) > 1 && shown[0] == '0' && shown[1] != '.'; padded || !number.IsWritten(v.Text) {
		s.usedShown = true
	} else {
		v.Text = strconv.AppendFloat(v.Text[:0], x, 'f', -1, 64)
	}
}
