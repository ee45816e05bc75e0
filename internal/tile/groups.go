package tile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"

	"github.com/cpdb/cpdb/internal/tile/spill"
	"github.com/cpdb/cpdb/query"
)

// Join gives a label to each group within a block, and to each other point of its rim. Cross writes
// links between the labels that pairs connect. Both write members, each with its label: join those
// of its groups, and cross the lone points that it has linked. Link then makes the groups of all that.
//
// A label is a task of join in its high bits, and in the low ones a count of that task's labels.
// That of a lone point is odd. No label is 0.
const labelBits = 40

func (j *joiner) newLabel(lone int64) int64 {
	j.report.Labels++
	return (int64(j.number)<<labelBits|j.report.Labels)<<1 | lone
}

// labelGroups writes the members of a set's groups, and returns by record their labels, or 0.
func (j *joiner) labelGroups(s *set) ([]int64, error) {
	groups, err := query.Groups(j.ctx, s.Points, j.bound, s.options...)
	if err != nil {
		return nil, err
	}
	labels := make([]int64, len(s.order))
	for _, members := range groups {
		label := j.newLabel(0)
		for _, i := range members {
			labels[s.order[i]] = label
			if err := j.writeMember(label, s.parse(i, &j.a)); err != nil {
				return nil, err
			}
		}
	}
	return labels, nil
}

// labeled returns a record for a rim, valid until the next. Given no label, the point gets its own.
func (j *joiner) labeled(record []byte, label int64) []byte {
	if label == 0 {
		label = j.newLabel(1)
	}
	j.a.parse(record)
	j.a.label = label
	j.value = j.a.appendTo(j.value[:0])
	return j.value
}

func (j *joiner) writeMember(label int64, p *point) error {
	j.value = j.appendEnd(binary.AppendUvarint(j.value[:0], uint64(label)), p)
	return j.out.Add(j.unsorted, j.value)
}

func (j *joiner) linkGroups(s *set) error {
	groups, err := query.Groups(j.ctx, s.Points, j.bound, s.options...)
	if err != nil {
		return err
	}
	for _, members := range groups {
		var previous int64
		for _, i := range members {
			p := s.parse(i, &j.a)
			if p.label&1 == 1 {
				err = j.writeMember(p.label, p)
			}
			if err == nil && previous != 0 && previous != p.label {
				j.value = binary.AppendUvarint(binary.AppendUvarint(j.value[:0], uint64(previous)), uint64(p.label))
				err = j.out.Add(j.links, j.value)
			}
			if err != nil {
				return err
			}
			previous = p.label
		}
	}
	return nil
}

// A forest is a union-find structure over labels.
type forest struct {
	parents *spill.Array // 0 for a root
	before  []int64      // by task of join, how many labels the earlier ones gave out
}

// root returns a number, not 0, that the labels of one group share.
func (f *forest) root(label int64) int64 {
	label >>= 1
	at := f.before[label>>labelBits] + label&(1<<labelBits-1)
	for {
		parent := int64(f.parents.Get(at))
		if parent == 0 {
			return at
		}
		grandparent := f.parents.Get(parent)
		if grandparent == 0 {
			return parent
		}
		f.parents.Set(at, grandparent)
		at = int64(grandparent)
	}
}

func (f *forest) link(record []byte) error {
	first, rest := cutNumber(record)
	second, _ := cutNumber(rest)
	if a, b := f.root(first), f.root(second); a != b {
		f.parents.Set(max(a, b), uint64(min(a, b)))
	}
	return f.parents.Err()
}

// link writes the members of all groups, in the order of the answer.
func (t *task) link() (_ *joinReport, err error) {
	joins, err := resultsOf[joinReport](t.shelf, joinStep)
	if err != nil {
		return nil, err
	}
	crosses, err := resultsOf[joinReport](t.shelf, crossStep)
	if err != nil {
		return nil, err
	}
	links, err := partsOf(crosses, func(r *joinReport) []int { return []int{r.Links} })
	if err != nil {
		return nil, err
	}
	members, err := partsOf(append(joins, crosses...), func(r *joinReport) []int { return r.Answers })
	if err != nil {
		return nil, err
	}
	f := forest{before: []int64{0}}
	for i, joined := range joins {
		f.before = append(f.before, f.before[i]+joined.report.Labels)
	}
	temporary := t.temporary(4)
	if f.parents, err = temporary.NewArray(); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.parents.Close()) }()
	if err := links.Each(t.ctx, f.link); err != nil {
		return nil, err
	}
	t.progress(0.1)

	var key []byte
	byGroup := func(sorter *spill.Sorter) error {
		return members.Each(t.ctx, func(record []byte) error {
			label, member := cutNumber(record)
			key = append(spill.AppendKeyNumber(key[:0], uint64(f.root(label))), idOfEnd(member)...)
			return sorter.Add(key, member)
		})
	}
	report := new(joinReport)
	return report, temporary.Sort(byGroup, func(runs spill.Parts) (err error) {
		t.progress(0.5)
		report.Answers, err = t.rankGroups(runs, temporary)
		return err
	})
}

// rankGroups sorts members, which come by group, by their group's size and first id. It returns the runs.
func (t *task) rankGroups(runs spill.Parts, temporary spill.Space) (_ []int, err error) {
	sizes, err := temporary.NewArray()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, sizes.Close()) }()
	err = t.eachMember(runs, temporary, func(group int64, _, _ []byte) error {
		sizes.Set(group, sizes.Get(group)+1)
		return nil
	})
	if err != nil {
		return nil, err
	}
	sorter := spill.NewSorter(t.out, temporary.Room)
	var key, value []byte
	err = t.eachMember(runs, temporary, func(group int64, firstID, member []byte) error {
		size := sizes.Get(group)
		key = append(spill.AppendKeyText(spill.AppendKeyNumber(key[:0], ^size), firstID), idOfEnd(member)...)
		value = append(binary.AppendUvarint(value[:0], size), member...)
		return sorter.Add(key, value)
	})
	ranked, errRuns := sorter.Runs()
	return ranked, cmp.Or(err, errRuns)
}

// eachMember visits each member once, though several tasks have written it. Groups are numbered as they come.
func (t *task) eachMember(runs spill.Parts, temporary spill.Space, visit func(group int64, firstID, member []byte) error) error {
	var (
		group             int64
		previous, firstID []byte
	)
	return temporary.Merge(t.ctx, runs, func(key, member []byte) error {
		if bytes.Equal(key, previous) {
			return nil
		}
		if root, id := key[:8], key[8:]; !bytes.HasPrefix(previous, root) {
			group, firstID = group+1, append(firstID[:0], id...)
		}
		previous = append(previous[:0], key...)
		return visit(group, firstID, member)
	})
}
