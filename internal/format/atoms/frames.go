package atoms

import (
	"errors"
	"io"

	"github.com/cpdb/cpdb/internal/table"
)

// Frames reads a text in which each frame has a header that counts its atoms, and then a line for each.
type Frames struct {
	*table.WordReader
	Frame       *table.Frame // its Number is 0 before the first
	Count, Read int64        // atoms of the frame

	readHeader func() error
}

// NewFrames takes the function that reads a header and sets Frame and Count, or returns io.EOF.
func NewFrames(src *table.Source, readHeader func() error) Frames {
	return Frames{WordReader: table.NewWordReader(src), Frame: &table.Frame{}, readHeader: readHeader}
}

// Start reads the first header.
func (f *Frames) Start() error {
	err := f.readHeader()
	if errors.Is(err, io.EOF) {
		return errors.New("the file is empty")
	}
	return err
}

// NextAtom returns the words of the next atom, or io.EOF. It starts the atom's row with the number of its frame.
func (f *Frames) NextAtom(row *table.Row) ([][]byte, error) {
	defer func() { row.Line = f.Number() }()
	for f.Read == f.Count {
		if err := f.readHeader(); err != nil {
			return nil, err
		}
		f.Read = 0
	}
	words, err := f.NextWords()
	if err != nil {
		return nil, table.CutShort(err, f.Count)
	}
	f.Read++
	row.Frame, row.Fault = f.Frame, nil
	row.Values = append(row.Values[:0], table.FromFloat(float64(f.Frame.Number)))
	return words, nil
}
