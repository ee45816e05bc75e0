package live

import (
	"iter"
	"sync"
	"weak"

	"github.com/cpdb/cpdb/internal/space"
)

// A Scene is all that a picture of one commit shows. It is immutable.
type Scene struct {
	*Snapshot
	Seq     uint64
	Dim     int        // 0 until the first point fixes it
	Closest space.Pair // if there are two points
	Alerts  []SceneAlert
	Recent  string // the cursor that the last few stored events follow
}

// A SceneAlert says which pairs of a scene are in an alert: those within the entering
// distance that match, and those that linger. One that has stopped has no pairs.
type SceneAlert struct {
	Name string
	Rule
	Pairs     int
	Stopped   bool
	Match     func(i, j int) bool // nil without conditions
	Lingering iter.Seq[SlotPair]
}

// Points returns the snapshot's points, which must not be changed.
func (s *Snapshot) Points() *space.Points { return &s.pts }

// Show adds the watch's pairs to an alert of the scene, whose snapshot must be begun
// in the same commit. It needs exclusive access to the watch.
func (w *Watch) Show(scene *Scene, alert *SceneAlert) {
	alert.Lingering = w.Lingering()
	if w.values != nil {
		values := w.snapshotValues()
		alert.Match = func(i, j int) bool { return values.match(scene.Snapshot, i, j) }
	}
}

// A Stage hands out the scenes of a database. A type that embeds one can be passed
// to [SceneOf], and gains no exported method by it.
type Stage struct {
	capture func(last *Scene) (*Scene, error)

	mu   sync.Mutex          // makes viewers share a copy, rather than make one each
	last weak.Pointer[Scene] // costs no memory once nobody looks
}

// NewStage returns a stage whose scenes come from capture. That is given the last
// scene or nil, and may return it if it is still current.
func NewStage(capture func(last *Scene) (*Scene, error)) *Stage { return &Stage{capture: capture} }

func (s *Stage) embedded() *Stage { return s }

// SceneOf returns the scene of a database's current commit.
func SceneOf(db interface{ embedded() *Stage }) (*Scene, error) {
	s := db.embedded()
	s.mu.Lock()
	defer s.mu.Unlock()
	scene, err := s.capture(s.last.Value())
	s.last = weak.Make(scene)
	return scene, err
}
