package classic

// sweepSimple is the sweep without its tree, from Golin, "Probabilistic
// Analyses of Closest Pair Algorithms", Figure 2. It compares each point with all
// those within δ behind it in x: about 1.4 of them, among uniform points in a square.
//
// The paper's listing advances left while the gap is below δ, a misprint for above.
func sweepSimple(s *search) {
	x, _ := s.plane()
	byX := s.project(s.all(), x)
	for left, i := 0, 1; i < s.n && !s.over(); i++ {
		for byX[i].at-byX[left].at > s.span {
			left++
		}
		for _, q := range byX[left:i] {
			s.compare(q.point, byX[i].point)
		}
	}
}
