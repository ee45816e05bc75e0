package tile

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/cpdb/cpdb/internal/wholefile"
	"github.com/cpdb/cpdb/metric"
)

const (
	dirPrefix    = "cpdb-tiles-"
	manifestName = "run.json"
	lockName     = "lock"
	tempName     = "temp"

	// formatVersion must rise whenever a task's file changes its form or its meaning.
	formatVersion = 1
)

// A manifest is all that the files of a run depend on.
type manifest struct {
	Version int
	Job     Job
	Metrics []string // by source; JSON leaves them out of Job
	Files   []file
	Limits  Limits
}

// A Run is the work for a job, in its own directory.
type Run struct {
	Dir string // absolute
	// Resumed says that the directory was there, and Restarted that it was for other input or limits, and was emptied.
	Resumed, Restarted bool

	manifest
	digest [sha256.Size]byte // of the manifest; it is in every checksum
	lock   io.Closer         // nil in a process that only does a task
}

// Start returns the run for a job, under the directory scratch. If an earlier process has
// left one, that goes on. No other process can start it until it is closed or removed.
func Start(job Job, scratch string, limits Limits) (*Run, error) {
	r := &Run{manifest: manifest{Version: formatVersion, Job: job, Limits: limits}}
	var paths []string
	for i, source := range job.Sources {
		files, err := listFiles(i, source.Path)
		if err != nil {
			return nil, err
		}
		path, err := filepath.Abs(source.Path)
		if err != nil {
			return nil, err
		}
		r.Files, r.Metrics, paths = append(r.Files, files...), append(r.Metrics, source.Input.Metric.String()), append(paths, path)
	}
	text, err := json.Marshal(r.manifest)
	if err != nil {
		return nil, err
	}
	if bytes.Contains(bytes.ReplaceAll(text, []byte(`\\`), nil), []byte(`\ufffd`)) { // That is how JSON spoils such bytes.
		return nil, errors.New("work in tiles needs the names of files and the values of flags to be UTF-8")
	}
	r.digest = sha256.Sum256(text)

	// The name leaves out what may change between tries, so that stale work is found and removed.
	name, err := json.Marshal([]any{os.Getuid(), paths, job, r.Metrics})
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(name)
	if r.Dir, err = filepath.Abs(filepath.Join(scratch, fmt.Sprintf("%s%x", dirPrefix, sum[:8]))); err != nil {
		return nil, err
	}
	if r.lock, err = claim(r.Dir); err != nil {
		return nil, r.explain(err)
	}
	if err := r.prepare(text); err != nil {
		return nil, errors.Join(r.explain(err), r.Remove())
	}
	return r, nil
}

// claim makes dir if it is missing, and locks it.
func claim(dir string) (io.Closer, error) {
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s: cannot hold scratch files: %w (--scratch names another directory)", filepath.Dir(dir), errors.Unwrap(err))
	}
	info, err := os.Lstat(dir)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() || !isOwn(info) { // Its name can be guessed, and it may be in a place where anyone can write.
		return nil, fmt.Errorf("%s: is not a directory of yours (--scratch names another place)", dir)
	}
	lock, err := os.OpenFile(filepath.Join(dir, lockName), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if isTaken(lock) {
		return nil, errors.Join(fmt.Errorf("%s: another cpdb is at work there on the same question (--scratch names another place)", dir), lock.Close())
	}
	return lock, nil
}

// prepare leaves in the directory only what was made under this manifest.
func (r *Run) prepare(manifest []byte) error {
	found, err := os.ReadFile(r.path(manifestName))
	r.Resumed = err == nil && bytes.Equal(found, manifest)
	r.Restarted = err == nil && !r.Resumed
	if !r.Resumed {
		if err := emptyDir(r.Dir, lockName); err != nil {
			return err
		}
		err := wholefile.Write(r.path(manifestName), wholefile.Private, func(w io.Writer) error {
			_, err := w.Write(manifest)
			return err
		})
		if err != nil {
			return err
		}
	}
	return os.MkdirAll(r.path(tempName), 0o700)
}

func emptyDir(dir string, but ...string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if !slices.Contains(but, entry.Name()) {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}

// Open returns the run that another process has started in dir, for [Run.Do].
func Open(dir string) (*Run, error) {
	r := &Run{Dir: dir}
	text, err := os.ReadFile(r.path(manifestName))
	if err != nil {
		return nil, fmt.Errorf("%s: holds no work: %w (is --scratch the same directory on every node?)", dir, errors.Unwrap(err))
	}
	if err := json.Unmarshal(text, &r.manifest); err != nil || r.Version != formatVersion || len(r.Metrics) != len(r.Job.Sources) {
		return nil, fmt.Errorf("%s: is damaged, or from another version of cpdb", r.path(manifestName))
	}
	r.digest = sha256.Sum256(text)
	for i, name := range r.Metrics {
		if r.Job.Sources[i].Input.Metric, err = parseMetric(name); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// parseMetric undoes Metric.String, also for the zero value.
func parseMetric(name string) (metric.Metric, error) {
	if name == "" {
		return metric.Metric{}, nil
	}
	return metric.Parse(name)
}

func (r *Run) path(name string) string { return filepath.Join(r.Dir, name) }

// Close leaves the run for a later [Start] to go on with.
func (r *Run) Close() error { return r.lock.Close() }

// Remove ends the run, and leaves nothing of it.
func (r *Run) Remove() error {
	// The lock outlasts the rest, but some file systems cannot remove a file that is open.
	return errors.Join(emptyDir(r.Dir, lockName), r.Close(), os.RemoveAll(r.Dir))
}
