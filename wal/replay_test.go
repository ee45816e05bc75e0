package wal

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

// sample returns a log in which each record was synced before the next was
// appended, and the offsets at which the records end. Unless it is anchored, it
// was killed just after the last sync.
func sample(tb testing.TB, anchored bool) (file []byte, id uint64, records [][]byte, ends []int) {
	path := filepath.Join(tb.TempDir(), name)
	l := create(tb, path, SyncManual)
	records = [][]byte{[]byte("one"), make([]byte, 40), {}, []byte("the last")}
	for _, record := range records {
		seq, err := l.Append(record)
		must(tb, errors.Join(err, l.syncTo(seq)))
		ends = append(ends, recordsAt+int(l.Stats().Bytes))
	}
	if anchored {
		must(tb, l.Sync())
	}
	file, err := os.ReadFile(path)
	must(tb, errors.Join(err, l.Close()))
	return file[:ends[len(ends)-1]], l.ID(), records, ends
}

func TestFlippedBitIsCorruptionOrAReportedTail(t *testing.T) {
	for _, anchored := range []bool{false, true} {
		file, id, records, ends := sample(t, anchored)
		for bit := range 8 * len(file) {
			at := bit / 8
			file[at] ^= 1 << (bit % 8)
			got, tail, err := recoverBytes(file, id, 0)
			file[at] ^= 1 << (bit % 8)

			whole, _ := slices.BinarySearch(ends, at+1)
			want, wantErr := records[:whole], ErrCorrupt
			wantTail := Tail{Records: uint64(len(records) - whole), Sound: uint64(len(records) - whole - 1)}
			switch {
			case at < anchorAt:
				wantTail = Tail{}
			case at < recordsAt:
				want, wantTail, wantErr = records, Tail{}, nil
			case whole == len(records)-1 && !anchored:
				wantErr = nil
			}
			if !errors.Is(err, wantErr) || !equal(got, want) || tail != wantTail {
				t.Fatalf("anchored %v, byte %d: got %q, %+v, %v; want %q, %+v, %v", anchored, at, got, tail, err, want, wantTail, wantErr)
			}
		}
	}
}

func TestCutOrZeroedTailKeepsTheRecordsBeforeIt(t *testing.T) {
	for _, anchored := range []bool{false, true} {
		file, id, records, ends := sample(t, anchored)
		for size := headerSize; size <= len(file); size++ {
			zeroed := slices.Concat(file[:size], make([]byte, len(file)))
			intact := size // Zeros in the place of zeros do no harm.
			for intact < len(file) && file[intact] == 0 {
				intact++
			}
			for kept, damaged := range map[int][]byte{size: file[:size], intact: zeroed} {
				whole, _ := slices.BinarySearch(ends, kept+1)
				var wantErr error
				if anchored && kept >= recordsAt && whole < len(records) {
					wantErr = ErrCorrupt
				}
				if got, err := replayBytes(damaged, id, 0); !errors.Is(err, wantErr) || !equal(got, records[:whole]) {
					t.Fatalf("anchored %v, %d bytes of %d kept: got %q, %v", anchored, size, len(damaged), got, err)
				}
			}
		}
	}
}

// The records share one sync, so none of them shows that the first was synced.
func TestEveryModeNotesHowFarItIsSynced(t *testing.T) {
	for mode, finish := range map[SyncMode]func(*Log){
		SyncAlways:      func(l *Log) { must(t, l.Wait(3)); time.Sleep(anchorInterval) },
		SyncEverySecond: func(*Log) { time.Sleep(time.Second) },
		SyncManual:      func(l *Log) { must(t, l.Sync()) },
	} {
		synctest.Test(t, func(t *testing.T) {
			l, disk := createSimulated(t, mode)
			for range 3 {
				_, err := l.Append([]byte("record"))
				must(t, err)
			}
			finish(l)
			synctest.Wait()
			file := disk.State().Files()[name]
			file[recordsAt+frameSize] ^= 1
			if _, tail, err := recoverBytes(file, l.ID(), 0); !errors.Is(err, ErrCorrupt) || tail != (Tail{3, 2}) {
				t.Errorf("mode %d: %+v, %v", mode, tail, err)
			}
			steps := len(disk.Steps())
			time.Sleep(time.Minute)
			if l.Stats().Syncs != 1 || len(disk.Steps()) != steps {
				t.Errorf("mode %d: %d syncs, and %d steps while idle", mode, l.Stats().Syncs, len(disk.Steps())-steps)
			}
			must(t, l.Close())
		})
	}
}

func TestSalvageGoesPastDamage(t *testing.T) {
	file, id, _, ends := sample(t, true)
	file[0] ^= 1
	file[ends[1]-1] ^= 1
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, file, 0o600))
	var seqs []uint64
	tail, err := Salvage(path, id, 0, func(seq uint64, _ []byte) error {
		seqs = append(seqs, seq)
		return nil
	})
	if !errors.Is(err, ErrCorrupt) || tail != (Tail{3, 2}) || !slices.Equal(seqs, []uint64{1, 3, 4}) {
		t.Errorf("got %v, %+v, %v", seqs, tail, err)
	}
}

func TestLogMustFollowTheCheckpoint(t *testing.T) {
	l, disk := createSimulated(t, SyncAlways)
	must(t, commit(l, []byte("a")))
	early := disk.State().Files()[name]
	must(t, commit(l, []byte("b")))
	must(t, l.Release(2))
	must(t, commit(l, []byte("c")))
	must(t, l.Close())
	late := disk.State().Files()[name]
	newer := slices.Clone(late)
	newer[len(magic)]++
	le.PutUint32(newer[headerSize-4:], checksum(newer[:headerSize-4]))

	for _, c := range []struct {
		what      string
		file      []byte
		id, after uint64
		want      error
	}{
		{"its own log", late, l.ID(), 2, nil},
		{"another log", late, l.ID() + 1, 2, ErrMismatch},
		{"an older copy of the log", early, l.ID(), 2, ErrMismatch},
		{"an older checkpoint", late, l.ID(), 0, ErrCorrupt},
		{"an empty file", nil, l.ID(), 2, ErrCorrupt},
		{"another kind of file", bytes.Repeat([]byte("x,y\n"), 50), l.ID(), 2, ErrCorrupt},
		{"a newer format", newer, l.ID(), 2, ErrVersion},
	} {
		if _, err := replayBytes(c.file, c.id, c.after); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", c.what, err, c.want)
		}
	}
	if _, err := replayFile(disk.Path("absent"), l.ID(), 0); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("no file: %v", err)
	}
	refusal := errors.New("refused")
	if err := Replay(disk.Path(name), l.ID(), 2, func(uint64, []byte) error { return refusal }); !errors.Is(err, refusal) {
		t.Errorf("apply failed, and Replay returned %v", err)
	}
}

func TestIdentifyOverlooksALogThatHoldsNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), name)
	wantID := func(when string, want uint64) {
		if id, err := Identify(path); id != want || err != nil {
			t.Errorf("%s: got %x, %v; want %x", when, id, err, want)
		}
	}
	wantID("absent", 0)
	l := create(t, path, SyncAlways)
	wantID("unused", 0)
	must(t, commit(l, nil))
	must(t, l.Close())
	wantID("used", l.ID())
}

func TestCopyOfTheLogInsideARecordIsOnlyData(t *testing.T) {
	l, disk := createSimulated(t, SyncAlways)
	must(t, commit(l, []byte("a")))
	want := [][]byte{[]byte("a"), disk.State().Files()[name], []byte("c")}
	must(t, errors.Join(commit(l, want[1]), commit(l, want[2]), l.Close()))
	if got, err := replayFile(disk.Path(name), l.ID(), 0); err != nil || !equal(got, want) {
		t.Errorf("%d records, %v", len(got), err)
	}
}

func TestFramesAreFoundAcrossReadWindows(t *testing.T) {
	for shift := range frameSize + 3 {
		l, disk := createSimulated(t, SyncManual)
		want := [][]byte{make([]byte, anchorAt+readSize-recordsAt-frameSize-shift+1), {}}
		must(t, errors.Join(commit(l, want[0]), commit(l, want[1]), l.Close()))
		if got, err := replayFile(disk.Path(name), l.ID(), 0); err != nil || !equal(got, want) {
			t.Errorf("shift %d: %d records, %v", shift, len(got), err)
		}
	}
}

// FuzzReplay damages a log. The frames are fuzzed both as they are and with
// their checksums made good, which a fuzzer would never find by itself.
func FuzzReplay(f *testing.F) {
	file, id, records, _ := sample(f, false)
	f.Add([]byte{}, uint16(0), uint16(0))
	f.Add([]byte{0, 0, 0, 0, 0xff}, uint16(recordsAt+8), uint16(3))
	f.Add([]byte{0xff, 0xff, 0xff, 0x7f}, uint16(recordsAt+24), uint16(0))
	f.Fuzz(func(t *testing.T, flips []byte, at, cut uint16) {
		damaged := slices.Clone(file[:len(file)-int(cut)%len(file)])
		for i, flip := range flips {
			damaged[(int(at)+i)%len(damaged)] ^= flip
		}
		got, tail, err := recoverBytes(damaged, id, 0)
		if !isPrefix(got, records) || tail.Sound > tail.Records || uint64(len(got))+tail.Sound > uint64(len(records)) ||
			err != nil && !errors.Is(err, ErrCorrupt) {
			t.Fatalf("got %q, %v", got, err)
		}

		for i := anchorAt; i+frameSize <= len(damaged); i++ {
			if le.Uint64(damaged[i:]) == id {
				le.PutUint32(damaged[i+frameSize-4:], frameChecksum(damaged[i:], int64(i)))
			}
		}
		if _, err := replayBytes(damaged, id, 0); err != nil && !errors.Is(err, ErrCorrupt) {
			t.Fatalf("with good checksums: %v", err)
		}
	})
}
