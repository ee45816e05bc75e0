package dbfile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"go.etcd.io/bbolt"

	"github.com/cpdb/cpdb/internal/vfs"
)

// A Draft is a file in the making. It has a temporary name and is not synced
// until it takes its real one, so that at that path it is whole or absent.
type Draft struct {
	*File
	target string
}

// LogPath returns the name of the log that belongs to the database at path.
func LogPath(path string) string { return path + "-wal" }

// TempName returns a fresh name, beside path, for a file that is to become path.
func TempName(path string) string { return fmt.Sprintf("%s-tmp%016x", path, rand.Uint64()) }

var tempSuffix = regexp.MustCompile(`^(-tmp[0-9a-f]{16})+(-wal)?$`)

// RemoveTemps removes the files that a crash has left on their way to path.
func RemoveTemps(path string) error {
	dir, name := filepath.Split(path)
	entries, err := os.ReadDir(filepath.Clean(dir))
	if errors.Is(err, fs.ErrPermission) {
		return nil // A directory can be writable and yet not listable.
	}
	for _, entry := range entries {
		if suffix, ok := strings.CutPrefix(entry.Name(), name); ok && tempSuffix.MatchString(suffix) {
			err = errors.Join(err, RemoveIfPresent(path+suffix))
		}
	}
	return err
}

// RemoveIfPresent removes the file at path, if there is one.
func RemoveIfPresent(path string) error {
	if err := vfs.For(path).Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Publish durably renames the closed file temp to path, which must not exist.
func Publish(temp, path string) error {
	disk := vfs.For(path)
	err := disk.SyncFile(temp)
	if err == nil {
		err = disk.Rename(temp, path)
	}
	if err != nil {
		return errors.Join(err, RemoveIfPresent(temp))
	}
	if err := disk.SyncDir(filepath.Dir(path)); err != nil {
		return err
	}
	return RemoveTemps(path)
}

// NewDraft starts a file for the given path, with empty buckets.
func NewDraft(path string) (*Draft, error) {
	temp := TempName(path)
	empty, err := vfs.For(temp).Create(temp)
	if err != nil {
		return nil, err
	}
	d := &Draft{target: path}
	if err = empty.Close(); err == nil {
		d.File, err = lock(temp, drafting)
	}
	if err != nil {
		return nil, errors.Join(err, RemoveIfPresent(temp))
	}
	d.meta.Store(new(Meta))
	if err := d.commit(createBuckets); err != nil {
		return nil, errors.Join(err, d.Discard())
	}
	return d, nil
}

func createBuckets(tx *bbolt.Tx) error {
	for _, name := range bucketNames {
		if _, err := tx.CreateBucket([]byte(name)); err != nil {
			return err
		}
	}
	return nil
}

// Discard closes and removes the draft.
func (d *Draft) Discard() error { return errors.Join(d.Close(), RemoveIfPresent(d.path)) }

// Publish closes the draft and gives it its name, which must be free.
func (d *Draft) Publish() error {
	if err := errors.Join(d.RewriteMeta(), d.Close()); err != nil {
		return errors.Join(err, d.Discard())
	}
	return Publish(d.path, d.target)
}

// Prepare readies the draft to replace old: durable, and with its permissions.
func (d *Draft) Prepare(old *File) error {
	info, err := old.Stat()
	if err != nil {
		return err
	}
	if err := errors.Join(d.RewriteMeta(), d.os.Chmod(info.Mode().Perm())); err != nil {
		return err
	}
	return vfs.For(d.path).SyncFile(d.path)
}

// Replace puts the prepared draft in the place of old, which nobody may be
// reading. It returns the file to go on with, even on an error. After an error
// it is unknown which of the two a crash would leave, so neither may be written.
func (d *Draft) Replace(old *File) (*File, error) {
	if runtime.GOOS == "windows" {
		return d.replaceClosed(old)
	}
	disk := vfs.For(d.target)
	if err := disk.Replace(d.path, d.target); err != nil {
		return old, errors.Join(err, d.Discard())
	}
	d.path, d.draft = d.target, false
	return d.File, errors.Join(disk.SyncDir(filepath.Dir(d.path)), old.Close())
}

// replaceClosed is Replace for a system that cannot rename open files. The lock
// lapses for a moment, so it makes sure that no other run began meanwhile.
func (d *Draft) replaceClosed(old *File) (*File, error) {
	err := errors.Join(d.Close(), old.Close())
	if err == nil {
		err = vfs.For(d.target).Replace(d.path, d.target)
	}
	f, openErr := Open(d.target, false)
	if openErr != nil {
		return old, errors.Join(err, openErr)
	}
	if meta := f.Meta(); !meta.Open || meta.LogID != old.Meta().LogID {
		return old, errors.Join(err, errInUse, f.Close())
	}
	return f, errors.Join(err, RemoveIfPresent(d.path))
}

// copyBytes is how much CopyFrom writes in one transaction.
const copyBytes = 16 << 20

// CopyFrom fills an empty draft with the verified, tightly packed contents of src.
func (d *Draft) CopyFrom(ctx context.Context, src *File) error {
	return src.viewChecked(func(from *txn) error {
		for bk := range bucketCount {
			if err := d.copyBucket(ctx, from.scan(bk)); err != nil {
				return err
			}
		}
		return d.update(func(t *txn) error {
			t.meta = from.meta
			return nil
		})
	})
}

func (d *Draft) copyBucket(ctx context.Context, from *scanner) error {
	var values []Value
	size := 0
	flush := func() error {
		err := d.update(func(t *txn) error { return t.put(from.bucket, values...) })
		values, size = values[:0], 0
		return err
	}
	err := from.each(func(v Value) error {
		// Copied now, a fault in the source cannot strike inside the draft's commit.
		v.Body = append(slices.Grow([]byte(nil), len(v.Body)+checksumBytes), v.Body...)
		values, size = append(values, v), size+len(v.Body)
		if err := ctx.Err(); err != nil || size < copyBytes {
			return err
		}
		return flush()
	})
	if err != nil || len(values) == 0 {
		return err
	}
	return flush()
}
