package tile

import (
	"github.com/cpdb/cpdb/internal/tile/spill"
)

// A storedRim is a rim, and the file that it is in.
type storedRim struct {
	rim
	file *spill.File
}

func (r *storedRim) open() (spill.Parts, error) {
	part, err := r.file.Part(r.Part)
	return spill.Parts{part}, err
}

func (t *task) cross() (*joinReport, error) {
	j, err := t.newJoiner()
	if err != nil {
		return nil, err
	}
	joins, err := resultsOf[joinReport](t.shelf, joinStep)
	if err != nil {
		return nil, err
	}
	var rims []storedRim
	for _, joined := range joins {
		j.bound = min(j.bound, joined.report.Bound)
		for _, r := range joined.report.Rims {
			rims = append(rims, storedRim{r, joined.File})
		}
	}
	if err := t.eachOfShare(len(rims), func(i int) error { return j.crossRim(&rims[i], rims[i+1:]) }); err != nil {
		return nil, err
	}
	return j.finish()
}

// crossRim finds the pairs between a rim and the later ones, for as much of it at a time as fills half the block.
func (j *joiner) crossRim(own *storedRim, later []storedRim) error {
	parts, err := own.open()
	if err != nil {
		return err
	}
	b := &j.block
	records, bytes := parts.Size()
	b.reserve(2*records, 2*bytes)
	var around box
	err = parts.Each(j.ctx, func(record []byte) error {
		if b.len() > 0 && b.cost(record) > b.room/2 {
			if err := j.crossBlock(around, later); err != nil {
				return err
			}
			around = nil
		}
		b.add(record)
		around = around.including(j.embed.of(coordsOf(record)))
		return nil
	})
	if err != nil {
		return err
	}
	return j.crossBlock(around, later)
}

// crossBlock pairs the points in the block, which a box is around, with those
// of some rims. It adds as many of them at a time as fit, and leaves the block empty.
func (j *joiner) crossBlock(around box, rims []storedRim) error {
	b, own := &j.block, j.block.len()
	defer b.truncate(0)
	solve := func() error {
		defer b.truncate(own)
		if j.Job.Kind == Groups {
			return j.linkGroups(j.layOut(own))
		}
		return j.solve(j.layOut(own))
	}
	for i := range rims {
		ball := j.plan.space.Ball(j.reach())
		if j.hasEnough() || ball.Apart(rims[i].Box, around) > 1 {
			continue
		}
		parts, err := rims[i].open()
		if err != nil {
			return err
		}
		err = parts.Each(j.ctx, func(record []byte) (err error) {
			if ball.Apart(j.embed.of(coordsOf(record)), around) > 1 {
				return nil
			}
			if b.len() > own && b.cost(record) > b.room {
				err = solve()
			}
			b.add(record)
			return err
		})
		if err != nil {
			return err
		}
	}
	if b.len() == own {
		return nil
	}
	return solve()
}
