//go:build unix

package wholefile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func writing(text string, outcome error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, outcome)
	}
}

// expect requires the file to be alone in its directory.
func expect(t *testing.T, path, text string, mode fs.FileMode) {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(path))
	if err != nil || len(entries) != 1 {
		t.Fatalf("the directory holds %v, %v", entries, err)
	}
	got, readErr := os.ReadFile(path)
	info, statErr := os.Stat(path)
	if err := errors.Join(readErr, statErr); err != nil {
		t.Fatal(err)
	}
	if string(got) != text || info.Mode() != mode {
		t.Fatalf("got %q with mode %v, want %q with %v", got, info.Mode(), text, mode)
	}
}

func TestWrite(t *testing.T) {
	path, link := filepath.Join(t.TempDir(), "file"), filepath.Join(t.TempDir(), "link")
	if err := Write(path, Private, writing("first", nil)); err != nil {
		t.Fatal(err)
	}
	expect(t, path, "first", 0o600)

	if err := Write(path, Private, writing("half", io.ErrShortWrite)); !errors.Is(err, io.ErrShortWrite) {
		t.Fatalf("got %v, want the writer's error", err)
	}
	expect(t, path, "first", 0o600)

	if err := errors.Join(os.Chmod(path, 0o644), os.Symlink(path, link), Write(link, Private, writing("second", nil))); err != nil {
		t.Fatal(err)
	}
	expect(t, path, "second", 0o644)
}

func TestCreateNeverReplaces(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	err := Create(path, func(temporary string) error {
		return errors.Join(os.WriteFile(temporary, []byte("ours"), 0o600), os.WriteFile(path, []byte("theirs"), 0o600))
	})
	if !errors.Is(err, fs.ErrExist) {
		t.Fatalf("got %v, want fs.ErrExist", err)
	}
	expect(t, path, "theirs", 0o600)
}
