package table

// FrameName is the column that numbers the frames of a table whose rows have a Frame.
const FrameName = "frame"

// A Frame is one of the snapshots or models that a file holds of the same things.
// All its rows point to the same Frame.
type Frame struct {
	Number int // from 1
	// Sides are those of a periodic box, for each of Table.Coords. A side of 0 does not wrap.
	Sides [3]float64
	// Unused, if the frame declares a box that is not in Sides, says why.
	Unused string
}
