package track

// A roster finds the ids that one frame had and the next lacks.
type roster struct {
	frame             int
	lastSeen          map[string]int
	previous, current []string
}

func (r *roster) see(id string) {
	if frame, known := r.lastSeen[id]; !known || frame != r.frame {
		r.lastSeen[id], r.current = r.frame, append(r.current, id)
	}
}

func (r *roster) endFrame(absent func(id string)) {
	for _, id := range r.previous {
		if r.lastSeen[id] != r.frame {
			delete(r.lastSeen, id)
			absent(id)
		}
	}
	r.previous, r.current = r.current, r.previous[:0]
	r.frame++
}

// resumeFrame makes the last frame the current one again.
func (r *roster) resumeFrame() {
	for _, id := range r.previous {
		r.see(id)
	}
}
