package dbfile

import (
	"iter"
	"slices"
)

// A dead payload is not removed at once: that would rewrite the pages of its
// pack, some 16 KB, for the sake of perhaps 200 bytes. It is listed as garbage
// of its segment, the packs whose keys have one quotient by segmentRefs. Once
// half of a segment's bytes are dead, a sweep repacks the rest. So a sweep writes
// no more than it frees, and garbage never takes more room than live payloads.
//
// A segment is long so that the pages at its ends, which a sweep rewrites too,
// count for little.
const segmentRefs = 4096

// garbage is a value of the garbage bucket, whose key is the segment.
type garbage struct {
	due  bool  // whether the segment is to be swept
	dead []Ref // in order
}

func (g garbage) encode() []byte {
	return appendRefs(appendInt(appendBool(nil, g.due), len(g.dead)), g.dead)
}

func decodeGarbage(v Value) (garbage, error) {
	d := decoder{rest: v.Body}
	g := garbage{due: d.upTo(1) == 1}
	g.dead = d.refs(nil, d.upTo(len(d.rest)))
	if !d.done() || len(g.dead) == 0 || !slices.IsSorted(g.dead) {
		return garbage{}, Corruptf("the garbage of segment %d is malformed", v.Key)
	}
	return g, nil
}

// garbageOf returns what a segment's value lists. If that is damaged it lists
// nothing, which wastes room but loses no payload, and Check reports it.
func garbageOf(segment uint64, raw []byte) (g garbage) {
	if v, err := garbageBucket.verify(encodeKey(segment), raw); err == nil {
		g, _ = decodeGarbage(v)
	}
	return g
}

func (t *txn) putGarbage(segment uint64, g garbage) error {
	if len(g.dead) == 0 {
		return t.remove(garbageBucket, segment)
	}
	return t.put(garbageBucket, Value{segment, g.encode()})
}

// packsOf yields the packs of a segment with their checksums, unverified.
func (t *txn) packsOf(segment uint64) iter.Seq2[uint64, []byte] {
	return func(yield func(uint64, []byte) bool) {
		for key, raw := range t.from(dataBucket, segment*segmentRefs) {
			if key/segmentRefs != segment || !yield(key, raw) {
				return
			}
		}
	}
}

// markDead lists payloads, given in order, as garbage. It passes over any that
// is not stored, or in a damaged pack: failing would block every checkpoint.
func (t *txn) markDead(dead []Ref) error {
	for len(dead) > 0 {
		key, raw := t.packOf(dead[0])
		if raw == nil {
			return nil
		}
		// The next segment's first pack may hold refs below its range too.
		segment, lastKey := key/segmentRefs, key
		for key := range t.packsOf(segment) {
			lastKey = max(lastKey, key)
		}
		var added []Ref
		added, dead = splitRefs(dead, lastKey)
		all := slices.Concat(garbageOf(segment, t.get(garbageBucket, segment)).dead, added)
		slices.Sort(all)
		if err := t.putGarbage(segment, t.weigh(segment, all)); err != nil {
			return err
		}
	}
	return nil
}

// weigh finds which of the dead payloads a segment holds, and whether they are
// half of it. To save reading their bytes, it does not verify the packs.
func (t *txn) weigh(segment uint64, dead []Ref) (g garbage) {
	deadBytes, liveBytes := int64(0), int64(0)
	for _, raw := range t.packsOf(segment) {
		for r := readPack(raw[:max(len(raw)-checksumBytes, 0)]); r.next(); {
			for len(dead) > 0 && dead[0] < r.ref {
				dead = dead[1:]
			}
			if len(dead) > 0 && dead[0] == r.ref {
				g.dead = append(g.dead, r.ref)
				deadBytes += int64(len(r.data))
			} else {
				liveBytes += int64(len(r.data))
			}
		}
	}
	g.due = deadBytes >= liveBytes
	return g
}

// sweep removes the garbage of every segment that is due.
func (f *File) sweep(steps Steps) error {
	var due []uint64
	err := f.view(func(t *txn) error {
		for segment, raw := range t.from(garbageBucket, 0) {
			if len(raw) > 0 && raw[0] != 0 && garbageOf(segment, raw).due {
				due = append(due, segment)
			}
		}
		return nil
	})
	for err == nil && len(due) > 0 {
		err = f.step(steps, func(t *txn) error {
			for len(due) > 0 && t.written < steps.bytes() {
				finished, err := t.sweep(due[0], steps.bytes()-t.written)
				if err != nil {
					return err
				}
				if finished {
					due = due[1:]
				}
			}
			return nil
		})
	}
	return err
}

// sweep repacks a segment without its garbage, until it has about so many bytes
// to write. What it has not reached stays due.
func (t *txn) sweep(segment uint64, budget int) (finished bool, err error) {
	dead := garbageOf(segment, t.get(garbageBucket, segment)).dead
	var repacked Packs
	var replaced []uint64
	finished, listed := true, len(dead)
	for key, raw := range t.packsOf(segment) {
		inPack, rest := splitRefs(dead, key)
		if budget <= 0 && len(inPack) > 0 && len(dead) < listed {
			finished = false
			break
		}
		dead = rest
		if len(inPack) == 0 && len(raw) >= packBytes/2 {
			repacked.open = false // No pack may reach across one that stays.
			continue
		}
		pack, damage := dataBucket.verify(encodeKey(key), raw)
		if damage != nil { // It stays too, for reads and Check to report.
			repacked.open = false
			continue
		}
		replaced = append(replaced, key)
		for ref, data := range payloadsWithout(pack.Body, inPack) {
			repacked.Add(ref, data)
			budget -= len(data)
		}
	}
	if finished {
		dead = nil
	}
	if err := t.remove(dataBucket, replaced...); err != nil {
		return false, err
	}
	if err := t.put(dataBucket, repacked.list...); err != nil {
		return false, err
	}
	return finished, t.putGarbage(segment, garbage{due: true, dead: dead})
}

// readGarbage returns, verified and in order, every payload listed as garbage.
func (t *txn) readGarbage() (dead []Ref, err error) {
	err = t.scan(garbageBucket).each(func(v Value) error {
		g, err := decodeGarbage(v)
		dead = append(dead, g.dead...)
		return err
	})
	return dead, err
}

// eachPayload visits, verified and in order, the stored payloads of the
// transaction's commit that are neither garbage nor among alsoDead.
func (t *txn) eachPayload(alsoDead []Ref, visit func(Ref, []byte) error) error {
	dead, err := t.readGarbage()
	if err != nil {
		return err
	}
	dead = append(dead, alsoDead...)
	slices.Sort(dead)
	return t.scan(dataBucket).each(func(pack Value) error {
		if pack.Key > uint64(t.meta.LastRef) {
			return nil // See Write.
		}
		var inPack []Ref
		inPack, dead = splitRefs(dead, pack.Key)
		for ref, data := range payloadsWithout(pack.Body, inPack) {
			if err := visit(ref, data); err != nil {
				return err
			}
		}
		return nil
	})
}
