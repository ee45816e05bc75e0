package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// A lab is where contests are prepared: a size, real places, and room for files.
type lab struct {
	n      int    // the number of points
	places string // the path of a data file
	*scratch
}

type scratch struct {
	root     string
	cleanups []func() error
}

func newLab(dir string, n int) *lab { return &lab{n, defaultPlaces, &scratch{root: dir}} }

func (l *lab) sized(n int) *lab { return &lab{n, l.places, l.scratch} }

// atEnd has cleanup called when the contest is over.
func (s *scratch) atEnd(cleanup func() error) { s.cleanups = append(s.cleanups, cleanup) }

func (s *scratch) clear() {
	cleanups := s.cleanups
	s.cleanups = nil
	for _, cleanup := range slices.Backward(cleanups) {
		check(cleanup())
	}
}

// path returns a new path, in a directory of its own that lasts for the contest.
func (s *scratch) path(name string) string {
	dir := must(filepath.Abs(must(os.MkdirTemp(s.root, ""))))
	s.atEnd(func() error { return os.RemoveAll(dir) })
	return filepath.Join(dir, name)
}

// file writes a file and syncs it, so that no trial pays for writing it back.
func (s *scratch) file(name string, contents []byte) (path string) {
	f := must(os.Create(s.path(name)))
	must(f.Write(contents))
	check(f.Sync())
	check(f.Close())
	return f.Name()
}

// built returns the path of a program, which the first call builds.
func (s *scratch) built(name string, build func(path string) *exec.Cmd) (path string) {
	path = must(filepath.Abs(filepath.Join(s.root, name+".exe")))
	if _, err := os.Stat(path); err != nil {
		execute(build(path))
	}
	return path
}

// cpdbCommand returns the real command, built from the parent directory, on the
// cores that the trial has.
func (s *scratch) cpdbCommand(args ...string) *exec.Cmd {
	cmd := exec.Command(s.built("cpdb", func(path string) *exec.Cmd {
		return exec.Command("go", "build", "-C", "..", "-o", path, "./cmd/cpdb")
	}), args...)
	cmd.Env = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", runtime.GOMAXPROCS(0)))
	return cmd
}

// runCpdb times a process of the command.
func (s *scratch) runCpdb(args ...string) (stdout []byte, seconds float64) {
	cmd := s.cpdbCommand(args...)
	seconds = clock(func() { stdout = execute(cmd) })
	return stdout, seconds
}

// execute runs a command and returns its standard output, unless that has somewhere to go.
func execute(cmd *exec.Cmd) []byte {
	var stdout, stderr bytes.Buffer
	if cmd.Stdout == nil {
		cmd.Stdout = &stdout
	}
	cmd.Stderr = &stderr
	if err := cmd.Run(); err != nil {
		check(fmt.Errorf("%s: %w\n%s", cmd, err, strings.TrimSpace(stderr.String())))
	}
	return stdout.Bytes()
}

// diskBytes returns the size of a database from scratch.path, with any files beside it.
func diskBytes(path string) (size float64) {
	for _, entry := range must(os.ReadDir(filepath.Dir(path))) {
		info, err := entry.Info()
		if !os.IsNotExist(err) { // An open database may replace its log.
			size += float64(must(info, err).Size())
		}
	}
	return size
}
