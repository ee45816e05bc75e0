package dbfile

import (
	"encoding/binary"
	"hash/crc32"
	"iter"
	"slices"

	"go.etcd.io/bbolt"
)

// A bucket holds checksummed values under 64-bit keys. Its digest, kept in Meta,
// is the sum of those checksums. The digest catches what they cannot: a value
// that is missing, or intact but out of date.
type bucket int

const (
	idsBucket bucket = iota
	rowsBucket
	dataBucket
	historyBucket
	epochsBucket
	garbageBucket
	journalBucket
	excerptsBucket
	lingeringBucket
	bucketCount

	// metaBucket holds Meta under keys 0 and 1, twice so that damage to one copy
	// does not make the rest unreadable. It has no digest.
	metaBucket = bucketCount
)

var bucketNames = [...]string{"ids", "rows", "data", "history", "epochs", "garbage", "journal", "excerpts", "lingering", "cpdb"}

// optional reports whether a bucket is created only for its first value, as are
// all that format 1 did not have.
func (bk bucket) optional() bool { return bk > historyBucket && bk != metaBucket }

func (bk bucket) String() string { return bucketNames[bk] }

const checksumBytes = 4

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func encodeKey(key uint64) []byte { return binary.BigEndian.AppendUint64(nil, key) }

// checksum covers the bucket and key too, so a value is valid in one place only.
func (bk bucket) checksum(key, body []byte) uint32 {
	sum := crc32.Checksum([]byte(bk.String()), castagnoli)
	return crc32.Update(crc32.Update(sum, castagnoli, key), castagnoli, body)
}

// withChecksum appends its checksum to body, in place if there is room.
func (bk bucket) withChecksum(key, body []byte) []byte {
	return le.AppendUint32(body, bk.checksum(key, body))
}

func (bk bucket) verify(key, raw []byte) (Value, error) {
	if len(key) != 8 || len(raw) < checksumBytes {
		return Value{}, Corruptf("bucket %s has a malformed entry", bk)
	}
	v := Value{binary.BigEndian.Uint64(key), raw[: len(raw)-checksumBytes : len(raw)-checksumBytes]}
	if uint64(bk.checksum(key, v.Body)) != storedChecksum(raw) {
		return Value{}, Corruptf("bucket %s, entry %d, fails its checksum", bk, v.Key)
	}
	return v, nil
}

// storedChecksum returns the checksum that ends a value, or 0 for no value.
func storedChecksum(raw []byte) uint64 {
	if len(raw) < checksumBytes {
		return 0
	}
	return uint64(le.Uint32(raw[len(raw)-checksumBytes:]))
}

// A txn is a bbolt transaction with the Meta that goes with it.
type txn struct {
	tx      *bbolt.Tx
	buckets [len(bucketNames)]*bbolt.Bucket // nil until opened
	meta    Meta
	written int // bytes of values put
}

func newTxn(tx *bbolt.Tx) (*txn, error) {
	t := &txn{tx: tx}
	for bk := range metaBucket + 1 {
		if !bk.optional() && t.open(bk) == nil {
			return nil, Corruptf("bucket %s is missing", bk)
		}
	}
	return t, nil
}

// open returns a bucket, or nil if it does not exist.
func (t *txn) open(bk bucket) *bbolt.Bucket {
	if t.buckets[bk] != nil {
		return t.buckets[bk]
	}
	b := t.tx.Bucket([]byte(bk.String()))
	if b != nil {
		b.FillPercent = 1 // New keys come at the end, or in the place of old ones.
	}
	t.buckets[bk] = b
	return b
}

// get returns a value with its checksum, unverified, or nil.
func (t *txn) get(bk bucket, key uint64) []byte {
	if b := t.open(bk); b != nil {
		return b.Get(encodeKey(key))
	}
	return nil
}

// from yields the values from a key on, with their checksums, unverified. The
// bucket must not change meanwhile.
func (t *txn) from(bk bucket, first uint64) iter.Seq2[uint64, []byte] {
	return func(yield func(uint64, []byte) bool) {
		if t.open(bk) == nil {
			return
		}
		cursor := t.open(bk).Cursor()
		for key, raw := cursor.Seek(encodeKey(first)); key != nil; key, raw = cursor.Next() {
			// Only damage makes other keys, and a scan reports it.
			if len(key) == 8 && binary.BigEndian.Uint64(key) >= first && !yield(binary.BigEndian.Uint64(key), raw) {
				return
			}
		}
	}
}

// put stores values, which bbolt holds on to until the transaction ends.
func (t *txn) put(bk bucket, values ...Value) error {
	if len(values) > 0 && t.open(bk) == nil {
		if _, err := t.tx.CreateBucket([]byte(bk.String())); err != nil {
			return err
		}
	}
	for _, v := range values {
		key := encodeKey(v.Key)
		raw := bk.withChecksum(key, v.Body)
		t.meta.digests[bk] += storedChecksum(raw) - storedChecksum(t.open(bk).Get(key))
		t.written += len(raw)
		if err := t.open(bk).Put(key, raw); err != nil {
			return err
		}
	}
	return nil
}

// remove removes the values with the given keys, which ascend. It takes the last
// first, which spares bbolt from shifting the others.
func (t *txn) remove(bk bucket, keys ...uint64) error {
	if t.open(bk) == nil {
		return nil
	}
	for _, key := range slices.Backward(keys) {
		t.meta.digests[bk] -= storedChecksum(t.get(bk, key))
		if err := t.open(bk).Delete(encodeKey(key)); err != nil {
			return err
		}
	}
	return nil
}

// removeRange removes the values with keys from lo to hi-1.
func (t *txn) removeRange(bk bucket, lo, hi uint64) error {
	var keys []uint64
	for key := range t.from(bk, lo) {
		if key >= hi {
			break
		}
		keys = append(keys, key)
	}
	return t.remove(bk, keys...)
}

// readMeta sets t.meta to the first sound copy that the transaction holds.
func (t *txn) readMeta() (err error) {
	for key := range uint64(2) {
		var v Value
		v, err = metaBucket.verify(encodeKey(key), t.get(metaBucket, key))
		if err == nil {
			t.meta, err = decodeMeta(v.Body)
			break
		}
	}
	return err
}

func (t *txn) putMeta() error {
	for i := range uint64(2) {
		key := encodeKey(i)
		if err := t.open(metaBucket).Put(key, metaBucket.withChecksum(key, t.meta.encode())); err != nil {
			return err
		}
	}
	return nil
}

// A scanner reads a whole bucket in key order and verifies it.
type scanner struct {
	bucket   bucket
	cursor   *bbolt.Cursor
	key, raw []byte
	digest   uint64 // what the values not yet read must add up to
}

func (t *txn) scan(bk bucket) *scanner {
	s := &scanner{bucket: bk, digest: t.meta.digests[bk]}
	if b := t.open(bk); b != nil {
		s.cursor = b.Cursor()
		s.key, s.raw = s.cursor.First()
	}
	return s
}

func (s *scanner) next() (Value, error) {
	v, err := s.bucket.verify(s.key, s.raw)
	s.digest -= storedChecksum(s.raw)
	s.key, s.raw = s.cursor.Next()
	return v, err
}

// expect returns the body of the next value, which must have the given key.
func (s *scanner) expect(key uint64) ([]byte, error) {
	if s.key != nil {
		if v, err := s.next(); err != nil || v.Key == key {
			return v.Body, err
		}
	}
	return nil, Corruptf("bucket %s lacks entry %d", s.bucket, key)
}

// each visits the remaining values and ends the scan.
func (s *scanner) each(visit func(Value) error) error {
	for s.key != nil {
		v, err := s.next()
		if err == nil {
			err = visit(v)
		}
		if err != nil {
			return err
		}
	}
	return s.end()
}

func (s *scanner) end() error {
	if s.key != nil || s.digest != 0 {
		return s.bucket.digestError()
	}
	return nil
}

func (bk bucket) digestError() error {
	return Corruptf("bucket %s does not match its digest: an entry is missing, extra or stale", bk)
}
