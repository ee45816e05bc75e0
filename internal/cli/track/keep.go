package track

import "github.com/cpdb/cpdb/internal/datafile"

// A keeper copies rows, which a stream would overwrite, without an allocation for each.
type keeper struct {
	coords []float64
	data   []byte
}

func (k *keeper) keep(row *datafile.Row) datafile.Row {
	kept := *row
	kept.Coords, kept.Data = keepIn(&k.coords, row.Coords), keepIn(&k.data, row.Data)
	return kept
}

// keepIn copies values to the end of a block, or to a new one if that is full.
func keepIn[T any](block *[]T, values []T) []T {
	const blockSize = 1 << 14
	if len(values) > cap(*block)-len(*block) {
		*block = make([]T, 0, max(blockSize, len(values)))
	}
	*block = append(*block, values...)
	return (*block)[len(*block)-len(values):]
}
