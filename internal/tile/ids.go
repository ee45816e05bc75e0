package tile

import (
	"bytes"
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/tile/spill"
)

// repeats counts the rows whose id is on an earlier row, and keeps the first.
type repeats struct {
	Count          int
	ID             []byte
	Earlier, Later position
}

// A position is where a row is.
type position struct{ File, Row, Line int64 }

func (p *point) position() position { return position{p.file, p.row, p.line} }

func (r *repeats) add(other repeats) {
	isFirst := cmp.Or(cmp.Compare(other.Later.File, r.Later.File), cmp.Compare(other.Later.Row, r.Later.Row)) < 0
	if other.Count > 0 && (r.Count == 0 || isFirst) {
		r.ID, r.Earlier, r.Later = slices.Clone(other.ID), other.Earlier, other.Later
	}
	r.Count += other.Count
}

// placeDistinct places the points of a bucket, but for those that the policy for repeated ids drops.
func (s *scatterer) placeDistinct(bucket spill.Parts, policy string, found *repeats) error {
	doubtful, err := s.mayRepeat(bucket)
	switch {
	case err != nil:
		return err
	case !doubtful:
		return bucket.Each(s.ctx, s.place)
	}
	var held []byte // the record to place for the latest id
	var earlier, p point
	err = s.inOrderOfID(bucket, func(_, record []byte) error {
		p.parse(record)
		repeated := held != nil && bytes.Equal(p.id, earlier.id)
		if repeated {
			found.add(repeats{1, p.id, earlier.position(), p.position()})
		}
		if repeated && policy == datafile.KeepFirst {
			return nil
		}
		if held != nil && (!repeated || policy != datafile.KeepLast) {
			if err := s.place(held); err != nil {
				return err
			}
		}
		held = append(held[:0], record...)
		earlier.parse(held)
		return nil
	})
	if err != nil {
		return err
	}
	return s.place(held)
}

// mayRepeat reports false if the hashes of a bucket's ids fit in memory, and all differ.
func (s *scatterer) mayRepeat(bucket spill.Parts) (doubtful bool, err error) {
	records, _ := bucket.Size()
	slots := int64(1) << bits.Len64(uint64(records+records/2))
	if records < 2 || 8*slots > s.Limits.Room/4 {
		return records >= 2, nil
	}
	s.hashes = slices.Grow(s.hashes[:0], int(slots))[:slots]
	clear(s.hashes)
	err = bucket.Each(s.ctx, func(record []byte) error {
		hash := max(xxhash.Sum64(idOf(record)), 1)
		at := hash & uint64(slots-1)
		for s.hashes[at] != 0 && s.hashes[at] != hash {
			at = (at + 1) & uint64(slots-1)
		}
		doubtful, s.hashes[at] = doubtful || s.hashes[at] == hash, hash
		return nil
	})
	return doubtful, err
}

// inOrderOfID visits records by id, and those with one id in row order.
func (s *scatterer) inOrderOfID(bucket spill.Parts, visit spill.Visitor) error {
	temporary := s.temporary(2)
	var p point
	var key []byte
	fill := func(sorter *spill.Sorter) error {
		return bucket.Each(s.ctx, func(record []byte) error {
			p.parse(record)
			key = spill.AppendKeyNumber(spill.AppendKeyText(key[:0], p.id), uint64(s.plan.ordinal(&p)))
			return sorter.Add(key, record)
		})
	}
	return temporary.Sort(fill, func(runs spill.Parts) error { return temporary.Merge(s.ctx, runs, visit) })
}

// settleIDs completes a plan with the repeats that scatter has found, as [datafile.Load]
// would deal with them. It returns any warning for each source.
func (r *Run) settleIDs(p *plan, scatters []result[scatterReport]) (warnings []string, err error) {
	warnings = make([]string, len(p.Sources))
	for i, source := range r.Job.Sources {
		var found repeats
		for _, scattered := range scatters {
			found.add(scattered.report.Repeats[i])
		}
		if found.Count == 0 {
			continue
		}
		file, column, policy := r.Files[found.Later.File].Name, p.Files[found.Later.File].ID, source.Input.OnDuplicate
		place := (&table.Messages{Name: file}).Place(int(found.Later.Line))
		switch {
		case column.Guessed:
			p.Sources[i].Numbered, p.Sources[i].WhyNumbered = true, infer.RepeatedID(column.Name, int(found.Later.Line))
			if file != source.Path {
				p.Sources[i].WhyNumbered += " of " + file
			}
		case policy == datafile.KeepFirst, policy == datafile.KeepLast:
			warnings[i] = place + ": " + table.CountRows(found.Count, datafile.RepeatsDropped(policy))
		default:
			earlier := fmt.Sprint("line ", found.Earlier.Line)
			if found.Earlier.File != found.Later.File {
				earlier += " of " + r.Files[found.Earlier.File].Name
			}
			return nil, &InputError{i, datafile.RepeatError(place, found.ID, earlier)}
		}
	}
	return warnings, nil
}
