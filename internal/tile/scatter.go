package tile

// A scatterReport is of a file that has a part for each tile.
type scatterReport struct {
	Repeats []repeats // by source
}

type scatterer struct {
	*task
	plan   *plan
	embed  embedder
	hashes []uint64 // for mayRepeat
}

func (t *task) scatter() (*scatterReport, error) {
	reads, err := resultsOf[readReport](t.shelf, readStep)
	if err != nil {
		return nil, err
	}
	p, err := t.loadPlan()
	if err != nil {
		return nil, err
	}
	s := &scatterer{task: t, plan: p, embed: embedder{Space: p.space}}
	report := &scatterReport{Repeats: make([]repeats, len(p.Sources))}
	t.out.NewParts(len(p.Tiling.Faces), t.Limits.Room/4)
	return report, t.eachOfShare(len(p.Sources)*t.buckets(), func(number int) error {
		source := number / t.buckets()
		bucket, err := partOfEach(reads, number)
		if err != nil {
			return err
		}
		if p.Sources[source].Numbered {
			return bucket.Each(t.ctx, s.place)
		}
		return s.placeDistinct(bucket, t.Job.Sources[source].Input.OnDuplicate, &report.Repeats[source])
	})
}

func (s *scatterer) place(record []byte) error {
	return s.out.Add(s.plan.Tiling.tileOf(s.embed.of(coordsOf(record))), record)
}
