package dbfile

import (
	"bytes"
	"errors"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
)

func payloadOf(ref Ref, size int) []byte { return bytes.Repeat([]byte{byte(ref)}, size) }

// Payloads of very different sizes come and go over many segments, in steps both
// smaller and larger than a segment.
func TestGarbageIsNeverServedOrMoreThanHalf(t *testing.T) {
	for _, steps := range []Steps{{Bytes: 20_000}, {}} {
		dir := t.TempDir()
		d, err := NewDraft(filepath.Join(dir, "test.cpdb"))
		must(t, err)
		rng, sizes := rand.New(rand.NewPCG(1, 2)), map[Ref]int{}
		var meta Meta
		for round := range 24 {
			var packs Packs
			for range []int{3000, 5, 400}[round%3] {
				meta.LastRef += 1 + Ref(rng.IntN(4))
				sizes[meta.LastRef] = 1 + rng.IntN([]int{20, 20, 20, 20, 20, 20, 300, 9000}[rng.IntN(8)])
				packs.Add(meta.LastRef, payloadOf(meta.LastRef, sizes[meta.LastRef]))
			}
			c := Checkpoint{Meta: meta, Packs: packs.Freeze()}
			for _, ref := range slices.Sorted(maps.Keys(sizes)) {
				if rng.IntN(8) == 0 || round%5 == 4 && sizes[ref] > 300 || round == 23 {
					c.Dead = append(c.Dead, ref)
					delete(sizes, ref)
				}
			}
			must(t, errors.Join(d.Write(&c, steps), d.Check()))
			if stored, live := verifyPayloads(t, d.File, sizes); stored > 2*live {
				t.Fatalf("round %d: %d bytes are stored for %d live ones", round, stored, live)
			}
			if round%8 == 6 {
				compacted, err := d.Compacted(t.Context(), steps)
				must(t, err)
				if stored, live := verifyPayloads(t, compacted.File, sizes); stored != live {
					t.Fatalf("round %d: a copy stores %d bytes for %d live ones", round, stored, live)
				}
				must(t, compacted.Discard())
			}
		}
		must(t, d.Discard())
	}
}

// verifyPayloads checks that f serves just the given payloads.
func verifyPayloads(t *testing.T, f *File, sizes map[Ref]int) (storedBytes, liveBytes int) {
	var refs []Ref
	must(t, f.ReadRefs(func(ref Ref) { refs = append(refs, ref) }))
	if !slices.Equal(refs, slices.Sorted(maps.Keys(sizes))) {
		t.Fatalf("%d payloads are live, want %d", len(refs), len(sizes))
	}
	data := make([][]byte, len(refs))
	must(t, f.ReadPayloads(refs, data))
	for i, ref := range refs {
		if !bytes.Equal(data[i], payloadOf(ref, sizes[ref])) {
			t.Fatalf("payload %d is wrong", ref)
		}
		liveBytes += sizes[ref]
	}
	must(t, f.viewChecked(func(t *txn) error {
		return t.scan(dataBucket).each(func(pack Value) error {
			for _, data := range payloads(pack.Body) {
				storedBytes += len(data)
			}
			return nil
		})
	}))
	return storedBytes, liveBytes
}

func TestNewBucketsAreCoveredByDigests(t *testing.T) {
	for _, c := range []struct {
		bucket bucket
		key    uint64
		body   []byte
	}{
		{garbageBucket, 0, nil},
		{garbageBucket, 0, garbage{dead: []Ref{1}}.encode()},
		{epochsBucket, 0, nil},
		{epochsBucket, 0, le.AppendUint64(nil, 5)},
	} {
		path := filepath.Join(t.TempDir(), "test.cpdb")
		d, err := NewDraft(path)
		must(t, err)
		var packs Packs
		packs.Add(1, []byte("live payload"))
		packs.Add(2, []byte("dead"))
		meta := Meta{Seq: 1, Epoch: 8, LastRef: 2}
		must(t, d.Write(&Checkpoint{Meta: meta, Packs: packs.Freeze(), Epochs: []Epoch{{0, 7}, {1, 8}}}, Steps{}))
		must(t, errors.Join(d.Write(&Checkpoint{Meta: meta, Dead: []Ref{2}}, Steps{}), d.Publish()))
		tamper(t, path, c.bucket, c.key, c.body)

		f, err := Open(path, true)
		must(t, err)
		_, err = f.ReadEpochs()
		wantError(t, errors.Join(err, f.ReadRefs(func(Ref) {})), ErrCorrupt, "bucket "+c.bucket.String()+" does not match its digest")
		must(t, f.Close())
	}
}
