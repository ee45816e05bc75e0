// Package parquet reads and writes Parquet and GeoParquet.
package parquet

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cpdb/cpdb/internal/format/parquet/vet"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
	"github.com/cpdb/cpdb/internal/units"
)

// Format is Parquet, with or without the metadata of GeoParquet.
var Format = &table.Format{
	Name:       "parquet",
	Extensions: []string{".parquet", ".geoparquet"},
	// The byte after the magic number tells it from text that starts with PAR1.
	HasSignature: regexp.MustCompile(`^PAR1([\x00-\x08\x0e-\x1f]|$)`).Match,
	Open:         open,
	Write:        write,
}

// A reader reads the leaf columns of a Parquet file side by side. A
// struct's fields are columns of their own, and a list is a JSON array.
type reader struct {
	src     *table.Source
	input   *io.SectionReader
	file    *parquet.File
	leaves  []*leafReader // by column of the table
	group   int           // the next row group
	left    int64         // rows in the current one
	read    int64
	scratch []byte // behind the values of the current row
	// nativePoint has the columns of x and y, in which NaN means an empty point.
	nativePoint []int
}

func open(src *table.Source) (*table.Table, error) {
	return table.OpenGuarded("Parquet", src, readParquet)
}

func damaged(err error) error {
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return errors.New("the Parquet file is damaged or past a limit: " + err.Error())
}

func readParquet(src *table.Source) (*table.Table, error) {
	input, err := src.RandomAccess()
	if err != nil {
		return nil, err
	}
	if err := vet.Footer(input); err != nil {
		return nil, damaged(err)
	}
	file, err := parquet.OpenFile(input, input.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damaged(err)
	}
	r := &reader{src: src, input: input, file: file}
	src.OnClose(r.closePages)
	t := &table.Table{Next: r.next, Description: "Parquet", Typed: true, Packed: true, Skip: func(column int) { r.leaves[column].skipped = true }}
	if err := checkRows(file, t); err != nil {
		return nil, err
	}
	for _, column := range file.Root().Columns() {
		r.addColumns(t, column, column.Name())
	}
	if len(t.Columns) > table.MaxColumns {
		return nil, table.ErrTooWide
	}
	r.findFloat16()
	return t, r.readMetadata(t)
}

// findFloat16 looks that type up in the footer, since parquet-go presents such a column as plain bytes.
func (r *reader) findFloat16() {
	var types []format.LogicalTypeValue // by the leaf's index
	for _, element := range r.file.Metadata().Schema[1:] {
		if element.NumChildren.V == 0 && element.Type.Valid {
			types = append(types, element.LogicalType.Value)
		}
	}
	for _, leaf := range r.leaves {
		if _, ok := types[leaf.column.Index()].(*format.Float16Type); ok {
			leaf.decode = fromFloat16
		}
	}
}

func checkRows(file *parquet.File, t *table.Table) error {
	if err := table.CheckRowCount(file.NumRows()); err != nil {
		return err
	}
	if table.InflatesTooFar(max(0, 8*file.NumRows()-t.FreeBytes(int(file.NumRows()))), file.Size()) {
		return fmt.Errorf("with %d rows, %w", file.NumRows(), table.ErrInflates)
	}
	var rows int64
	for _, group := range file.RowGroups() {
		if err := table.CheckRowCount(group.NumRows()); err != nil {
			return err
		}
		rows += group.NumRows()
	}
	if rows != file.NumRows() {
		return damaged(fmt.Errorf("it claims %d rows, but its row groups have %d", file.NumRows(), rows))
	}
	return nil
}

// addColumns adds the leaves under a column. The levels that only make up a list add nothing to their names.
func (r *reader) addColumns(t *table.Table, column *parquet.Column, name string) {
	switch {
	case !column.Leaf():
		for _, child := range column.Columns() {
			if len(column.Columns()) == 1 && (child.Repeated() || column.Repeated()) {
				r.addColumns(t, child, name)
			} else {
				r.addColumns(t, child, name+"."+child.Name())
			}
		}
	case column.MaxRepetitionLevel() > 1:
		r.src.Warn(0, "column %s has lists within lists: left out of data", quote.Text(name))
	default:
		t.AddColumn(strings.ToValidUTF8(name, "\ufffd"))
		r.leaves = append(r.leaves, &leafReader{column: column, decode: decoderFor(column.Type())})
	}
}

func (r *reader) next(row *table.Row) error {
	for r.left == 0 {
		if r.group == len(r.file.RowGroups()) {
			return io.EOF
		}
		if err := r.startGroup(); err != nil {
			return table.AtLine(0, err)
		}
	}
	r.left--
	r.read++
	if r.read%4096 == 0 {
		r.src.ShowProgress(r.read, r.file.NumRows())
	}
	row.Line, row.Values, r.scratch = int(r.read), row.Values[:0], r.scratch[:0]
	for _, leaf := range r.leaves {
		v, err := r.readValue(leaf)
		if err != nil {
			return damaged(err)
		}
		row.Values = append(row.Values, v)
	}
	if p := r.nativePoint; p != nil && math.IsNaN(row.Values[p[0]].Number) && math.IsNaN(row.Values[p[1]].Number) {
		for _, column := range p {
			row.Values[column] = table.Value{}
		}
	}
	return nil
}

func (r *reader) startGroup() error {
	if err := r.closePages(); err != nil {
		return damaged(err)
	}
	group, chunks := r.file.RowGroups()[r.group], r.file.Metadata().RowGroups[r.group].Columns
	r.group++
	r.left = group.NumRows()
	var held int64
	for _, leaf := range r.leaves {
		if leaf.skipped || r.left == 0 {
			continue
		}
		index := leaf.column.Index()
		size, err := vet.Chunk(r.input, leaf.column, &chunks[index].MetaData)
		if err := errors.Join(r.src.Canceled(), err); err != nil {
			return damaged(err)
		}
		leaf.pages, held = group.ColumnChunks()[index].Pages(), held+size
	}
	// With their compressed and decoded forms, pages take two to three times their size.
	if limit := r.src.Options.ProcessMemory; limit > 0 && held > limit/2 {
		return fmt.Errorf("a page of each column takes %s, too much to read within --memory"+
			" (give four times that, or write the file in smaller row groups)", units.Bytes(held))
	}
	return nil
}

func (r *reader) closePages() (err error) {
	for _, leaf := range r.leaves {
		if leaf.pages != nil {
			parquet.Release(leaf.page)
			err = errors.Join(err, leaf.pages.Close())
			leaf.pages, leaf.page, leaf.reader, leaf.values = nil, nil, nil, nil
		}
	}
	return err
}

func (r *reader) readValue(leaf *leafReader) (table.Value, error) {
	if leaf.skipped {
		return table.Value{}, nil
	}
	if err := leaf.fill(); err != nil {
		return table.Value{}, err
	}
	if leaf.column.MaxRepetitionLevel() == 0 {
		return leaf.take(), nil // its page lasts until the next row's fill
	}
	return r.readList(leaf)
}

// readList takes values up to the first of the next row, which has repetition level 0.
func (r *reader) readList(leaf *leafReader) (table.Value, error) {
	start, values, empty := len(r.scratch), 0, leaf.values[0].IsNull()
	for {
		v := leaf.take()
		if v.Kind == table.Absent {
			v = table.Value{Text: []byte("null"), Kind: table.JSON}
		}
		r.scratch = v.AppendJSON(append(r.scratch, ','))
		values++
		if len(r.scratch) > text.MaxLine {
			return table.Value{}, fmt.Errorf("a row's lists are longer than the limit of %d MiB", text.MaxLine>>20)
		}
		err := leaf.fill()
		if errors.Is(err, io.EOF) || err == nil && leaf.values[0].RepetitionLevel() == 0 {
			break
		} else if err != nil {
			return table.Value{}, err
		}
	}
	if empty && values == 1 {
		return table.Value{}, nil
	}
	r.scratch[start] = '['
	r.scratch = append(r.scratch, ']')
	return table.Value{Text: slices.Clip(r.scratch[start:]), Kind: table.JSON}, nil
}
