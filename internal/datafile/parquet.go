package datafile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/cpdb/cpdb/internal/datafile/parquetvet"
	"github.com/cpdb/cpdb/internal/datafile/text"
)

// A parquetReader reads the leaf columns of a Parquet file side by side. A
// struct's fields are columns of their own, and a list is a JSON array.
type parquetReader struct {
	src     *source
	input   *io.SectionReader
	file    *parquet.File
	leaves  []*parquetLeaf // by column of the table
	group   int            // the next row group
	left    int64          // rows in the current one
	read    int64
	scratch []byte // behind the cells of the current record
	// nativePoint has the columns of x and y, in which NaN means an empty point.
	nativePoint []int
}

func openParquet(src *source) (*table, error) { return openGuarded("Parquet", src, readParquet) }

func damagedParquet(err error) error {
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return errors.New("the Parquet file is damaged or past a limit: " + err.Error())
}

func readParquet(src *source) (*table, error) {
	input, err := src.rest()
	if err != nil {
		return nil, err
	}
	if err := parquetvet.Footer(input); err != nil {
		return nil, damagedParquet(err)
	}
	file, err := parquet.OpenFile(input, input.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damagedParquet(err)
	}
	if err := checkParquetRows(file); err != nil {
		return nil, err
	}
	r := &parquetReader{src: src, input: input, file: file}
	src.onClose(r.closePages)
	t := &table{next: r.next, format: "Parquet", typed: true, skip: func(column int) { r.leaves[column].skipped = true }}
	for _, column := range file.Root().Columns() {
		r.addColumns(t, column, column.Name())
	}
	if len(t.columns) > maxColumns {
		return nil, errTooWide
	}
	return t, r.readMetadata(t)
}

func checkParquetRows(file *parquet.File) error {
	if err := checkRowCount(file.NumRows()); err != nil {
		return err
	}
	if inflatesTooFar(8*file.NumRows(), file.Size()) {
		return fmt.Errorf("with %d rows, %w", file.NumRows(), errInflates)
	}
	var rows int64
	for _, group := range file.RowGroups() {
		if err := checkRowCount(group.NumRows()); err != nil {
			return err
		}
		rows += group.NumRows()
	}
	if rows != file.NumRows() {
		return damagedParquet(fmt.Errorf("it claims %d rows, but its row groups have %d", file.NumRows(), rows))
	}
	return nil
}

// addColumns adds the leaves under a column. The levels that only make up a list add nothing to their names.
func (r *parquetReader) addColumns(t *table, column *parquet.Column, name string) {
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
		r.src.warn(0, "column %s has lists within lists: left out of data", quote(name))
	default:
		t.addColumn(strings.ToValidUTF8(name, "\ufffd"))
		r.leaves = append(r.leaves, &parquetLeaf{column: column, decode: parquetDecoder(column.Type())})
	}
}

func (r *parquetReader) next(rec *record) error {
	for r.left == 0 {
		if r.group == len(r.file.RowGroups()) {
			return io.EOF
		}
		if err := r.startGroup(); err != nil {
			return at(0, damagedParquet(err))
		}
	}
	r.left--
	if r.read++; r.read%4096 == 0 {
		r.src.showProgress(r.read, r.file.NumRows())
	}
	rec.line, rec.cells, r.scratch = int(r.read), rec.cells[:0], r.scratch[:0]
	for _, leaf := range r.leaves {
		c, err := r.readCell(leaf)
		if err != nil {
			return damagedParquet(err)
		}
		rec.cells = append(rec.cells, c)
	}
	if p := r.nativePoint; p != nil && math.IsNaN(rec.cells[p[0]].number) && math.IsNaN(rec.cells[p[1]].number) {
		for _, column := range p {
			rec.cells[column] = cell{}
		}
	}
	return nil
}

func (r *parquetReader) startGroup() error {
	if err := r.closePages(); err != nil {
		return err
	}
	group, chunks := r.file.RowGroups()[r.group], r.file.Metadata().RowGroups[r.group].Columns
	r.group++
	r.left = group.NumRows()
	for _, leaf := range r.leaves {
		if leaf.skipped || r.left == 0 {
			continue
		}
		index := leaf.column.Index()
		if err := errors.Join(r.src.ctx.Err(), parquetvet.Chunk(r.input, leaf.column, &chunks[index].MetaData)); err != nil {
			return err
		}
		leaf.pages = group.ColumnChunks()[index].Pages()
	}
	return nil
}

func (r *parquetReader) closePages() (err error) {
	for _, leaf := range r.leaves {
		if leaf.pages != nil {
			parquet.Release(leaf.page)
			err = errors.Join(err, leaf.pages.Close())
			leaf.pages, leaf.page, leaf.reader, leaf.values = nil, nil, nil, nil
		}
	}
	return err
}

func (r *parquetReader) readCell(leaf *parquetLeaf) (cell, error) {
	if leaf.skipped {
		return cell{}, nil
	}
	if err := leaf.fill(); err != nil {
		return cell{}, err
	}
	if leaf.column.MaxRepetitionLevel() == 0 {
		return leaf.take(), nil // its page lasts until the next record's fill
	}
	return r.readList(leaf)
}

// readList takes values up to the first of the next row, which has repetition level 0.
func (r *parquetReader) readList(leaf *parquetLeaf) (cell, error) {
	start, values, empty := len(r.scratch), 0, leaf.values[0].IsNull()
	for {
		c := leaf.take()
		if r.scratch = append(r.scratch, ','); c.kind == absentCell {
			c = cell{text: []byte("null"), kind: jsonCell}
		}
		if r.scratch, values = c.appendJSON(r.scratch), values+1; len(r.scratch) > text.MaxLine {
			return cell{}, fmt.Errorf("a row's lists are longer than the limit of %d MiB", text.MaxLine>>20)
		}
		err := leaf.fill()
		if errors.Is(err, io.EOF) || err == nil && leaf.values[0].RepetitionLevel() == 0 {
			break
		} else if err != nil {
			return cell{}, err
		}
	}
	if empty && values == 1 {
		return cell{}, nil
	}
	r.scratch[start] = '['
	r.scratch = append(r.scratch, ']')
	return cell{text: slices.Clip(r.scratch[start:]), kind: jsonCell}, nil
}

// A parquetLeaf is a cursor over the values of one column in one row group.
type parquetLeaf struct {
	column  *parquet.Column
	decode  func(parquet.Value) cell
	skipped bool

	pages  parquet.Pages
	page   parquet.Page
	reader parquet.ValueReader
	values []parquet.Value // read from page, and not yet taken
	buffer []parquet.Value
}

// fill makes sure that there is a value to take, or returns io.EOF.
func (l *parquetLeaf) fill() (err error) {
	for len(l.values) == 0 {
		if l.reader == nil {
			parquet.Release(l.page)
			if l.page, err = l.pages.ReadPage(); err != nil {
				l.page = nil
				return err
			}
			l.reader = l.page.Values()
		}
		if l.buffer == nil {
			l.buffer = make([]parquet.Value, 128)
		}
		n, err := l.reader.ReadValues(l.buffer)
		switch l.values = l.buffer[:n]; {
		case errors.Is(err, io.EOF):
			l.reader = nil
		case err != nil:
			return err
		case n == 0:
			return io.ErrNoProgress
		}
	}
	return nil
}

func (l *parquetLeaf) take() cell {
	value := l.values[0]
	if l.values = l.values[1:]; value.IsNull() {
		return cell{}
	}
	return l.decode(value)
}
