package spill

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"unsafe"
)

// A Sorter writes keys with their values as runs: parts that are each in the
// order of their keys as bytes. [Space.Merge] reads them as one.
type Sorter struct {
	out  *Writer
	room int64
	runs []int

	records []byte // as fields, end to end
	entries []sortEntry
	record  []byte
}

// A sortEntry stands for a record. The head of its key settles most of the order without a cache miss.
type sortEntry struct {
	head
	offset int
}

// A head is the first sixteen bytes of a key.
type head struct{ high, low uint64 }

func headOf(key []byte) head {
	var padded [16]byte
	copy(padded[:], key)
	return head{binary.BigEndian.Uint64(padded[:]), binary.BigEndian.Uint64(padded[8:])}
}

func (h head) compare(other head) int {
	if h.high != other.high {
		return cmp.Compare(h.high, other.high)
	}
	return cmp.Compare(h.low, other.low)
}

// NewSorter returns a sorter that holds about room bytes at most.
func NewSorter(out *Writer, room int64) *Sorter { return &Sorter{out: out, room: room} }

// Add takes a key and its value.
func (s *Sorter) Add(key, value []byte) error {
	s.record = append(AppendField(s.record[:0], key), value...)
	// Half of the room is for the copies that the arrays leave as they grow.
	if size := len(s.records) + len(s.record) + len(s.entries)*int(unsafe.Sizeof(sortEntry{})); int64(size) > s.room/2 {
		if err := s.writeRun(); err != nil {
			return err
		}
	}
	s.entries = append(s.entries, sortEntry{headOf(key), len(s.records)})
	s.records = AppendField(s.records, s.record)
	return nil
}

// Runs writes what is left, frees the memory, and returns the numbers of the runs.
func (s *Sorter) Runs() ([]int, error) {
	err := s.writeRun()
	s.records, s.entries = nil, nil
	return s.runs, err
}

func (s *Sorter) writeRun() error {
	if len(s.entries) == 0 {
		return nil
	}
	slices.SortFunc(s.entries, func(a, b sortEntry) int {
		if order := a.compare(b.head); order != 0 {
			return order
		}
		keyA, _ := CutField(s.recordOf(a))
		keyB, _ := CutField(s.recordOf(b))
		return bytes.Compare(keyA, keyB)
	})
	run := s.out.NewPart()
	for _, e := range s.entries {
		if err := s.out.Add(run, s.recordOf(e)); err != nil {
			return err
		}
	}
	s.runs, s.records, s.entries = append(s.runs, run), s.records[:0], s.entries[:0]
	return s.out.Flush(run)
}

func (s *Sorter) recordOf(e sortEntry) []byte {
	record, _ := CutField(s.records[e.offset:])
	return record
}

// AppendKeyNumber appends a number to a key.
func AppendKeyNumber(key []byte, n uint64) []byte { return binary.BigEndian.AppendUint64(key, n) }

// AppendKeyText appends text to a key, so that it sorts before any longer text
// that starts with it, whatever follows either.
func AppendKeyText(key, text []byte) []byte {
	for _, c := range text {
		key = append(key, c)
		if c == 0 {
			key = append(key, 1)
		}
	}
	return append(key, 0, 0)
}
