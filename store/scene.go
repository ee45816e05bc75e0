package store

import "github.com/cpdb/cpdb/internal/live"

// stage is embedded in DB under this name, so that the live page can reach it and
// other programs cannot.
type stage = live.Stage

// recentEvents is how many stored events follow a scene's cursor.
const recentEvents = 200

// captureScene holds the database only to begin the copy. It takes the write lock
// because even to share an alert's lingering pairs changes their tree.
func (db *DB) captureScene(last *live.Scene) (*live.Scene, error) {
	if err := db.load(); err != nil {
		return nil, err
	}
	scene := last
	var finish live.BegunSnapshot
	err := db.update(func(s *state) {
		if last == nil || last.Seq != s.meta.Seq {
			scene, finish = s.beginScene()
		}
	})
	if err != nil {
		return nil, err
	}
	if finish != nil {
		scene.Snapshot = finish()
	}
	return scene, nil
}

// beginScene returns a scene that lacks only its snapshot.
func (s *state) beginScene() (*live.Scene, live.BegunSnapshot) {
	first, next := s.keptEvents()
	scene := &live.Scene{
		Seq: s.meta.Seq, Dim: s.meta.Dim, Closest: s.points.set.ClosestSlots(),
		Recent: Cursor{s.meta.ID, s.epoch(), s.meta.Seq, next - min(next-first, recentEvents)}.String(),
	}
	for i, stored := range s.meta.Alerts {
		running := s.alerts.running[i]
		alert := live.SceneAlert{Name: stored.Name, Rule: alertOf(stored.Alert).rule(), Pairs: stored.Pairs, Stopped: running == nil}
		if running != nil {
			running.watch.Show(scene, &alert)
		}
		scene.Alerts = append(scene.Alerts, alert)
	}
	return scene, s.points.set.BeginSnapshot()
}
