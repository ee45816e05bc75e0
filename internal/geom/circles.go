package geom

import "math"

// ArcsAtOnce is how many great circles an [Arcs] holds.
const ArcsAtOnce = 64

// Arcs are pairs of places whose distances are wanted together.
type Arcs struct {
	LonA, LatA, LonB, LatB [ArcsAtOnce]float64
	Distances              [ArcsAtOnce]float64
}

// GreatCircles fills in the first count distances, to the same bits as
// GreatCircle. Vector code takes the usual arcs, and leaves NaN for the others.
func (s Sphere) GreatCircles(arcs *Arcs, count int) {
	vectored := usualArcs(arcs, count, 2*s.Radius)
	for i := range count {
		if !vectored || math.IsNaN(arcs.Distances[i]) {
			arcs.Distances[i] = s.GreatCircle([]float64{arcs.LonA[i], arcs.LatA[i]}, []float64{arcs.LonB[i], arcs.LatB[i]})
		}
	}
}

// UnitVectors writes the UnitVector of each of the flat places to dst.
func UnitVectors(dst, places []float64) {
	dst = dst[:len(places)/2*3]
	for done := unitVectorsByFours(dst, places); 2*done < len(places); done++ {
		dst[3*done], dst[3*done+1], dst[3*done+2] = UnitVector(places[2*done], places[2*done+1])
	}
}
