package join

import (
	"context"

	"github.com/cpdb/cpdb/internal/space"
)

// Thin goes through the points in the given order, or by index if that is nil,
// and keeps each unless it pairs within eps with one already kept. With two
// sets it keeps the points of the first that pair with none of the second. It
// returns the indexes kept, ascending.
func (j *Join) Thin(ctx context.Context, eps float64, order []int) ([]int, error) {
	dropped := make([]bool, j.pts.FirstLen())
	var err error
	if j.pts.Split > 0 {
		var nearest []space.Pair
		nearest, err = Nearest[space.Pair](ctx, j, 1, eps)
		for _, pair := range nearest {
			dropped[pair.I] = true
		}
	} else {
		err = j.dropNearKept(ctx, eps, order, dropped)
	}
	if err != nil {
		return nil, err
	}
	var kept []int
	for i := range dropped {
		if !dropped[i] {
			kept = append(kept, i)
		}
	}
	return kept, nil
}

// dropNearKept has each point that is kept drop its partners at once. None of
// them was kept earlier, or it would have dropped this one.
func (j *Join) dropNearKept(ctx context.Context, eps float64, order []int, dropped []bool) error {
	p := j.newPool(ctx, all, eps)
	var pr probe
	var partners []uint32
	for turn := 0; turn < len(dropped) && !p.stopped; turn++ {
		slot := uint32(turn)
		if order != nil {
			slot = uint32(order[turn])
		}
		if !p.has(slot) {
			continue
		}
		p.search(&pr, slot)
		partners = partners[:0]
		for _, partner := range pr.found {
			partners, dropped[partner.slot] = append(partners, partner.slot), true
		}
		p.remove(partners...)
	}
	return p.finish()
}
