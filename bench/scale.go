package main

// growth is how many times the points a row gets to show how it scales.
const growth = 10

// What growth times the points may cost.
var (
	linearTime = timesTheCost(15)
	// Questions in 2-D and 3-D are held closer to the line.
	linearQueryTime = timesTheCost(13)
	linearBytes     = timesTheCost(11)
)

// A scaling says what -scale reports of a row. The zero value leaves the row out.
type scaling struct {
	time target
	// alloc adds the bytes allocated, for work that keeps no memory.
	alloc bool
}

var (
	scaleCost    = scaling{time: linearTime}
	scaleAlloc   = scaling{time: linearTime, alloc: true}
	scaleQuery   = scaling{time: linearQueryTime, alloc: true}
	scaleCommand = scaling{time: linearQueryTime}
)

// allocSuffix names the figure for the bytes that a timed row allocates.
const allocSuffix = "-alloc"

// scaled turns a contest into one of cpdb on more points against cpdb.
func scaled(c contest) contest {
	var rows []row
	for _, r := range c.rows {
		if r.scaling == (scaling{}) {
			continue
		}
		linear := r.scaling.time
		if r.unit == inBytes {
			linear = linearBytes
		}
		rows = append(rows, row{name: r.name, work: "in all, on ten times the points", unit: r.unit, target: linear})
		if r.scaling.alloc {
			rows = append(rows, row{name: r.name + allocSuffix, work: "the bytes it allocates", unit: inBytes, target: linearBytes})
		}
	}
	return contest{
		rows: rows, peer: itself("itself"), allCoresOnly: true,
		prepare: func(l *lab) (side, side) {
			n := c.size(growth * l.n)
			large, _ := c.prepare(l.sized(n))
			small, _ := c.prepare(l.sized(n / growth))
			return inAll(large), inAll(small)
		},
	}
}

// inAll has a side report whole costs rather than costs per operation, and
// drops its answers, which differ between sizes.
func inAll(s side) side {
	return func(t *trial) {
		s(t)
		for name, f := range t.figures {
			t.figures[name] = figure{f.cost, 1}
		}
		t.answers = nil
	}
}
