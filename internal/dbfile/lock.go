package dbfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/bits"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/cpdb/cpdb/internal/vfs"
)

// lockWait is how long opening waits for another holder to let go.
const lockWait = 200 * time.Millisecond

var errInUse = fmt.Errorf("%w: it is open elsewhere, and a writer shares it with nobody (close it there first)", ErrLocked)

type access int

const (
	reading access = iota
	writing
	drafting // writing a file that starts empty
)

// A handle is a file that bbolt has opened and locked.
type handle struct {
	bolt *bbolt.DB
	os   *os.File // bbolt's own

	// These are guarded by handles.
	info  fs.FileInfo
	mode  access
	users int // 0 while it is being opened or closed
}

// handles is every handle of this process. On Android, Solaris and AIX a lock
// belongs to the process: it does not keep the process itself out, and closing
// any descriptor of the file releases it. So a file is never opened twice.
// Readers share a handle, and others are refused before they have a descriptor.
var handles struct {
	sync.Mutex
	all []*handle
}

// lock opens and locks the file at path. Each try looks the path up again, since
// the holder may be putting a compacted file in its place.
func lock(path string, mode access) (*handle, error) {
	deadline := time.Now().Add(lockWait)
	h, err := tryLock(path, mode)
	for errors.Is(err, ErrLocked) && time.Now().Before(deadline) {
		time.Sleep(lockWait / 10)
		h, err = tryLock(path, mode)
	}
	return h, err
}

func tryLock(path string, mode access) (*handle, error) {
	h, shared, err := claim(path, mode)
	if err != nil || shared {
		return h, err
	}
	info, err := h.open(path, mode)
	if err != nil {
		h.forget()
		return nil, err
	}
	handles.Lock()
	defer handles.Unlock()
	h.info, h.users = info, 1
	return h, nil
}

// claim returns a handle to share, or one that the caller must open.
func claim(path string, mode access) (h *handle, shared bool, err error) {
	handles.Lock()
	defer handles.Unlock()
	info, err := os.Stat(path) // With the lock held, no compaction here can finish meanwhile.
	if err != nil {
		return nil, false, err
	}
	if !info.Mode().IsRegular() {
		return nil, false, notDatabaseError("it is not a regular file")
	}
	if info.Size() > math.MaxInt {
		return nil, false, errors.New("it is larger than 2 GiB, which a 32-bit program cannot map (use a 64-bit one)")
	}
	for _, h := range handles.all {
		if !os.SameFile(h.info, info) {
			continue
		}
		if mode != reading || h.mode != reading || h.users == 0 {
			return nil, false, errInUse
		}
		h.users++
		return h, true, nil
	}
	h = &handle{info: info, mode: mode}
	handles.all = append(handles.all, h)
	return h, false, nil
}

// release closes the file, unless another reader shares it.
func (h *handle) release() error {
	handles.Lock()
	h.users--
	last := h.users == 0
	handles.Unlock()
	if !last {
		return nil
	}
	defer h.forget()
	return h.bolt.Close()
}

func (h *handle) forget() {
	handles.Lock()
	defer handles.Unlock()
	handles.all = slices.DeleteFunc(handles.all, func(other *handle) bool { return other == h })
}

func (h *handle) open(path string, mode access) (fs.FileInfo, error) {
	opts := &bbolt.Options{
		ReadOnly: mode == reading, Timeout: time.Nanosecond, // one try; 0 would wait for ever
		PageSize: pageBytes, NoStatistics: true, FreelistType: bbolt.FreelistMapType,
		OpenFile: func(string, int, os.FileMode) (_ *os.File, err error) {
			h.os, err = openFile(path, mode)
			return h.os, err
		},
	}
	if mode != reading && runtime.GOOS != "windows" { // there the file would grow to match
		// Each time the map grows, bbolt copies every value in the transaction.
		opts.InitialMmapSize = 64 << 20
	}
	if bits.UintSize == 32 {
		// Package store refuses puts long before this. Left alone, bbolt would let
		// its offsets overflow, and write a file that it cannot open.
		opts.MaxSize = math.MaxInt32 - 128<<20
	}
	var err error
	h.bolt, err = bbolt.Open(path, vfs.Private, opts)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, errInUse
	case errors.Is(err, bolterrors.ErrInvalid), errors.Is(err, bolterrors.ErrChecksum), errors.Is(err, bolterrors.ErrVersionMismatch):
		return nil, Corruptf("%w", err)
	case err != nil:
		return nil, err
	}
	h.bolt.AllocSize = 0 // grow by what is needed, not by 16 MiB
	info, err := h.os.Stat()
	if err == nil && vfs.Gone(path, info) {
		err = errInUse // The lock was won on a file that a compaction has just replaced.
	}
	if err != nil {
		return nil, errors.Join(err, h.bolt.Close())
	}
	return info, nil
}

// openFile refuses what bbolt would take for a new database or misreport.
func openFile(path string, mode access) (*os.File, error) {
	flag := os.O_RDWR
	if mode == reading {
		flag = os.O_RDONLY
	}
	file, err := os.OpenFile(path, flag, 0)
	if err != nil || mode == drafting {
		return file, err
	}
	w, err := newWalker(file)
	if err == nil && w.present < 2 {
		err = w.checkLength()
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
