package vet

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// decompress returns a page's data, or an error if that would pass the size in its header.
func decompress(codec format.CompressionCodec, b []byte, size int) ([]byte, error) {
	switch {
	case size < 0:
		return nil, errPage
	case codec == format.Uncompressed, len(b) == 0 && codec != format.Lz4Raw:
		return b, nil
	}
	data, err := decompressUpTo(codec, b, size+1)
	if err != nil {
		return nil, fmt.Errorf("a page compressed with %v: %w", codec, err)
	}
	if len(data) > size {
		return nil, errPage
	}
	return data, nil
}

func decompressUpTo(codec format.CompressionCodec, b []byte, limit int) ([]byte, error) {
	switch codec {
	case format.Snappy:
		if n, err := snappy.DecodedLen(b); err != nil || n > limit {
			return nil, errPage
		}
		return snappy.Decode(nil, b)
	case format.Lz4Raw:
		data := make([]byte, limit)
		n, err := lz4.UncompressBlock(b, data)
		return data[:max(n, 0)], err
	case format.Brotli:
		return readUpTo(brotli.NewReader(bytes.NewReader(b)), limit)
	case format.Gzip:
		r, err := gzip.NewReader(bytes.NewReader(b))
		if err != nil {
			return nil, err
		}
		return readUpTo(r, limit)
	case format.Zstd:
		r, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
		if err != nil {
			return nil, err
		}
		defer r.Close()
		return r.DecodeAll(b, make([]byte, 0, limit))
	}
	return nil, errors.New("cpdb does not read that; save the file with Snappy or Zstandard")
}

func readUpTo(r io.Reader, limit int) ([]byte, error) {
	return io.ReadAll(io.LimitReader(r, int64(limit)))
}
