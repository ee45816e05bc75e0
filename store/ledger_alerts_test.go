package store

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/cpdb/cpdb/metric"
)

// inventChange now and then makes e a commit that adds or removes an alert, or sets the fields.
func (l *ledger) inventChange(seq uint64, e *entry) bool {
	last := &l.entries[seq-1]
	if seq%10 == 0 || seq != 4 && l.rng.IntN(8) != 0 {
		return false
	}
	name := string(rune('p' + l.rng.IntN(3)))
	if fields := oracleFields[l.rng.IntN(len(oracleFields))]; l.rng.IntN(3) == 0 && !slices.Equal(fields, last.journal.fields) {
		e.fields = &fields
		return true
	}
	if last.journal.watches[name] != nil {
		e.removes = name
		return true
	}
	a := Alert{Name: name, Within: float64(4 + l.rng.IntN(6)), Conditions: oracleConditions[l.rng.IntN(len(oracleConditions))]}
	a.Leave = a.Within + float64(4*l.rng.IntN(3))
	trial := oracleWatch{Alert: a} // Its limit lets it begin, but may soon stop it.
	a.MaxPairs = len(trial.events(last.journal.scene(Event{}, metric.Euclidean, nil, last.points))) + []int{2, 100, 100}[l.rng.IntN(3)]
	e.adds = &a
	return true
}

// inventNotes gives a batch a bookmark, a frame or a time of its own, or several.
func (l *ledger) inventNotes(seq uint64, e *entry) {
	if l.rng.IntN(2) == 0 {
		e.bookmark = fmt.Sprint("row ", seq)
	}
	if seq > 4 && l.rng.IntN(3) == 0 {
		e.frame = strconv.FormatUint(seq/4, 10)
	}
	e.ownTime = l.dataClockFrom != 0 && seq >= l.dataClockFrom && (seq == l.dataClockFrom || l.rng.IntN(4) != 0)
}

// commitTo commits e, whose writes b has.
func (e *entry) commitTo(db *DB, b *Batch, seq uint64) (err error) {
	b.SetFrame(e.frame)
	if e.bookmark != "" {
		b.SetBookmark([]byte(e.bookmark))
	}
	switch ctx := context.Background(); {
	case e.adds != nil:
		_, err = db.AddAlert(ctx, *e.adds)
	case e.removes != "":
		err = db.RemoveAlert(e.removes)
	case e.fields != nil:
		err = db.SetEventFields(ctx, *e.fields...)
	case e.ownTime:
		_, _, err = db.ApplyAt(b, ledgerClock(seq))
	default:
		_, err = db.Apply(b)
	}
	return err
}

// followJournal brings e.journal from the commit before up to e.
func (e *entry) followJournal(seq uint64, before *entry) {
	j := &e.journal
	switch {
	case e.adds != nil:
		j.add(*e.adds)
	case e.removes != "":
		delete(j.watches, e.removes)
	case e.fields != nil:
		j.setFields(*e.fields)
	case e.bookmark != "":
		j.bookmark = e.bookmark
	}
	var closest *Pair
	if e.closest != before.closest {
		closest = &e.closest
	}
	j.commit(j.scene(Event{Seq: seq, Time: e.time, Frame: e.frame}, metric.Euclidean, before.points, e.points), closest)
}

func (e *entry) verifyClock(db *DB) error {
	return db.viewMeta(func(s *state) error {
		if s.meta.DataClock != e.dataClock || e.dataClock && s.meta.Time != e.time.UnixNano() {
			return fmt.Errorf("%w: the clock is at %d (the data's: %v), not at %v (%v)", errUntrue, s.meta.Time, s.meta.DataClock, e.time, e.dataClock)
		}
		return nil
	})
}
