package wal

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/cpdb/cpdb/internal/vfs"
)

// bufferSize bounds the bytes that are appended but not yet being written.
const bufferSize = 1 << 20

// Options configure a log. The zero value is the safest choice.
type Options struct {
	Sync SyncMode
	// OnFailure, if not nil, is told when work in the background fails, which
	// would otherwise show only at the next call. It must not close the log.
	OnFailure func(error)
}

// Stats describe a log at one moment.
type Stats struct {
	Last   uint64 // the seq of the newest record
	Synced uint64 // every record up to this seq is durable
	Bytes  int64  // appended since Create, framing included
	Syncs  int64  // completed since Create
	Size   int64  // of the file
}

// A Log is open for appending, and safe for concurrent use.
//
// After a write or a sync fails, every call that needs the file fails with that
// error: the system may have dropped the data, so a second try proves nothing.
type Log struct {
	mode   SyncMode
	stop   chan struct{} // closed by Close
	ticker sync.WaitGroup

	// writeMu is held while writing, but not while syncing. It comes before mu.
	writeMu sync.Mutex
	writer  writer
	spare   []byte // takes the place of buffer while that is written

	// mu is never held across a system call.
	mu        sync.Mutex
	buffer    []byte // blank frames and their records
	stats     Stats  // but for Size
	syncing   bool
	syncEnded sync.Cond
	closed    bool
	err       error
}

// Create makes a durable, empty log that only its owner can read. Its first
// record will have seq after+1. If path exists, Create fails with fs.ErrExist.
// Nil options are the zero options.
func Create(path string, after uint64, opts *Options) (*Log, error) {
	opts = cmp.Or(opts, &Options{})
	mode, onFailure := opts.Sync, opts.OnFailure
	if mode < SyncAlways || mode > SyncManual {
		return nil, fmt.Errorf("%s: unknown sync mode %d", path, mode)
	}
	fs := vfs.For(path)
	file, err := fs.Create(path)
	if err != nil {
		return nil, err
	}
	l := &Log{
		mode:   mode,
		stop:   make(chan struct{}),
		writer: writer{file: file, id: max(rand.Uint64(), 1), written: after, anchored: after},
		stats:  Stats{Last: after, Synced: after},
	}
	l.syncEnded.L = &l.mu
	if err = l.writer.start(); err == nil {
		err = file.Sync()
	}
	if err == nil {
		err = vfs.SyncName(path)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close(), fs.Remove(path))
	}
	switch mode {
	case SyncAlways:
		l.ticker.Go(func() { l.repeat(anchorInterval, l.anchor, onFailure) })
	case SyncEverySecond:
		l.ticker.Go(func() { l.repeat(time.Second, l.Sync, onFailure) })
	}
	return l, nil
}

// ID returns the random number, never 0, that tells this log from all others.
func (l *Log) ID() uint64 { return l.writer.id }

// Append adds one record, the parts joined, and returns its seq, one more than
// the last. It does not keep the parts. The record is only buffered: see
// [Log.Wait] and [Log.Sync]. Append writes to the file once in a mebibyte, and
// never waits for a sync.
func (l *Log) Append(parts ...[]byte) (seq uint64, err error) {
	length := lengthOf(parts)
	if length > MaxRecord {
		return 0, fmt.Errorf("%w: %d bytes, and the limit is %d", ErrTooLarge, length, MaxRecord)
	}
	l.mu.Lock()
	if int64(len(l.buffer))+frameSize+length > bufferSize {
		l.mu.Unlock()
		return l.appendAndWrite(parts)
	}
	defer l.mu.Unlock()
	seq, err = l.appendFrame(length)
	if err != nil {
		return 0, err
	}
	for _, part := range parts {
		l.buffer = append(l.buffer, part...)
	}
	return seq, nil
}

// appendAndWrite writes the buffer and then the parts, without copying them.
func (l *Log) appendAndWrite(parts [][]byte) (seq uint64, err error) {
	err = l.withWriter(func() error {
		seq, err = l.appendFrame(lengthOf(parts))
		if err != nil {
			return err
		}
		return l.writeBuffer(parts)
	})
	if err != nil {
		return 0, err
	}
	return seq, nil
}

func lengthOf(parts [][]byte) (length int64) {
	for _, part := range parts {
		length += int64(len(part))
	}
	return length
}

// appendFrame starts the next record. The caller holds mu.
func (l *Log) appendFrame(length int64) (seq uint64, err error) {
	if err := l.refusal(); err != nil {
		return 0, err
	}
	l.buffer = appendBlankFrame(l.buffer, length)
	l.stats.Last++
	l.stats.Bytes += frameSize + length
	return l.stats.Last, nil
}

// refusal says why the log takes no more work, if so. The caller holds mu.
func (l *Log) refusal() error {
	if l.closed {
		return ErrClosed
	}
	return l.err
}

// withWriter runs do with writeMu and mu held, unless the log has failed.
func (l *Log) withWriter(do func() error) error {
	l.writeMu.Lock()
	defer l.writeMu.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.err != nil {
		return l.err
	}
	return do()
}

// writeBuffer empties the buffer into the file. The caller is in withWriter.
func (l *Log) writeBuffer(tail [][]byte) error {
	if len(l.buffer) == 0 {
		return nil
	}
	batch, stats := l.buffer, l.stats
	l.buffer, l.spare = l.spare[:0], batch
	return l.doIO(func() error { return l.writer.write(batch, tail, stats.Last, stats.Synced) })
}

// doIO lets go of mu while do uses the file, and makes its failure the log's.
func (l *Log) doIO(do func() error) error {
	l.mu.Unlock()
	err := do()
	l.mu.Lock()
	l.err = cmp.Or(l.err, err)
	return err
}

// Release lets the log overwrite the records up to seq, which a durable
// checkpoint must cover. With regular releases the file stays at about twice
// what is appended from one to the next. Release costs a sync.
func (l *Log) Release(seq uint64) error {
	err := l.syncAndAnchor(seq)
	if err == nil {
		err = l.syncAgain()
	}
	if err != nil {
		return err
	}
	var keep int64
	err = l.withWriter(func() error {
		keep = l.writer.release(seq)
		return nil
	})
	for shrunk := true; shrunk && err == nil; {
		err = l.withWriter(func() error {
			return l.doIO(func() (err error) {
				shrunk, err = l.writer.shrink(keep)
				return err
			})
		})
	}
	return err
}

// Stats returns the log's counters. It never waits for the disk.
func (l *Log) Stats() Stats {
	l.mu.Lock()
	defer l.mu.Unlock()
	stats := l.stats
	stats.Size = l.writer.size.Load()
	return stats
}

// Close syncs the log and closes its file, which it leaves in place. If the log
// has failed, Close returns that error.
func (l *Log) Close() error {
	l.mu.Lock()
	if l.closed {
		l.mu.Unlock()
		return ErrClosed
	}
	l.closed = true
	last := l.stats.Last
	l.mu.Unlock()
	close(l.stop)
	l.ticker.Wait()
	_ = l.syncAndAnchor(last) // A failure stays in l.err.

	l.mu.Lock()
	for l.syncing {
		l.syncEnded.Wait()
	}
	err := l.err
	l.err = cmp.Or(err, ErrClosed)
	l.mu.Unlock()

	l.writeMu.Lock()
	defer l.writeMu.Unlock()
	return errors.Join(err, l.writer.file.Close())
}
