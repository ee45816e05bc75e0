package pointgen

import (
	"math"
	"math/rand/v2"
)

// A Fleet is the fixes of some parked vehicles, one for each at each step.
type Fleet struct {
	Coords   []float64 // in 2-D, flat
	Vehicles []int
	Steps    []int64
}

// FleetEps is a distance that holds all of one vehicle's fixes.
const FleetEps = 1.0

// ParkedFleet parks vehicles on a lattice of side 10, but every fifth one 0.5
// from the one before. Fixes stray by up to 0.05 along each axis, so a
// vehicle's own are nearer than any other's. With 1,000 vehicles and 1,000 steps,
// 700 million pairs are within FleetEps, and 200,000 of them are of one step.
func ParkedFleet(seed uint64, vehicles, steps int) Fleet {
	rng, perRow := rand.New(rand.NewPCG(seed, 0)), int(math.Sqrt(float64(vehicles)))
	var f Fleet
	for step := range int64(steps) {
		for vehicle := range vehicles {
			spot, shift := vehicle, 0.0
			if vehicle%5 == 4 {
				spot, shift = vehicle-1, 0.5
			}
			x, y := 10*float64(spot%perRow)+shift, 10*float64(spot/perRow)
			f.Coords = append(f.Coords, x+0.1*(rng.Float64()-0.5), y+0.1*(rng.Float64()-0.5))
			f.Vehicles, f.Steps = append(f.Vehicles, vehicle), append(f.Steps, step)
		}
	}
	return f
}
