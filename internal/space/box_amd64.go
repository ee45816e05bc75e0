//go:build !purego

package space

func bound(box, coords []float64) {
	if !hasAVX2 || len(box) > 2*lanesOfBound {
		boundPortably(box, coords)
		return
	}
	axes := len(box) / 2
	boundAVX2(&box[0], coords[:len(coords)/axes*axes], axes, &usedLanes[lanesOfBound-axes])
}

const lanesOfBound = 4

// usedLanes has, from an offset, the mask for a point with that many fewer axes than lanes.
var usedLanes = [2 * lanesOfBound]int64{-1, -1, -1, -1}

//go:noescape
func boundAVX2(box *float64, coords []float64, axes int, lanes *int64)
