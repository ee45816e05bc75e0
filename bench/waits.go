package main

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// longestCall makes each of the calls every millisecond, on a goroutine of its
// own, while some work runs. It returns the time of the slowest.
func longestCall(work func(), calls ...func(i int)) (seconds float64) {
	longest := make([]float64, len(calls))
	beside(work, len(calls), func(c int, done *atomic.Bool) {
		for i := 0; i == 0 || !done.Load(); i++ {
			longest[c] = max(longest[c], clock(func() { calls[c](i) }))
			time.Sleep(time.Millisecond)
		}
	})
	return slices.Max(longest)
}

// beside runs some callers, which should stop once the work is done.
func beside(work func(), callers int, run func(caller int, done *atomic.Bool)) {
	var done atomic.Bool
	var running sync.WaitGroup
	errs := make([]error, callers+1)
	for c := range callers {
		running.Go(func() { errs[c] = attempt(func() { run(c, &done) }) })
	}
	errs[callers] = attempt(work)
	done.Store(true)
	running.Wait()
	check(errors.Join(errs...))
}

// together runs some callers at once, and waits for them all.
func together(callers int, run func(caller int)) {
	beside(func() {}, callers, func(c int, _ *atomic.Bool) { run(c) })
}
