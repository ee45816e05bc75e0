package store

import (
	"context"
	"slices"
	"time"

	"pgregory.net/rapid"
)

// now returns the time of a write that has none of its own.
func (mc *machine) now() time.Time {
	if mc.dataTime.IsZero() {
		return mc.clock.now()
	}
	return mc.dataTime
}

// applyBatch commits b, perhaps with a frame, a bookmark or a time of its own.
func (mc *machine) applyBatch(t *rapid.T, b *Batch) uint64 {
	if mc.fancy && rapid.Bool().Draw(t, "framed") {
		mc.oracle.frame = rapid.SampledFrom([]string{"1", "2"}).Draw(t, "frame")
		b.SetFrame(mc.oracle.frame)
	}
	if rapid.IntRange(0, 3).Draw(t, "bookmarked") == 3 {
		mc.oracle.journal.bookmark = rapid.SampledFrom([]string{"", "here", "\x00there"}).Draw(t, "bookmark")
		b.SetBookmark([]byte(mc.oracle.journal.bookmark))
	}
	if mc.dataStart.IsZero() || rapid.IntRange(0, 2).Draw(t, "timed") == 0 {
		seq, err := mc.db.Apply(b)
		mustDo(t, err)
		return seq
	}
	own := mc.dataStart
	if !mc.dataTime.IsZero() {
		own = mc.dataTime.Add(time.Duration(rapid.IntRange(-2, 3).Draw(t, "step")) * time.Second)
		_, _, err := mc.db.ApplyAt(b, mc.dataTime.Add(DefaultMaxClockJump+1))
		mustFail(t, err, ErrClockJump)
	}
	if own.After(mc.dataTime) {
		mc.dataTime = own
	}
	seq, at, err := mc.db.ApplyAt(b, own)
	mustDo(t, err)
	mustEqual(t, "the batch's time", at, mc.dataTime)
	return seq
}

func (mc *machine) drawRule(t *rapid.T) Alert {
	a := Alert{Within: mc.drawRadius(t), Conditions: rapid.SampledFrom(oracleConditions).Draw(t, "conditions")}
	a.Leave = max(a.Within, mc.drawRadius(t))
	return a
}

// changeAlert adds an alert or, if its name is taken, may remove it.
func (mc *machine) changeAlert(t *rapid.T) {
	ctx, j, a := context.Background(), &mc.oracle.journal, mc.drawRule(t)
	a.Name = rapid.SampledFrom([]string{"a", "b", "c"}).Draw(t, "name")
	a.MaxPairs = rapid.SampledFrom([]int{3, 30, 10_000, 10_000}).Draw(t, "maxPairs")
	if old := j.watches[a.Name]; old != nil {
		added, err := mc.db.AddAlert(ctx, old.Alert)
		mustDo(t, err)
		mustEqual(t, "added again", added, false)
		a.MaxPairs = old.MaxPairs + 1
		_, err = mc.db.AddAlert(ctx, a)
		mustFail(t, err, ErrAlertExists)
		if old.stopped || rapid.Bool().Draw(t, "remove") {
			mustDo(t, mc.db.RemoveAlert(a.Name))
			mc.committed(t, func() { delete(j.watches, a.Name) })
		}
		return
	}
	mustFail(t, mc.db.RemoveAlert(a.Name), ErrNoAlert)
	added, err := mc.db.AddAlert(ctx, a)
	if trial := (oracleWatch{Alert: a}); len(trial.events(mc.oracle.scene(mc.now(), nil))) > a.MaxPairs {
		mustFail(t, err, ErrInvalid, "limit")
		return
	}
	mustDo(t, err)
	mustEqual(t, "added", added, true)
	mc.committed(t, func() { j.add(a) })
}

func (mc *machine) setFields(t *rapid.T) {
	if !mc.fancy {
		t.Skip("plain events")
	}
	j, names := &mc.oracle.journal, rapid.SampledFrom(oracleFields).Draw(t, "fields")
	mustDo(t, mc.db.SetEventFields(context.Background(), names...))
	if !slices.Equal(names, j.fields) {
		mc.committed(t, func() { j.setFields(names) })
	}
}

// checkEvents also resumes from a cursor that was given out at any time before.
func (mc *machine) checkEvents(t *rapid.T, db *DB) {
	j := &mc.oracle.journal
	kept, err := j.verify(db, mc.opts.HistoryLimit, mc.opts.EventLimit)
	mustDo(t, err)
	first := len(j.events) - len(kept)
	mustEqual(t, "Stats.Events", mustStats(t, db).Events, len(kept))
	mc.noteCursors(t, first, kept)
	if len(mc.cursors) == 0 {
		return
	}
	// The oldest cursor that can work is that of the last event dropped.
	for _, i := range []int{first - 2, first - 1, rapid.IntRange(0, len(mc.cursors)-1).Draw(t, "cursor")} {
		if i < 0 || mc.cursors[i].IsZero() {
			continue
		}
		cursor, err := ParseCursor(mc.cursors[i].String())
		mustDo(t, err)
		got, err := gather(db.Events(context.Background(), "", cursor))
		if i+1 < first {
			mustFail(t, err, ErrHistoryGone)
		} else if err != nil || !slices.Equal(got, kept[i+1-first:]) {
			t.Fatalf("after event %d come %v, %v; want %v", i, got, err, kept[i+1-first:])
		}
	}
}

// noteCursors requires the events from number first on to have the cursors that they had before.
func (mc *machine) noteCursors(t *rapid.T, first int, events []Event) {
	mc.cursors = append(mc.cursors, make([]Cursor, len(mc.oracle.journal.events)-len(mc.cursors))...)
	for i, e := range events {
		if known := mc.cursors[first+i]; e.Cursor.IsZero() || !known.IsZero() && known != e.Cursor {
			t.Fatalf("event %d has cursor %q, and had %q", first+i, e.Cursor, known)
		}
		mc.cursors[first+i] = e.Cursor
	}
}
