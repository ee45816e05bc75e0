package join

import (
	"context"

	"github.com/cpdb/cpdb/internal/space"
)

// OneToOne returns the pairs that one gets by taking those within eps in rank
// order, and skipping any with an end already taken.
//
// It lists no pairs but those. Two free points that are each other's best
// partner are taken whatever else happens, so it follows a chain from each
// point to its best partner until it meets such a pair. Ranks fall along the
// chain, so it never loops, and each point joins it once.
func (j *Join) OneToOne(ctx context.Context, eps float64) ([]space.Pair, error) {
	p, pr := j.newPool(ctx, 1, eps), probe{}
	var leaves []*node
	if p.first != nil {
		leaves = p.first.Leaves(nil)
	}
	var taken []space.Pair
	var chain []uint32
	for len(leaves) > 0 && !p.stopped {
		switch {
		case len(chain) > 0:
		case leaves[0].Size > 0:
			chain = append(chain, leaves[0].Keys[0])
		default:
			leaves = leaves[1:]
			continue
		}
		last := len(chain) - 1
		p.search(&pr, chain[last])
		if len(pr.found) == 0 {
			p.remove(chain[last])
			chain = chain[:last]
			continue
		}
		partner := pr.found[0].slot
		if last == 0 || partner != chain[last-1] {
			chain = append(chain, partner)
			continue
		}
		taken = append(taken, j.pts.Pair(int(chain[last]), int(partner), pr.found[0].distance))
		p.remove(chain[last-1:]...)
		chain = chain[:last-1]
	}
	if err := p.finish(); err != nil {
		return nil, err
	}
	if err := space.Sort(ctx, taken, j.pts.Precedes); err != nil {
		return nil, err
	}
	return taken, nil
}
