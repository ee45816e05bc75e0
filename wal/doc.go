// Package wal is a write-ahead log of opaque records: checksummed, with group
// commit, in one file whose space is reused.
//
// A log holds what its owner has done since its last checkpoint, for one run:
//
//  1. [Create] a log, and store its [Log.ID] with the checkpoint.
//  2. [Log.Append] each change, and [Log.Wait] before acknowledging it.
//  3. Now and then [Log.Sync], store a checkpoint with its seq, and
//     [Log.Release] the records that it covers. Appends go on meanwhile.
//  4. After a crash, [Recover] what follows the checkpoint, store a new
//     checkpoint, remove the file and start again.
//
// The log notes how far it is synced, so that damage is not mistaken for a write
// that a crash interrupted. Each record carries that note for those before it.
// For the newest, it is written by Sync, Release and Close, and otherwise within
// half a second of their sync. The note gets no sync of its own.
//
// A log is never reopened for appending. What a crash leaves in it may be
// readable and yet not on the disk, and a torn tail may hold whole records
// that new ones would bring back to life.
//
// The package takes no file lock: keeping other processes out is up to the
// owner.
package wal

import "errors"

// Errors for errors.Is. Those of the file system are passed on, wrapped.
var (
	// ErrCorrupt means that the log has lost something that was synced.
	ErrCorrupt = errors.New("log is damaged")
	// ErrMismatch means that the log is not the one that follows the checkpoint.
	ErrMismatch = errors.New("log does not belong to the checkpoint")
	// ErrVersion means that the log is in a newer format.
	ErrVersion = errors.New("log is in a newer format")
	// ErrTooLarge means that a record is longer than MaxRecord.
	ErrTooLarge = errors.New("record is too large")
	// ErrClosed means that the log has been closed.
	ErrClosed = errors.New("log is closed")
)
