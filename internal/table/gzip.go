package table

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

// Gunzip puts a decompressor in front of gzipped input.
func (s *Source) Gunzip() error {
	if !bytes.HasPrefix(s.Head(), []byte("\x1f\x8b")) {
		return nil
	}
	z, err := gzip.NewReader(s.Reader)
	if err != nil {
		return fmt.Errorf("the gzip header is damaged: %w", err)
	}
	s.Gzipped = true
	s.Reader = bufio.NewReaderSize(&inflater{z: z, raw: s.raw}, bufferSize)
	s.inflated = s.Reader
	return nil
}

// VerifyGzip reads gzip data, or a member of an archive, to its checksum, since a format may stop before that.
func (s *Source) VerifyGzip() (err error) {
	if s.inflated != nil {
		_, err = io.Copy(io.Discard, s.inflated)
	}
	return err
}

// An inflater reads gzip data within the limit on inflation.
type inflater struct {
	z        *gzip.Reader
	raw      *rawReader
	inflated int64
}

func (f *inflater) Read(p []byte) (int, error) {
	if InflatesTooFar(f.inflated, f.raw.done) {
		return 0, fmt.Errorf("%w (if that is right, gunzip it first)", ErrInflates)
	}
	n, err := f.z.Read(p)
	f.inflated += int64(n)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, f.raw.err) {
		err = errors.New("the gzip data is damaged or cut short: " + err.Error())
	}
	return n, err
}
