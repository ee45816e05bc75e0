package track

import (
	"testing"
	"testing/synctest"
)

func TestQueueHoldsItsProducerBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const total, limit = 100, 8
		q := newQueue[int](limit)
		go func() {
			defer q.close()
			for i := range total {
				if err := q.push(t.Context(), &i, 1); err != nil {
					t.Error(err)
				}
			}
		}()
		var items []int
		next := 0
		for last := false; !last; {
			synctest.Wait()
			<-q.ready
			items, last = q.take(items)
			if len(items) != min(limit, total-next) {
				t.Fatalf("took %d items after %d", len(items), next)
			}
			for _, item := range items {
				if item != next {
					t.Fatalf("took %d, want %d", item, next)
				}
				next++
			}
		}
		if next != total {
			t.Errorf("took %d items, want %d", next, total)
		}
	})
}
