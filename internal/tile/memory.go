package tile

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// Limits say how a run is divided.
type Limits struct {
	Memory int64 // the bytes that a process may take
	Room   int64 // the bytes of live data in one task
	Tasks  int   // the most in a step
}

const (
	// programMemory is what the process takes beyond the runtime's count: its code and tables.
	programMemory = 24 << 20
	// runtimeMemory is what the runtime counts before any task has begun.
	runtimeMemory = 8 << 20
	// MinMemory is the least limit that can be kept.
	MinMemory = 48 << 20

	// More workers with less than leastRoom each would only make more rim.
	leastRoom = 16 << 20
	// mostRoom keeps a block far below the most points that a query takes.
	mostRoom = 4 << 30
	// tasksPerWorker evens out the work, and makes an interruption cost less.
	tasksPerWorker = 8
)

// CheckMemory refuses a limit that is too small to work in.
func CheckMemory(memory int64) error {
	if memory < MinMemory {
		return fmt.Errorf("that is too little to work in: the least is %dMiB", MinMemory>>20)
	}
	return nil
}

// liveMemory leaves two fifths of the heap to garbage, or the collector would never rest.
func liveMemory(memory int64) int64 { return (memory - programMemory - runtimeMemory) / 5 * 3 }

// ForThisMachine returns the limits of a run whose tasks share one process, and how many may run at once.
func ForThisMachine(memory int64) (_ Limits, workers int) {
	workers = int(max(min(liveMemory(memory)/leastRoom, int64(runtime.GOMAXPROCS(0))), 1))
	return Limits{Memory: memory, Room: min(liveMemory(memory)/int64(workers), mostRoom), Tasks: min(tasksPerWorker*workers, mostBuckets)}, workers
}

// ForCluster returns the limits of a run whose tasks are each a process.
func ForCluster(memory int64, tasks int) Limits {
	return Limits{Memory: memory, Room: min(liveMemory(memory), mostRoom), Tasks: tasks}
}

// Hold keeps the process within the limit, until release is called.
func (l Limits) Hold() (release func()) {
	before := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(before, l.Memory-programMemory))
	debug.FreeOSMemory()
	return func() { debug.SetMemoryLimit(before) }
}

// A task that joins gives three quarters of its room to points, and the rest to its answers.
func (l Limits) blockRoom() int64  { return l.Room / 4 * 3 }
func (l Limits) answerRoom() int64 { return l.Room / 4 }

// Estimates of what package query and its caller hold, in bytes: the order by id, copies of
// the coordinates, a grid or a tree. An error in them eats into the room that is left for garbage.
const (
	bytesPerPoint     = 112
	bytesPerAxis      = 24
	bytesPerCondition = 80
	bytesPerPair      = 64 // of a list that a query returns
	// threadsPerTask bounds what a query holds for each thread, which the above leave out.
	threadsPerTask = 4
)
