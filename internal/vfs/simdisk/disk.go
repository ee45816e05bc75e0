// Package simdisk is a disk for tests that fails on demand, and that remembers
// its state after every write and sync, so that a test can crash it at each.
//
// The files are real, since bbolt maps them into memory, but they are never
// synced: what is durable is worked out by a model beside them.
package simdisk

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/cpdb/cpdb/internal/vfs"
)

// A Kind is a kind of operation.
type Kind string

// The operations that change a disk.
const (
	Create   Kind = "create"
	Write    Kind = "write"
	Truncate Kind = "truncate"
	Sync     Kind = "sync"
	Remove   Kind = "remove"
	Rename   Kind = "rename"
	SyncDir  Kind = "sync directory"
)

// An Op is an operation on the file with the given name, "" for the directory.
type Op struct {
	Kind Kind
	Name string
}

// A Step is an operation and the state that it left.
type Step struct {
	Op
	State State
}

// ErrSkip is how an interceptor makes a sync report success and do nothing.
var ErrSkip = errors.New("skip this sync")

// A Disk is a vfs.FS that is mounted on a temporary directory.
type Disk struct {
	tb      testing.TB
	dir     string
	unmount func()

	mu        sync.Mutex
	state     State
	steps     []Step
	intercept func(Op) error

	// IgnoreBolt saves the time of following bbolt's commits, and so makes the
	// states of its files meaningless. Set it before using the disk.
	IgnoreBolt bool
}

// Start mounts a disk in the given state. What is unsynced stays so, as after
// a kill. The caller must Stop it.
func Start(tb testing.TB, state State) *Disk {
	tb.Helper()
	dir, err := os.MkdirTemp("/dev/shm", "simdisk") // In memory, where there is such a place.
	if err != nil {
		dir = tb.TempDir()
	}
	d := &Disk{tb: tb, dir: dir, state: state}
	for name, file := range state.cachedNames() {
		if err := os.WriteFile(d.Path(name), state.content[file].cached(), vfs.Private); err != nil {
			tb.Fatal(err)
		}
	}
	d.unmount = vfs.Mount(dir, d)
	return d
}

// Stop unmounts the disk and removes its directory. Its steps remain.
func (d *Disk) Stop() {
	d.unmount()
	if err := os.RemoveAll(d.dir); err != nil {
		d.tb.Error(err)
	}
}

// Path returns the path of the file with the given name.
func (d *Disk) Path(name string) string { return filepath.Join(d.dir, name) }

// Intercept has f called before each operation, which fails if f does. With
// io.ErrShortWrite, half of a write is done. f may block, and may use the disk.
func (d *Disk) Intercept(f func(Op) error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.intercept = f
}

// State returns the present state.
func (d *Disk) State() State {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.state
}

// Steps returns the steps so far.
func (d *Disk) Steps() []Step {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clip(d.steps)
}

func (d *Disk) ask(op Op) error {
	d.mu.Lock()
	intercept := d.intercept
	d.mu.Unlock()
	if intercept == nil {
		return nil
	}
	if err := intercept(op); err != nil {
		return &os.PathError{Op: string(op.Kind), Path: d.Path(op.Name), Err: err}
	}
	return nil
}

func (d *Disk) record(op Op, next func(State) State) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.state = next(d.state)
	d.steps = append(d.steps, Step{op, d.state})
}

// do performs an operation on the real files and then on the model.
func (d *Disk) do(op Op, perform func() error, next func(State) State) error {
	err := d.ask(op)
	if err == nil {
		err = perform()
	}
	if err == nil {
		d.record(op, next)
	}
	return err
}

// sync ends a sync to which the interceptor gave the answer asked.
func (d *Disk) sync(op Op, asked error, next func(State) State) error {
	if errors.Is(asked, ErrSkip) {
		asked, next = nil, func(s State) State { return s }
	}
	if asked == nil {
		d.record(op, next)
	}
	return asked
}

func syncing(file *inode) func(State) State {
	return func(s State) State { return s.withFileSynced(file) }
}

func linking(l link) func(State) State {
	return func(s State) State { return s.withLink(l) }
}

func changing(file *inode, changes ...change) func(State) State {
	return func(s State) State { return s.withChanges(file, changes...) }
}

// Create implements vfs.FS.
func (d *Disk) Create(path string) (vfs.File, error) {
	f := &file{disk: d, inode: new(inode), name: filepath.Base(path)}
	err := d.do(Op{Create, f.name}, func() (err error) {
		f.File, err = vfs.OS{}.Create(path)
		return err
	}, linking(link{file: f.inode, to: f.name}))
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Open implements vfs.FS.
func (d *Disk) Open(path string) (vfs.File, error) { return vfs.OS{}.Open(path) }

// Remove implements vfs.FS.
func (d *Disk) Remove(path string) error {
	return d.relink(Remove, path, "", func() error { return vfs.OS{}.Remove(path) })
}

// Rename implements vfs.FS.
func (d *Disk) Rename(from, to string) error {
	return d.relink(Rename, from, filepath.Base(to), func() error { return vfs.OS{}.Rename(from, to) })
}

// Replace implements vfs.FS.
func (d *Disk) Replace(from, to string) error {
	return d.relink(Rename, from, filepath.Base(to), func() error { return vfs.OS{}.Replace(from, to) })
}

func (d *Disk) relink(kind Kind, path, to string, perform func() error) error {
	file, err := d.catchUp(path)
	if err != nil {
		return err
	}
	from := filepath.Base(path)
	return d.do(Op{kind, from}, perform, linking(link{file, from, to}))
}

// SyncFile implements vfs.FS.
func (d *Disk) SyncFile(path string) error {
	file, err := d.catchUp(path)
	if err != nil {
		return err
	}
	op := Op{Sync, filepath.Base(path)}
	return d.sync(op, d.ask(op), syncing(file))
}

// SyncOpen implements vfs.FS.
func (d *Disk) SyncOpen(path string, _ *os.File) error { return d.SyncFile(path) }

// SyncDir implements vfs.FS.
func (d *Disk) SyncDir(dir string) error {
	if filepath.Clean(dir) != d.dir {
		d.tb.Errorf("synced %s, but the files are in %s", dir, d.dir)
	}
	op := Op{Kind: SyncDir}
	return d.sync(op, d.ask(op), State.withDirSynced)
}

type file struct {
	vfs.File
	disk  *Disk
	inode *inode
	name  string
}

func (f *file) WriteAt(b []byte, at int64) (int, error) {
	op := Op{Write, f.name}
	asked := f.disk.ask(op)
	if errors.Is(asked, io.ErrShortWrite) {
		b = b[:len(b)/2]
	} else if asked != nil {
		return 0, asked
	}
	n, err := f.File.WriteAt(b, at)
	if n > 0 {
		f.disk.record(op, changing(f.inode, change{at, slices.Clone(b[:n])}))
	}
	return n, errors.Join(asked, err)
}

func (f *file) Truncate(size int64) error {
	return f.disk.do(Op{Truncate, f.name}, func() error { return f.File.Truncate(size) }, changing(f.inode, change{at: size}))
}

func (f *file) Sync() error {
	op := Op{Sync, f.name}
	return f.disk.sync(op, f.disk.ask(op), syncing(f.inode))
}
