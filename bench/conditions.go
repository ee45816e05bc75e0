package main

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/query"
)

// conditionContests show that a question costs about what its answer does,
// however many pairs are merely close.
func conditionContests() []contest {
	// At a million points, 600 million pairs are within this of each other.
	wide := func(n int) float64 { return radiusFor(600*n, n) }
	return []contest{
		againstPlainClosest("fleet-near", "`pairs --different v --near t=1`, 600n pairs close", roamingFleet,
			func(f fleet) ([]string, int) {
				eps := wide(len(f.Steps))
				return []string{"pairs", "--within", fmt.Sprint(eps), "--different", "v", "--near", "t=1"}, f.pairsWithin(eps, 1)
			}),
		againstPlainClosest("fleet-same", "`pairs --same t`, 600n pairs close", roamingFleet,
			func(f fleet) ([]string, int) {
				eps := wide(len(f.Steps))
				return []string{"pairs", "--within", fmt.Sprint(eps), "--same", "t"}, f.pairsWithin(eps, 0)
			}),
		againstPlainClosest("fleet-parked", "`closest --different v`, all parked", parkedFleet,
			func(fleet) ([]string, int) { return []string{"closest", "--different", "v"}, 1 }),
		againstPlainClosest("fleet-thin", "`thin` to one fix for each parking place", parkedFleet,
			func(f fleet) ([]string, int) {
				return []string{"thin", "--within", fmt.Sprint(pointgen.FleetEps)}, f.vehicles - f.vehicles/5
			}),
		againstPlainClosest("fleet-pile", "`neighbors`, all at one place", piledFleet,
			func(f fleet) ([]string, int) { return []string{"neighbors"}, len(f.Steps) }),
		ballsContest("balls-2d", 2), ballsContest("balls-3d", 3),
	}
}

// A fleet is √n vehicles at √n steps, step by step.
type fleet struct {
	pointgen.Fleet
	vehicles int
}

func parkedFleet(n int) fleet {
	vehicles := int(math.Sqrt(float64(n)))
	return fleet{pointgen.ParkedFleet(seed, vehicles, vehicles), vehicles}
}

func roamingFleet(n int) fleet { return parkedFleet(n).movedTo(pointgen.Uniform) }
func piledFleet(n int) fleet   { return parkedFleet(n).movedTo(pointgen.OnePlace) }

func (f fleet) movedTo(family pointgen.Family) fleet {
	f.Coords = family.Points(seed, len(f.Steps), 2)
	return f
}

func (f fleet) csv() []byte {
	text := []byte("v,t,x,y\n")
	for i, step := range f.Steps {
		text = fmt.Appendf(text, "%d,%d,%v,%v\n", f.Vehicles[i], step, f.Coords[2*i], f.Coords[2*i+1])
	}
	return text
}

// pairsWithin counts the pairs of different vehicles at most gap ≤ 1 steps
// apart, with no help from conditions: one step at a time.
func (f fleet) pairsWithin(eps float64, gap int) (count int) {
	at := func(step int) query.Points {
		return query.Points{Dim: 2, Coords: f.Coords[2*step*f.vehicles:][:2*f.vehicles]}
	}
	for step := range len(f.Steps) / f.vehicles {
		count += int(must(query.CountWithin(ctx, at(step), eps)))
		if gap == 0 || step == 0 {
			continue
		}
		for _, p := range collect(query.PairsWithin(ctx, at(step), eps, query.Against(at(step-1)))) {
			if p.I != p.J {
				count++
			}
		}
	}
	return count
}

// againstPlainClosest times whole commands on one CSV file. The question gives
// a verb with its flags, and how many records that must print.
func againstPlainClosest(name, work string, points func(n int) fleet, question func(fleet) (args []string, records int)) contest {
	return contest{
		rows:         []row{{name: name, work: work, target: timesTheCost(4)}},
		peer:         itself("plain `closest`"),
		allCoresOnly: true,
		prepare: func(l *lab) (side, side) {
			f := points(l.n)
			path := l.file("fleet.csv", f.csv())
			command := func(args []string, records int) side {
				return func(t *trial) {
					out, seconds := l.runCpdb(append([]string{args[0], path, "--format", "csv"}, args[1:]...)...)
					t.record(name, seconds, 1)
					expect(bytes.Count(out, []byte("\n")), 1+records)
				}
			}
			return command(question(f)), command([]string{"closest"}, 1)
		},
	}
}

// ballsContest lists the overlaps among n/10 balls, of which one in a hundred
// is ten times as large, against equal balls with as many.
func ballsContest(name string, dim int) contest {
	return contest{
		rows: []row{{name: name, work: "overlaps of n/10 balls in " + strconv.Itoa(dim) + "-D, 1% ten times as large", target: timesTheCost(2)}},
		peer: itself("equal balls, as many pairs"),
		prepare: func(l *lab) (side, side) {
			n := l.n / 10
			pts, mixed, equal := generate(pointgen.Uniform, n, dim), make([]float64, n), make([]float64, n)
			small := math.Pow(0.25/float64(n), 1/float64(dim)) / 2
			for i := range mixed {
				mixed[i] = small
				if i%100 == 0 {
					mixed[i] = 10 * small
				}
			}
			pairs := int(must(query.CountWithin(ctx, pts, 0, query.WithRadii(mixed))))
			last := must(query.KClosest(ctx, pts, pairs))[pairs-1]
			for i := range equal {
				equal[i] = last.Distance / 2
			}
			overlaps := func(radii []float64) side {
				return func(t *trial) {
					var found []query.Pair
					t.time(name, 1, func() { found = collect(query.PairsWithin(ctx, pts, 0, query.WithRadii(radii))) })
					t.answer(answer{count: len(found)})
				}
			}
			return overlaps(mixed), overlaps(equal)
		},
	}
}
