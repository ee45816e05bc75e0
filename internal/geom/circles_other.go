//go:build !amd64 || purego

package geom

func usualArcs(*Arcs, int, float64) bool { return false }

func unitVectorsByFours(_, _ []float64) (done int) { return 0 }
