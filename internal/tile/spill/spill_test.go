package spill

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readAll(t *testing.T, path, label string, parts int) (text string, err error) {
	f, report, err := Open(path, label)
	if err != nil {
		return "", err
	}
	defer func() { succeed(t, f.Close()) }()
	for number := range parts {
		part, err := f.Part(number)
		if err == nil {
			err = Parts{part}.Each(t.Context(), func(record []byte) error { text += string(record) + " "; return nil })
		}
		if err != nil {
			return "", err
		}
	}
	return text + string(report), nil
}

func TestNoDamageChangesWhatIsRead(t *testing.T) {
	f, err := os.Create(filepath.Join(t.TempDir(), "parts"))
	succeed(t, err)
	w := NewWriter(f, "label")
	w.NewParts(3, 0)
	var parts [2]string
	for i := range 12 {
		record := strings.Repeat(fmt.Sprint(i), i*i%7*20)
		succeed(t, w.Add(i%2, []byte(record)))
		parts[i%2] += record + " "
	}
	succeed(t, w.Finish([]byte("report")))
	want := parts[0] + parts[1] + "report"
	if got, err := readAll(t, f.Name(), "label", 3); got != want {
		t.Fatalf("got %q, %v", got, err)
	}
	if _, err := readAll(t, f.Name(), "another", 3); err == nil {
		t.Error("it opens under another label")
	}
	sound, err := os.ReadFile(f.Name())
	succeed(t, err)
	for at, b := range sound {
		_, err := f.WriteAt([]byte{b ^ 1<<(at%8)}, int64(at))
		succeed(t, err)
		got, err := readAll(t, f.Name(), "label", 3)
		if _, damaged := errors.AsType[*DamagedError](err); !damaged && got != want { // A part's last frame has a next that is not used.
			t.Fatalf("with byte %d changed, got %q, %v", at, got, err)
		}
		_, err = f.WriteAt([]byte{b}, int64(at))
		succeed(t, err)
	}
	succeed(t, f.Close())
}

func TestSortOrdersTextsAsBytes(t *testing.T) {
	rng, s := rand.New(rand.NewPCG(1, 2)), Space{Dir: t.TempDir(), Room: 2 << 10}
	var want, got []string
	fill := func(sorter *Sorter) error {
		for range 2000 {
			text := make([]byte, rng.IntN(20))
			for i := range text {
				text[i] = byte(rng.IntN(2))
			}
			want = append(want, string(text))
			succeed(t, sorter.Add(AppendKeyNumber(AppendKeyText(nil, text), rng.Uint64()), text))
		}
		return nil
	}
	succeed(t, s.Sort(fill, func(runs Parts) error {
		return s.Merge(t.Context(), runs, func(_, value []byte) error { got = append(got, string(value)); return nil })
	}))
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Error("the order is wrong")
	}
	if left, err := os.ReadDir(s.Dir); err != nil || len(left) > 0 {
		t.Errorf("left %v, %v", left, err)
	}
}

func TestArrayOutgrowsItsMemory(t *testing.T) {
	a, err := Space{Dir: t.TempDir()}.NewArray()
	succeed(t, err)
	rng, want := rand.New(rand.NewPCG(1, 2)), make([]uint64, 10*pageNumbers)
	for range 5000 {
		i := rng.Int64N(int64(len(want)))
		if got := a.Get(i); got != want[i] {
			t.Fatalf("number %d is %d, want %d", i, got, want[i])
		}
		want[i] = rng.Uint64()
		a.Set(i, want[i])
	}
	a.Get(2 * pageNumbers)
	_, err = a.file.WriteAt([]byte("harm"), 0)
	succeed(t, err)
	a.Get(0)
	if _, damaged := errors.AsType[*DamagedError](a.Close()); !damaged {
		t.Error("damage went unnoticed")
	}
}
