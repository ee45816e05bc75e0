// Package dbfile defines the bytes that a database stores: its bbolt file, and
// the commits in its log. docs/file-format.md describes both.
//
// bbolt checksums only its two meta pages and trusts everything else, so this
// package trusts nothing it returns. Every value carries a checksum, every
// bucket a digest, and the page tree is walked before bbolt descends it.
package dbfile

import (
	"errors"
	"fmt"
)

// Version is the format that this package writes. It reads every earlier one.
const Version = 2

// The errors that package store exports under the same names.
var (
	ErrCorrupt = errors.New("database is damaged")
	ErrVersion = errors.New("database has a newer format")
	ErrLocked  = errors.New("database is locked")
)

// Corruptf returns an ErrCorrupt that says what is damaged.
func Corruptf(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrCorrupt, fmt.Errorf(format, args...))
}

// unknownFeature returns the ErrVersion for a part of the format that a later
// cpdb has added. Such parts are stored only in databases that use them.
func unknownFeature(what string, number uint64) error {
	return fmt.Errorf("%w: it has %s %d, which this cpdb does not know (upgrade cpdb)", ErrVersion, what, number)
}

// notDatabaseError is an ErrCorrupt for a file that may never have been a database.
type notDatabaseError string

func (e notDatabaseError) Error() string { return "not a cpdb database: " + string(e) }
func (notDatabaseError) Unwrap() error   { return ErrCorrupt }

// IsNotDatabase reports whether err says that a file is not a database at all.
func IsNotDatabase(err error) bool { return errors.As(err, new(notDatabaseError)) }

// A Value is one entry of a bucket, without its checksum.
type Value struct {
	Key  uint64
	Body []byte
}
