package track

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"hash/crc64"

	"github.com/cpdb/cpdb/internal/datafile"
)

// A bookmark says how far into an input a commit reaches, and recognizes that input.
//
// It counts rows, not bytes, so it serves every format, and a pipe as well as a
// file. Rows that give no update, such as a skipped bad one, do not count.
type bookmark struct {
	read fingerprint
	// The first done rows have been applied. Without --sort, those are all that were read.
	done int
	// Each round of --sort has added more rows to those still waiting, sorted them
	// all, and applied the first few. There is more than one only if a run
	// was cut short and the input then grew.
	rounds []round
	order  string // the flag that the rounds sorted by
	frame  string // of the commit

	columns columnSums // zero until a put has been read
	// created is the id that the last row read has put, if that row may have been cut
	// short and no point had the id before the run.
	created string
}

// columnFlags are those that say what a row means, and columnSums the checksums of
// the columns that they came to, whether given or worked out.
var columnFlags = [...]string{"--id", "--coords", "--time", "--frame"}

type columnSums [len(columnFlags)]uint32

func sumColumns(c datafile.Chosen) (sums columnSums) {
	for i, name := range [...]string{c.ID, c.Coords, c.Time, c.Frame} {
		sums[i] = crc32.ChecksumIEEE([]byte(name))
	}
	return sums
}

type round struct{ rows, applied int }

// A fingerprint identifies the first rows of an input.
type fingerprint struct {
	rows      int
	first     uint64 // the checksum of one row, by which most other inputs are refused at once
	all       uint64
	lastBytes int  // how much of that the last row gave
	mayBeCut  bool // the input ended without a line end
}

var checksums = crc64.MakeTable(crc64.ECMA)

func (f *fingerprint) add(values []byte, mayBeCut bool) {
	f.rows, f.all, f.lastBytes, f.mayBeCut = f.rows+1, crc64.Update(f.all, checksums, values), len(values), mayBeCut
	if f.rows == 1 {
		f.first = f.all
	}
}

// bookmarkMagic tells the bookmarks of track from those of other programs.
const bookmarkMagic = "track\x02"

func (b *bookmark) append(dst []byte) []byte {
	dst = append(dst, bookmarkMagic...)
	dst = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(dst, b.read.first), b.read.all)
	count := func(counts ...int) {
		for _, n := range counts {
			dst = binary.AppendUvarint(dst, uint64(n))
		}
	}
	mayBeCut := 0
	if b.read.mayBeCut {
		mayBeCut = 1
	}
	count(b.read.rows, b.read.lastBytes, mayBeCut, b.done, len(b.rounds))
	for _, r := range b.rounds {
		count(r.rows, r.applied)
	}
	for _, sum := range b.columns {
		dst = binary.AppendUvarint(dst, uint64(sum))
	}
	for _, text := range [...]string{b.order, b.created} {
		count(len(text))
		dst = append(dst, text...)
	}
	return append(dst, b.frame...)
}

// parseBookmark reports false for what append has not made.
func parseBookmark(stored []byte) (b bookmark, ok bool) {
	rest, ok := bytes.CutPrefix(stored, []byte(bookmarkMagic))
	if !ok || len(rest) < 16 {
		return b, false
	}
	b.read.first, b.read.all, rest = binary.LittleEndian.Uint64(rest), binary.LittleEndian.Uint64(rest[8:]), rest[16:]
	number := func() uint64 {
		n, size := binary.Uvarint(rest)
		rest = rest[max(size, 0):]
		return n
	}
	count := func() int { return max(int(number()), 0) }
	b.read.rows, b.read.lastBytes, b.read.mayBeCut, b.done = count(), count(), count() == 1, count()
	for range min(count(), len(stored)) {
		b.rounds = append(b.rounds, round{count(), count()})
	}
	for i := range b.columns {
		b.columns[i] = uint32(number())
	}
	for _, text := range [...]*string{&b.order, &b.created} {
		size := count()
		size = min(size, len(rest))
		*text, rest = string(rest[:size]), rest[size:]
	}
	b.frame = string(rest)
	return b, b.addsUp() && bytes.Equal(b.append(nil), stored)
}

// addsUp reports whether the rounds take in all the rows that are not done, and apply no others.
func (b *bookmark) addsUp() bool {
	rows, waiting := b.done, 0
	for _, r := range b.rounds {
		if r.rows > b.read.rows-rows || r.applied > waiting+r.rows {
			return false
		}
		rows, waiting = rows+r.rows, waiting+r.rows-r.applied
	}
	return rows == b.read.rows
}
