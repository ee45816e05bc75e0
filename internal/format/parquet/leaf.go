package parquet

import (
	"errors"
	"io"

	"github.com/parquet-go/parquet-go"

	"github.com/cpdb/cpdb/internal/table"
)

// A leafReader goes through the values of one column in one row group.
type leafReader struct {
	column  *parquet.Column
	decode  func(parquet.Value) table.Value
	skipped bool

	pages  parquet.Pages
	page   parquet.Page
	reader parquet.ValueReader
	values []parquet.Value // read from page, and not yet taken
	buffer []parquet.Value
}

// fill makes sure that there is a value to take, or returns io.EOF.
func (l *leafReader) fill() (err error) {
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
		l.values = l.buffer[:n]
		switch {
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

func (l *leafReader) take() table.Value {
	value := l.values[0]
	l.values = l.values[1:]
	if value.IsNull() {
		return table.Value{}
	}
	return l.decode(value)
}
