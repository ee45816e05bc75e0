//go:build unix

package vfs

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestDrainSparesAFileThatStillHasAName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	file, err := os.Create(path)
	must(t, errors.Join(err, file.Truncate(3*drainStep), os.Link(path, path+"2")))
	for name, want := range []int64{3 * drainStep, drainStep} {
		must(t, errors.Join(os.Remove([]string{path, path + "2"}[name]), Drain(file)))
		if info, err := file.Stat(); err != nil || info.Size() != want {
			t.Errorf("with %d names gone: %v, %v", name+1, info, err)
		}
	}
	must(t, file.Close())
}

func TestShareAccessRefusesALink(t *testing.T) {
	other := filepath.Join(t.TempDir(), "other")
	must(t, errors.Join(os.WriteFile(other, nil, Private), os.Symlink(other, other+"-soft"), os.Link(other, other+"-hard")))
	like, err := os.Stat(filepath.Dir(other))
	must(t, err)
	for _, link := range []string{other + "-soft", other + "-hard"} {
		if err := ShareAccess(link, like); err == nil {
			t.Errorf("%s was changed", link)
		}
	}
}
