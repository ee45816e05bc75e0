package tile

import (
	"context"
	"os"
	"runtime"
	"sync"

	"github.com/cpdb/cpdb/internal/parallel"
)

// A Watcher is told of each step as it begins. It returns what to tell the
// share of the step that is done, and what to call at its end.
type Watcher func(Step) (progress func(share float64), end func())

// Work does all the tasks that are left, so many at a time.
func (r *Run) Work(ctx context.Context, workers int, watch Watcher) error {
	if err := emptyDir(r.path(tempName)); err != nil { // A task that is killed leaves its file there.
		return err
	}
	for _, step := range r.Steps() {
		pending, err := r.Pending(step.Name)
		if err != nil {
			return err
		}
		progress, end := watch(step)
		err = r.workOn(ctx, step.Name, pending, workers, progress)
		end()
		if err != nil {
			return err
		}
	}
	return nil
}

// workOn stops all the tasks at the first failure.
func (r *Run) workOn(ctx context.Context, step string, numbers []int, workers int, progress func(share float64)) error {
	var (
		mu      sync.Mutex // guards the two below
		done    float64    // in tasks
		failure error
	)
	working, stop := context.WithCancel(ctx)
	defer stop()
	parallel.Tasks(working, workers, len(numbers), func(_, i int) {
		told := 0.0
		t := &task{ctx: working, step: step, number: numbers[i], threads: threadsFor(workers)}
		t.progress = func(share float64) {
			mu.Lock()
			defer mu.Unlock()
			done, told = done+share-told, share
			progress(done / float64(len(numbers)))
		}
		// There is no sync: a file that a power cut tears fails its checksums, and is made again.
		err := r.do(t, func(*os.File) error { return nil })
		t.progress(1)
		mu.Lock()
		defer mu.Unlock()
		if err != nil && failure == nil {
			failure = err
			stop()
		}
	})
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return failure
}

// threadsFor returns the threads of each of so many tasks that run at once.
func threadsFor(workers int) int { return min(max(runtime.GOMAXPROCS(0)/workers, 1), threadsPerTask) }
