package spill

import (
	"cmp"
	"errors"
	"io"
	"os"
	"slices"
)

const (
	pageSize    = 4096
	pageNumbers = pageSize/8 - 1 // The last eight bytes are for the checksum.
)

// An Array is a list of numbers without end, all 0 at first. What does not fit
// in memory is in a temporary file, so it is quick only if it is used region by region.
//
// After a failure its numbers are all 0, and Err says why.
type Array struct {
	file  *os.File
	cache []page // page n can only be in cache[n % len(cache)]
	err   error
}

type page struct {
	number int64
	bytes  []byte // nil until it is first used
	dirty  bool
}

// NewArray returns an array, which the caller must close.
func (s Space) NewArray() (*Array, error) {
	file, err := os.CreateTemp(s.Dir, "array-")
	if err != nil {
		return nil, err
	}
	return &Array{file: file, cache: make([]page, max(s.Room/pageSize, 2))}, nil
}

// Get returns number i.
func (a *Array) Get(i int64) uint64 {
	p := a.page(i / pageNumbers)
	if a.err != nil {
		return 0
	}
	return le.Uint64(p.bytes[i%pageNumbers*8:])
}

// Set changes number i.
func (a *Array) Set(i int64, n uint64) {
	p := a.page(i / pageNumbers)
	le.PutUint64(p.bytes[i%pageNumbers*8:], n)
	p.dirty = true
}

// Err returns the first failure.
func (a *Array) Err() error { return a.err }

// Close removes the file, and returns the first failure too.
func (a *Array) Close() error { return errors.Join(a.err, discard(a.file)) }

func (a *Array) page(number int64) *page {
	p := &a.cache[number%int64(len(a.cache))]
	switch {
	case p.bytes == nil:
		p.number, p.bytes = number, make([]byte, pageSize)
	case p.number != number && a.err == nil:
		a.err = cmp.Or(a.store(p), a.load(p, number))
	}
	return p
}

func (p *page) sum() uint32 { return seal(0).sum(noPart, int(p.number), p.bytes[:8*pageNumbers]) }

func (a *Array) store(p *page) error {
	if !p.dirty {
		return nil
	}
	le.PutUint32(p.bytes[8*pageNumbers:], p.sum())
	_, err := a.file.WriteAt(p.bytes, p.number*pageSize)
	return err
}

func (a *Array) load(p *page, number int64) error {
	p.number, p.dirty = number, false
	clear(p.bytes)
	if _, err := a.file.ReadAt(p.bytes, number*pageSize); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if le.Uint32(p.bytes[8*pageNumbers:]) != p.sum() && slices.Max(p.bytes) > 0 { // A page that was never stored is all 0.
		return &DamagedError{a.file.Name()}
	}
	return nil
}
