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

// TornLogName returns a fresh name under which to keep a log with a torn tail.
func TornLogName(path string) string {
	return fmt.Sprintf("%s-torn%016x", LogPath(path), rand.Uint64())
}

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
// After an error the file has neither name.
func Publish(temp, path string) error {
	if err := rename(temp, path); err != nil {
		return err
	}
	if err := vfs.SyncName(path); err != nil {
		return errors.Join(err, RemoveIfPresent(path))
	}
	_ = RemoveTemps(path) // Somebody else's leftovers are no reason to give up a durable file.
	return nil
}

func rename(temp, path string) error {
	disk := vfs.For(path)
	err := disk.SyncFile(temp)
	if err == nil {
		err = disk.Rename(temp, path)
	}
	if err != nil {
		return errors.Join(err, RemoveIfPresent(temp))
	}
	return nil
}

// Create makes an empty database at path, which must not exist. Unlike Publish
// it never takes the name back, since another process may be using it already.
func Create(path string, meta Meta) error {
	d, err := NewDraft(path)
	if err != nil {
		return err
	}
	if err := d.Write(&Checkpoint{Meta: meta}, Steps{}); err != nil {
		return errors.Join(err, d.Discard())
	}
	if err := d.finish(); err != nil {
		return err
	}
	if err := rename(d.path, path); err != nil {
		return err
	}
	if err := vfs.SyncName(path); err != nil {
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
		d.File, err = open(temp, drafting)
	}
	if err != nil {
		return nil, errors.Join(err, RemoveIfPresent(temp))
	}
	if err := d.commit(createBuckets); err != nil {
		return nil, errors.Join(err, d.Discard())
	}
	return d, nil
}

func createBuckets(tx *bbolt.Tx) error {
	for bk := range metaBucket + 1 {
		if bk.optional() {
			continue
		}
		if _, err := tx.CreateBucket([]byte(bk.String())); err != nil {
			return err
		}
	}
	return nil
}

// Discard closes and removes the draft.
func (d *Draft) Discard() error { return errors.Join(d.Close(), RemoveIfPresent(d.path)) }

// Publish closes the draft and gives it its name, which must be free.
func (d *Draft) Publish() error {
	if err := d.finish(); err != nil {
		return err
	}
	return Publish(d.path, d.target)
}

func (d *Draft) finish() error {
	if err := errors.Join(d.RewriteMeta(), d.Close()); err != nil {
		return errors.Join(err, d.Discard())
	}
	return nil
}

// CopyFrom fills an empty draft with the verified, tightly packed contents of
// src. It leaves out its garbage, and the payloads that have died since.
func (d *Draft) CopyFrom(ctx context.Context, src *File, dead []Ref, steps Steps) error {
	return src.viewChecked(func(from *txn) error {
		for bk := range bucketCount {
			c := copier{ctx: ctx, to: d, bucket: bk, steps: steps}
			var err error
			switch bk {
			case garbageBucket:
			case dataBucket:
				err = from.eachPayload(dead, c.addPayload)
			default:
				err = from.scan(bk).each(c.addValue)
			}
			if err == nil && c.bytes > 0 {
				err = c.flush()
			}
			if err != nil {
				return err
			}
		}
		return d.update(func(t *txn) error {
			digests := t.meta.digests
			t.meta = from.meta
			t.meta.digests = digests
			return nil
		})
	})
}

// A copier fills one bucket of a draft. It copies what it is given at once, so
// that a fault in the source cannot strike inside the draft's transaction.
type copier struct {
	ctx    context.Context
	to     *Draft
	bucket bucket
	steps  Steps

	values []Value
	packs  Packs
	bytes  int
}

func (c *copier) addValue(v Value) error {
	v.Body = append(make([]byte, 0, len(v.Body)+checksumBytes), v.Body...)
	c.values = append(c.values, v)
	return c.added(len(v.Body))
}

func (c *copier) addPayload(ref Ref, data []byte) error {
	c.packs.Add(ref, data)
	return c.added(len(data))
}

func (c *copier) added(bytes int) error {
	c.bytes += 1 + bytes
	if c.bytes < c.steps.bytes() {
		return nil
	}
	if err := c.flush(); err != nil {
		return err
	}
	return c.to.Sync()
}

func (c *copier) flush() error {
	if err := c.ctx.Err(); err != nil {
		return err
	}
	values := slices.Concat(c.values, c.packs.list)
	c.values, c.packs, c.bytes = nil, Packs{}, 0
	return c.to.step(c.steps, func(t *txn) error { return t.put(c.bucket, values...) })
}
