package dbfile

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/metric"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err, kind error, words string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want %v that says %q", err, kind, words)
	}
}

const sampleBlocks = 8

// sampleFile makes a closed file whose rows need a branch page.
func sampleFile(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "test.cpdb")
	c := &Checkpoint{Meta: Meta{Dim: 1, Metric: metric.Euclidean, Points: sampleBlocks * BlockSlots}}
	for block := range uint64(sampleBlocks) {
		ids := make([]string, BlockSlots)
		for i := range ids {
			ids[i] = fmt.Sprint(block, ".", i)
		}
		c.IDs = append(c.IDs, Value{block, EncodeIDs(ids)})
		c.Rows = append(c.Rows, Value{block, (&Rows{Dim: 1, Coords: make([]float64, BlockSlots)}).Encode()})
	}
	d, err := NewDraft(path)
	must(t, err)
	must(t, d.Write(c, Steps{}))
	must(t, d.Publish())
	return path
}

// tamper stores a value with a sound checksum, or removes one, behind Meta's back.
func tamper(t *testing.T, path string, bk bucket, key uint64, body []byte) {
	db, err := bbolt.Open(path, 0, nil)
	must(t, err)
	must(t, db.Update(func(tx *bbolt.Tx) error {
		values, k := tx.Bucket([]byte(bk.String())), encodeKey(key)
		if body == nil {
			return values.Delete(k)
		}
		return values.Put(k, bk.withChecksum(k, body))
	}))
	must(t, db.Close())
}

func mustWalk(t *testing.T, path string) (w *walker, roots map[string][]byte) {
	file, err := os.Open(path)
	must(t, err)
	w, err = newWalker(file)
	must(t, err)
	roots, err = w.buckets()
	must(t, errors.Join(err, file.Close()))
	return w, roots
}

func readAll(path string) error {
	f, err := Open(path, true)
	if err != nil {
		return err
	}
	return errors.Join(f.ReadBlocks(func(*Block) error { return nil }), f.Close())
}

func TestNewerFormat(t *testing.T) {
	path := sampleFile(t)
	for key := range uint64(2) {
		tamper(t, path, metaBucket, key, []byte{Version + 1, 0xff})
	}
	wantError(t, readAll(path), ErrVersion, "format 3")
}

func TestSoundValuesInTheWrongState(t *testing.T) {
	stale := stamp{}.append((&Rows{Dim: 1, Coords: slices.Repeat([]float64{1}, BlockSlots)}).Encode())
	for _, c := range []struct {
		key   uint64
		body  []byte
		words string
	}{{3, stale, "digest"}, {sampleBlocks, stale, "digest"}, {3, nil, "lacks entry 3"}, {3, []byte{0}, "block 3"}} {
		path := sampleFile(t)
		must(t, readAll(path))
		tamper(t, path, rowsBucket, c.key, c.body)
		wantError(t, readAll(path), ErrCorrupt, c.words)
	}
}

// Left to bbolt, these would loop for ever, fault, or overwrite a live page.
func TestBrokenPages(t *testing.T) {
	path := sampleFile(t)
	sound, err := os.ReadFile(path)
	must(t, err)
	w, roots := mustWalk(t, path)
	branch := native.Uint64(roots["rows"])
	child, firstFree := branch*pageBytes+headerBytes+8, w.freelist*pageBytes+headerBytes
	second := branch*pageBytes + headerBytes + elementBytes
	secondKey := second + uint64(native.Uint32(sound[second:]))

	for _, c := range []struct {
		at, value uint64
		words     string
	}{
		{child, branch, "used twice"},
		{child, 1 << 40, "beyond the end"},
		{secondKey, 0, "does not begin with the key"},
		{firstFree, branch, "used twice"},
		{branch * pageBytes, 7777, "bad header"},
		{branch*pageBytes + 8, 0, "neither a branch nor a leaf"},
	} {
		broken := slices.Clone(sound)
		native.PutUint64(broken[c.at:], c.value)
		must(t, os.WriteFile(path, broken, 0o600))
		wantError(t, readAll(path), ErrCorrupt, c.words)
		_, err := Open(path, false)
		wantError(t, err, ErrCorrupt, c.words)
	}
}

// The second half of the blocks has been rewritten, so old copies lie about.
func TestDamagedFileFindsWhatNoPageLeadsTo(t *testing.T) {
	path := sampleFile(t)
	f, err := Open(path, false)
	must(t, err)
	c := &Checkpoint{Meta: f.Meta()}
	c.Meta.Seq, c.Meta.Written = 2, 2
	for block := range uint64(sampleBlocks / 2) {
		c.Rows = append(c.Rows, Value{sampleBlocks/2 + block, (&Rows{Dim: 1, Coords: slices.Repeat([]float64{2}, BlockSlots)}).Encode()})
	}
	must(t, f.Write(c, Steps{}))
	// A later transaction may, at bbolt's whim, reuse the pages of an old copy.
	withOldCopies, err := os.ReadFile(path)
	must(t, errors.Join(err, f.RewriteMeta(), f.Close()))
	sound, err := os.ReadFile(path)
	must(t, err)
	w, roots := mustWalk(t, path)
	blank := func(first, n uint64) []byte {
		b := slices.Clone(sound)
		clear(b[first*pageBytes:][:n*pageBytes])
		return b
	}
	lastRows := bytes.LastIndex(sound, rawbytes.AppendFloats(nil, []float64{2, 2}))
	for name, c := range map[string]struct {
		content        []byte
		current, stale int
		doubtful       bool
	}{
		"no branch":     {blank(native.Uint64(roots["rows"]), 1), 4, 0, false},
		"no root":       {blank(w.root, 1), 4, 0, true},
		"no meta pages": {blank(0, 2), 4, 0, true},
		"bad block":     {slices.Replace(slices.Clone(sound), lastRows, lastRows+1, 1), 3, 0, false},
		"cut short":     {withOldCopies[:lastRows], 3, 1, true},
	} {
		must(t, os.WriteFile(path, c.content, 0o600))
		damaged, err := OpenDamaged(path)
		must(t, err)
		count := map[float64]int{}
		for _, b := range damaged.Blocks() {
			count[b.Coords[0]]++
		}
		damage := fmt.Sprint(damaged.Damage)
		if count[2] != c.current || count[0] != sampleBlocks/2+c.stale || len(damaged.Damage) == 0 ||
			strings.Contains(damage, "out of date") != c.doubtful {
			t.Errorf("%s: blocks by coordinate %v, and damage %s", name, count, damage)
		}
		must(t, damaged.Close())
	}
}

// The page check must accept every tree that bbolt makes. This one is three
// levels deep, and loses runs and scatterings of keys until none is left.
func TestDeepTreeStaysSoundAsItShrinks(t *testing.T) {
	d, err := NewDraft(filepath.Join(t.TempDir(), "test.cpdb"))
	must(t, err)
	c := Checkpoint{Meta: Meta{Metric: metric.Euclidean}}
	rng := rand.New(rand.NewPCG(1, 2))
	var alive []Ref
	for range 3000 {
		c.Meta.LastRef++
		ref := c.Meta.LastRef
		alive, c.Packs = append(alive, ref), append(c.Packs, Value{uint64(ref), appendPayload(nil, 0, ref, make([]byte, 1+rng.IntN(3000)))})
	}
	for {
		var stored []Ref
		must(t, errors.Join(d.Write(&c, Steps{}), d.Check(), d.ReadRefs(func(ref Ref) { stored = append(stored, ref) })))
		if !slices.Equal(stored, alive) {
			t.Fatalf("%d payloads are stored, want %d", len(stored), len(alive))
		}
		if len(alive) == 0 {
			break
		}
		c.Packs, c.Dead = nil, nil
		from := alive[rng.IntN(len(alive))*rng.IntN(2)]
		to := from + Ref(rng.IntN(400))
		alive = slices.DeleteFunc(alive, func(ref Ref) bool {
			dies := from <= ref && ref <= to || rng.IntN(30) == 0
			if dies {
				c.Dead = append(c.Dead, ref)
			}
			return dies
		})
	}
	must(t, d.Discard())
}

func TestCompactedFileFailsUnderItsOwnName(t *testing.T) {
	path := sampleFile(t)
	f, err := Open(path, false)
	must(t, err)
	d, err := f.Compacted(t.Context(), Steps{})
	must(t, err)
	must(t, f.Replace(d))
	f.bolt.AllocSize = 1 << 20 // so that the next commit need not grow the file
	must(t, errors.Join(f.Write(&Checkpoint{Meta: f.Meta()}, Steps{}), f.os.Close()))
	wantError(t, f.Write(&Checkpoint{Meta: f.Meta()}, Steps{}), os.ErrClosed, path+":")
	_ = f.Close() // It can only say that the file is closed.
}

func TestSniff(t *testing.T) {
	content, err := os.ReadFile(sampleFile(t))
	must(t, err)
	if !Sniff(content[:8192]) || !Sniff(content[:64]) || Sniff(nil) || Sniff([]byte(strings.Repeat("id,x,y\n", 999))) {
		t.Error("a database is not told from text")
	}
	clear(content[:pageBytes])
	if !Sniff(content[:8192]) {
		t.Error("a database that lost its first page is not recognized")
	}
}

func TestRemoveTempsSparesOtherFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "db")
	kept := []string{path, path + "-tmp", path + "-wal", TempName(path + "2"), TempName(path) + ".txt"}
	for _, name := range append(kept, TempName(path), TempName(TempName(path)), TempName(path)+"-wal") {
		must(t, os.WriteFile(name, nil, 0o600))
	}
	must(t, RemoveTemps(path))
	left, err := filepath.Glob(path + "*")
	must(t, err)
	slices.Sort(kept)
	if !slices.Equal(left, kept) {
		t.Errorf("left %v, want %v", left, kept)
	}
}

// This is the path that Windows takes.
func TestReplaceClosed(t *testing.T) {
	path := sampleFile(t)
	f, err := Open(path, false)
	must(t, err)
	meta := f.Meta()
	meta.Open, meta.LogID = true, 7
	must(t, f.Write(&Checkpoint{Meta: meta}, Steps{}))
	d, err := f.Compacted(t.Context(), Steps{})
	must(t, err)
	must(t, f.replaceClosed(d))
	must(t, errors.Join(f.RewriteMeta(), f.Check(), f.Close(), readAll(path)))
	if _, err := os.Stat(d.path); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the draft is still there: %v", err)
	}
}
