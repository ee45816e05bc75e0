// Package vet checks the sizes that a Parquet file claims before
// parquet-go acts on them. That library allocates whatever a list, a page or a
// run asks for, so one wrong byte could otherwise take all memory.
package vet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// Limits.
const (
	maxFooter     = 32 << 20
	maxPage       = 256 << 20 // bytes, decompressed
	maxPageValues = 16 << 20
	maxPageHeader = 16 << 20 // it may quote values as statistics
)

var errPage = errors.New("a page does not match its header")

// Footer checks the file's metadata.
func Footer(file *io.SectionReader) error {
	const trailer = 8 // the footer's length, then the magic
	tail, err := readAt(file, file.Size()-trailer, trailer)
	if err != nil || string(tail[4:]) != "PAR1" {
		return errors.New("it has no footer, so it may be cut short")
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	if length > maxFooter {
		return fmt.Errorf("its footer claims %d bytes: the limit is %d MiB", length, maxFooter>>20)
	}
	footer, err := readAt(file, file.Size()-trailer-length, length)
	if err == nil {
		_, err = structLen(footer)
	}
	return err
}

func readAt(file *io.SectionReader, offset, length int64) ([]byte, error) {
	if offset < 0 || length < 0 || length > file.Size()-offset {
		return nil, errors.New("it refers to bytes beyond its end")
	}
	b := make([]byte, length)
	if n, err := file.ReadAt(b, offset); n < len(b) {
		return nil, err
	}
	return b, nil
}

// Chunk checks each page of one column in one row group. It returns the bytes that
// a reader must hold at once: the dictionary and the largest page, decompressed.
func Chunk(file *io.SectionReader, column *parquet.Column, chunk *format.ColumnMetaData) (held int64, err error) {
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	if start < 0 || chunk.TotalCompressedSize < 0 || chunk.TotalCompressedSize > file.Size()-start {
		return 0, errors.New("a column lies beyond the end of the file")
	}
	if chunk.Codec != column.Compression().CompressionCodec() {
		return 0, errors.New("a column changes its compression between row groups")
	}
	pages := io.NewSectionReader(file, start, chunk.TotalCompressedSize)
	var dictionary, largest int64
	for offset := int64(0); offset < pages.Size(); {
		p := page{column: column, codec: chunk.Codec}
		offset, err = p.read(pages, offset)
		if err == nil {
			err = p.check()
		}
		if err != nil {
			return 0, err
		}
		if size := int64(p.header.UncompressedPageSize); p.header.Type == format.DictionaryPage {
			dictionary = size
		} else {
			largest = max(largest, size)
		}
	}
	return dictionary + largest, nil
}

type page struct {
	column *parquet.Column
	codec  format.CompressionCodec
	header format.PageHeader
	body   []byte
}

// read reads the page at an offset, and returns that of the next.
func (p *page) read(pages *io.SectionReader, offset int64) (int64, error) {
	length, err := p.readHeader(pages, offset)
	if err != nil {
		return 0, err
	}
	if size := max(p.header.UncompressedPageSize, p.header.CompressedPageSize); size > maxPage {
		return 0, fmt.Errorf("a page claims %d bytes: the limit is %d MiB", size, maxPage>>20)
	}
	p.body, err = readAt(pages, offset+length, int64(p.header.CompressedPageSize))
	return offset + length + int64(len(p.body)), err
}

func (p *page) readHeader(pages *io.SectionReader, offset int64) (int64, error) {
	for window := int64(1 << 10); ; window *= 4 {
		b, err := readAt(pages, offset, min(window, pages.Size()-offset))
		if err != nil {
			return 0, err
		}
		length, err := structLen(b)
		if err == nil {
			return int64(length), thrift.Unmarshal(new(thrift.CompactProtocol), b[:length], &p.header)
		}
		if window >= min(maxPageHeader, pages.Size()-offset) {
			return 0, err
		}
	}
}

func (p *page) check() error {
	h := &p.header
	if h.Type == format.DataPageV2 {
		return p.checkV2(&h.DataPageHeaderV2.V)
	}
	data, err := decompress(p.codec, p.body, int(h.UncompressedPageSize))
	switch {
	case err != nil:
		return err
	case h.Type == format.DataPage:
		return p.checkV1(&h.DataPageHeader.V, data)
	case h.Type == format.DictionaryPage && uint32(h.DictionaryPageHeader.V.NumValues) <= uint32(8*len(data)):
		return p.checkValues(format.Plain, data, h.DictionaryPageHeader.V.NumValues)
	}
	return errPage
}

// checkV1 checks a page in which each kind of level, if the column has it, follows its length.
func (p *page) checkV1(h *format.DataPageHeader, data []byte) error {
	if err := checkCount(h.NumValues); err != nil {
		return err
	}
	var levels []byte
	for _, maxLevel := range []int{p.column.MaxRepetitionLevel(), p.column.MaxDefinitionLevel()} {
		if maxLevel == 0 {
			continue
		}
		var ok bool
		levels, data, ok = cutSized(data)
		if !ok || !levelsFit(levels, maxLevel, h.NumValues) {
			return errPage
		}
	}
	return p.checkValues(h.Encoding, data, countDefined(levels, p.column.MaxDefinitionLevel(), h.NumValues))
}

// checkV2 checks a page whose levels lie uncompressed before its values.
func (p *page) checkV2(h *format.DataPageHeaderV2) error {
	if err := checkCount(h.NumValues); err != nil {
		return err
	}
	data := p.body
	lengths := []int32{h.RepetitionLevelsByteLength, h.DefinitionLevelsByteLength}
	for i, maxLevel := range []int{p.column.MaxRepetitionLevel(), p.column.MaxDefinitionLevel()} {
		n := int(lengths[i])
		if n < 0 || n > len(data) || maxLevel > 0 && !levelsFit(data[:n], maxLevel, h.NumValues) {
			return errPage
		}
		data = data[n:]
	}
	if h.NumNulls < 0 {
		return errPage
	}
	if !h.IsCompressed.Valid || h.IsCompressed.V {
		var err error
		if data, err = decompress(p.codec, data, int(p.header.UncompressedPageSize)); err != nil {
			return err
		}
	}
	return p.checkValues(h.Encoding, data, h.NumValues-h.NumNulls)
}

func checkCount(count int32) error {
	if count < 0 || count > maxPageValues {
		return fmt.Errorf("a page claims %d values: the limit is %d", count, maxPageValues)
	}
	return nil
}

// checkValues checks data that should hold count values, nulls aside.
func (p *page) checkValues(encoding format.Encoding, data []byte, count int32) error {
	if err := checkCount(count); err != nil {
		return err
	}
	switch t := p.column.Type(); {
	case t.Kind() == parquet.FixedLenByteArray && int64(t.Length())*int64(count) > maxPage,
		t.Kind() == parquet.ByteArray && encoding == format.Plain && !holdsSized(data, count),
		len(data) == 0 && count > 0,
		len(data) > 0 && !valuesFit(encoding, data, count):
		return errPage
	}
	return nil
}
