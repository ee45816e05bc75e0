package kdtree

// divide moves the points below cut to the front and counts them. It is most of
// the time that a tree takes to build. Every point is swapped, which costs less
// than a branch that cannot be predicted.
func (r Run[K]) divide(axis int, cut float64) (below int) {
	switch len(r.Coords) / len(r.Keys) {
	case 2:
		return r.divide2(axis, cut)
	case 3:
		return r.divide3(axis, cut)
	}
	return r.divideAny(axis, cut)
}

// oneIf compiles to no branch.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func (r Run[K]) divideAny(axis int, cut float64) (below int) {
	axes := len(r.Coords) / len(r.Keys)
	for i := range r.Keys {
		p, q := r.Coords[i*axes:][:axes], r.Coords[below*axes:][:axes]
		step := oneIf(p[axis] < cut)
		for j := range p {
			p[j], q[j] = q[j], p[j]
		}
		r.Keys[i], r.Keys[below] = r.Keys[below], r.Keys[i]
		below += step
	}
	return below
}

func (r Run[K]) divide2(axis int, cut float64) (below int) {
	keys, coords := r.Keys, r.Coords
	for i := range keys {
		p, q := (*[2]float64)(coords[2*i:2*i+2]), (*[2]float64)(coords[2*below:2*below+2])
		step := oneIf(p[axis&1] < cut)
		p[0], p[1], q[0], q[1] = q[0], q[1], p[0], p[1]
		keys[i], keys[below] = keys[below], keys[i]
		below += step
	}
	return below
}

func (r Run[K]) divide3(axis int, cut float64) (below int) {
	keys, coords := r.Keys, r.Coords
	for i := range keys {
		p, q := (*[3]float64)(coords[3*i:3*i+3]), (*[3]float64)(coords[3*below:3*below+3])
		step := oneIf(p[axis] < cut)
		p[0], p[1], p[2], q[0], q[1], q[2] = q[0], q[1], q[2], p[0], p[1], p[2]
		keys[i], keys[below] = keys[below], keys[i]
		below += step
	}
	return below
}
