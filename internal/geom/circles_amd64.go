//go:build !purego

package geom

import (
	"math"

	"golang.org/x/sys/cpu"
)

func usualArcs(arcs *Arcs, count int, diameter float64) bool {
	if !cpu.X86.HasAVX2 || count <= 0 || count > ArcsAtOnce {
		return false
	}
	usualArcsAVX2(arcs, count, diameter, &arcConstants)
	return true
}

// lanes are four copies of a constant.
type lanes [4]float64

func four(x float64) lanes { return lanes{x, x, x, x} }

// arcTable has the constants of GreatCircle and the series that it calls.
type arcTable struct {
	half, one, ninety, halfTurn, turn, perQuarter, radians lanes
	leastGap, longestTangent, nan, signBit, integer        lanes
	sin, cos                                               [8]lanes
	odd                                                    [len(oddCoefficients)]lanes
}

var arcConstants = func() arcTable {
	t := arcTable{
		half: four(0.5), one: four(1), ninety: four(90), halfTurn: four(180), turn: four(360),
		perQuarter: four(1.0 / 90), radians: four(math.Pi / 180), leastGap: four(flatGap), longestTangent: four(longestTangent),
		nan: four(math.NaN()), signBit: four(math.Copysign(0, -1)), integer: four(0x1.8p52),
	}
	// Each coefficient is ±1/n!, and factorials this small are exact.
	for i, factorial := 7, 1.0; i >= 0; i-- {
		n := float64(16 - 2*i)
		t.cos[i], t.sin[i] = four(-1/(factorial*n)), four(-1/(factorial*n*(n+1)))
		factorial *= -n * (n + 1)
	}
	for i, c := range oddCoefficients {
		t.odd[i] = four(c)
	}
	return t
}()

//go:noescape
func usualArcsAVX2(arcs *Arcs, count int, diameter float64, constants *arcTable)

func unitVectorsByFours(dst, places []float64) (done int) {
	// Assembly cannot be preempted, so it gets a little at a time.
	for cpu.X86.HasAVX2 && len(places)/2-done >= 4 {
		count := min(len(places)/2-done, 1024) &^ 3
		unitVectorsAVX2(&dst[3*done], &places[2*done], count, &arcConstants)
		done += count
	}
	return done
}

//go:noescape
func unitVectorsAVX2(dst, places *float64, count int, constants *arcTable)
