package store

import (
	"context"
	"strconv"
	"sync"
	"testing"
)

// An interruptingContext does some work the first time that it is looked at.
type interruptingContext struct {
	context.Context
	work func()
}

func (c interruptingContext) Err() error {
	c.work()
	return c.Context.Err()
}

// If the writes waited for Check, which waits for them, this would never end.
func TestSmallWritesDoNotWaitForCheck(t *testing.T) {
	const threshold, writes = 256, 200
	db, err := open(tempPath(t), &Options{Sync: SyncManual}, tuning{checkpointBytes: threshold})
	mustDo(t, err)
	mustDo(t, db.Check(interruptingContext{t.Context(), sync.OnceFunc(func() {
		for i := range writes {
			mustDo(t, db.Put(pt(strconv.Itoa(i), float64(i))))
		}
		db.commitMu.Lock()
		defer db.commitMu.Unlock()
		if unsaved := db.pacer.logged - db.pacer.saved; unsaved <= maxLag*threshold {
			t.Errorf("only %d bytes are unsaved, so the writes did not pass the bound", unsaved)
		}
	})}))
	mustEqual(t, "points", db.Len(), writes)
	mustDo(t, db.Close())
}
