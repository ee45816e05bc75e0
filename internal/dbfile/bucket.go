package dbfile

import (
	"encoding/binary"
	"hash/crc32"

	"go.etcd.io/bbolt"
)

// A bucket is a bbolt bucket of checksummed values under 64-bit keys. Its digest, kept
// in Meta, is the sum of those checksums. The digest catches what they cannot:
// a value that is missing, or intact but out of date.
type bucket int

const (
	idsBucket bucket = iota
	rowsBucket
	dataBucket
	historyBucket
	bucketCount

	// metaBucket holds Meta under keys 0 and 1, twice so that damage to one copy
	// does not make the rest unreadable. It has no digest.
	metaBucket = bucketCount
)

var bucketNames = [...]string{"ids", "rows", "data", "history", "cpdb"}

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
	buckets [len(bucketNames)]*bbolt.Bucket
	meta    Meta
}

func newTxn(tx *bbolt.Tx, meta Meta) (*txn, error) {
	t := &txn{meta: meta}
	for i, name := range bucketNames {
		t.buckets[i] = tx.Bucket([]byte(name))
		if t.buckets[i] == nil {
			return nil, Corruptf("bucket %s is missing", name)
		}
		t.buckets[i].FillPercent = 1 // new keys only ever come at the end
	}
	return t, nil
}

func (t *txn) bolt(bk bucket) *bbolt.Bucket { return t.buckets[bk] }

// put stores values, which bbolt holds on to until the transaction ends.
func (t *txn) put(bk bucket, values ...Value) error {
	for _, v := range values {
		key := encodeKey(v.Key)
		raw := bk.withChecksum(key, v.Body)
		t.meta.digests[bk] += storedChecksum(raw) - storedChecksum(t.bolt(bk).Get(key))
		if err := t.bolt(bk).Put(key, raw); err != nil {
			return err
		}
	}
	return nil
}

func (t *txn) remove(bk bucket, key uint64) error {
	k := encodeKey(key)
	t.meta.digests[bk] -= storedChecksum(t.bolt(bk).Get(k))
	return t.bolt(bk).Delete(k)
}

// removeRange removes the keys from lo to hi-1, last first, which spares bbolt
// from shifting the others.
func (t *txn) removeRange(bk bucket, lo, hi uint64) error {
	for ; hi > lo; hi-- {
		if err := t.remove(bk, hi-1); err != nil {
			return err
		}
	}
	return nil
}

func (t *txn) putMeta() error {
	for i := range uint64(2) {
		key := encodeKey(i)
		if err := t.bolt(metaBucket).Put(key, metaBucket.withChecksum(key, t.meta.encode())); err != nil {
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
	s := &scanner{bucket: bk, cursor: t.bolt(bk).Cursor(), digest: t.meta.digests[bk]}
	s.key, s.raw = s.cursor.First()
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
