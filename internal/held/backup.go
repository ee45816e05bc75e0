package held

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"

	"github.com/cpdb/cpdb/internal/dbfile"
	"github.com/cpdb/cpdb/internal/sequence"
	"github.com/cpdb/cpdb/internal/vfs"
	"github.com/cpdb/cpdb/internal/wholefile"
	"github.com/cpdb/cpdb/store"
)

// WithBackup lets send read a backup of db, which lasts as long as the call. So
// nobody names a path to the holder, and a slow reader holds nothing but the copy.
func WithBackup(ctx context.Context, db *store.DB, send func(backup io.Reader, size int64) error) (err error) {
	dir, err := makeScratch(db.Path())
	if err != nil {
		return fmt.Errorf("making room for the backup: %w", err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	path := filepath.Join(dir, "backup")
	if err := db.Backup(ctx, path); err != nil {
		return err
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()       //nolint:errcheck // Nothing was written.
	_ = os.RemoveAll(dir) // Where an open file can be removed, not even a kill leaves it behind.
	info, err := f.Stat()
	if err != nil {
		return err
	}
	return send(f, info.Size())
}

// makeScratch prefers the database's own disk, as the system's temporary files may be in memory.
func makeScratch(database string) (string, error) {
	if database != "" {
		if dir, err := os.MkdirTemp(filepath.Dir(database), ".cpdb-"); err == nil {
			return dir, nil
		}
	}
	return os.MkdirTemp("", "cpdb-")
}

var callBackup = streaming("Backup", reads, 1, func(ctx context.Context, db *store.DB, _ *request) iter.Seq2[[]byte, error] {
	return sequence.Of(func(yield func([]byte) bool) error {
		return WithBackup(ctx, db, func(backup io.Reader, size int64) error {
			const pieceBytes = 256 << 10
			piece := make([]byte, pieceBytes)
			for ; size > 0; size -= pieceBytes {
				piece = piece[:min(size, pieceBytes)]
				if _, err := io.ReadFull(backup, piece); err != nil || !yield(piece) {
					return err
				}
			}
			return nil
		})
	})
})

// Backup is [store.DB.Backup]. This process writes the file, with its own rights.
func (r *Remote) Backup(ctx context.Context, path string) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s: %w", path, fs.ErrExist)
	}
	if resolved, err := vfs.Resolve(path); err == nil {
		if _, err := os.Lstat(dbfile.LogPath(resolved)); err == nil {
			return fmt.Errorf("%s: another database's log is at %s; choose another name", path, dbfile.LogPath(resolved))
		}
	}
	return wholefile.Create(path, func(temporary string) error {
		f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, vfs.Private)
		if err != nil {
			return err
		}
		return errors.Join(r.receiveBackup(ctx, f), f.Close())
	})
}

func (r *Remote) receiveBackup(ctx context.Context, f *os.File) error {
	for piece, err := range callBackup.each(ctx, r, request{}) {
		if err != nil {
			return err
		}
		if _, err := f.Write(piece); err != nil {
			return err
		}
	}
	return f.Sync()
}
