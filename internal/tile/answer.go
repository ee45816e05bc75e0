package tile

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/pointset"
	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/internal/sequence"
	"github.com/cpdb/cpdb/internal/tile/spill"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
)

// An Answer is that of a run whose tasks are all finished.
type Answer struct {
	Metric metric.Metric
	Notes  []string // on how the sources were read
	Points int64    // in the first source, before any repeated id is dropped
	// Pairs is the answer to Count. For the other kinds that are about pairs, it is 0 just if there is none.
	Pairs int64
	Room  int64 // the bytes that a reader of the records may hold

	shelf *shelf
	plan  *plan
	parts spill.Parts
}

// A Record is a pair, or a point A with a number, as its [Kind] says. A point that has no partner
// has a B without an id. Coordinates and data are there if the question is Whole, and last until the next record.
type Record struct {
	A, B     End
	Distance float64
	N        int64
}

// An End is a point of an answer.
type End struct {
	datafile.Point
	ordinal int64
}

func (j *joiner) appendEnd(dst []byte, p *point) []byte {
	dst = spill.AppendField(binary.AppendUvarint(dst, uint64(j.plan.ordinal(p))), p.id)
	if j.Job.Whole {
		dst = spill.AppendField(spill.AppendField(dst, p.coords), p.data)
	}
	return dst
}

func idOfEnd(encoded []byte) []byte {
	_, rest := cutNumber(encoded)
	id, _ := spill.CutField(rest)
	return id
}

func (a *Answer) cutEnd(encoded []byte, into *End) (rest []byte) {
	var field []byte
	into.ordinal, rest = cutNumber(encoded)
	field, rest = spill.CutField(rest)
	into.ID = string(field)
	if a.shelf.Job.Whole {
		field, rest = spill.CutField(rest)
		into.Coords = rawbytes.DecodeFloats(into.Coords[:0], field)
		field, rest = spill.CutField(rest)
		into.Data = append(into.Data[:0], field...)
	}
	return rest
}

// Answer opens the answer, which the caller must close before the run.
func (r *Run) Answer() (*Answer, error) {
	a := &Answer{Room: r.Limits.Room / 2, shelf: &shelf{Run: r}}
	if err := a.open(); err != nil {
		return nil, errors.Join(r.explain(err), a.Close())
	}
	return a, nil
}

// Close closes the answer's files.
func (a *Answer) Close() error { return a.shelf.close() }

func (a *Answer) open() (err error) {
	if a.plan, err = a.shelf.loadPlan(); err != nil {
		return err
	}
	a.Metric, a.Points = a.plan.space.Metric, a.plan.Sources[0].Points
	steps := []string{joinStep, crossStep}
	if a.shelf.Job.Kind == Groups {
		steps = []string{linkStep}
	}
	for _, step := range steps {
		results, err := resultsOf[joinReport](a.shelf, step)
		if err != nil {
			return err
		}
		for _, o := range results {
			a.Pairs += o.report.Pairs
		}
		parts, err := partsOf(results, func(r *joinReport) []int { return r.Answers })
		if err != nil {
			return err
		}
		a.parts = append(a.parts, parts...)
	}
	return a.gatherNotes()
}

func (a *Answer) gatherNotes() error {
	reads, err := resultsOf[readReport](a.shelf, readStep)
	if err != nil {
		return err
	}
	scatters, err := resultsOf[scatterReport](a.shelf, scatterStep)
	if err != nil {
		return err
	}
	repeats, err := a.shelf.settleIDs(a.plan, scatters)
	if err != nil {
		return err
	}
	files := fileReports(reads)
	for source := range a.plan.Sources {
		first := slices.IndexFunc(a.shelf.Files, func(f file) bool { return f.Source == source })
		end := first
		for end < len(files) && a.shelf.Files[end].Source == source {
			end++
		}
		a.Notes = append(a.Notes, a.noteOn(source, a.shelf.Files[first:end], files[first:end]))
		for _, f := range files[first:end] {
			a.Notes = append(a.Notes, f.Warnings...)
		}
		if repeats[source] != "" {
			a.Notes = append(a.Notes, repeats[source])
		}
	}
	projections := make([]pointset.Projection, len(files))
	for i, f := range files {
		projections[i] = pointset.Projection{File: a.shelf.Files[i].Name, Name: f.Projection}
	}
	a.Notes = append(a.Notes, pointset.MixedProjections(projections...)...)
	return nil
}

// noteOn says how a source was read, by its first file that tells.
func (a *Answer) noteOn(source int, files []file, reports []fileReport) string {
	first := max(slices.IndexFunc(reports, func(f fileReport) bool { return f.Dim > 0 }), 0)
	note := reports[first].Note
	if why := a.plan.Sources[source].WhyNumbered; why != "" {
		note = reports[first].NoteIfNumbered + " (" + why + ")"
	}
	if path := a.shelf.Job.Sources[source].Path; path != files[first].Name {
		note = fmt.Sprintf("%s: %s of%s", path, units.Count(len(files), "file"), strings.TrimPrefix(note, files[first].Name+":"))
	}
	return note
}

var errEnough = errors.New("no more records are wanted")

// Records yields the records, each valid until the next. An error is the last thing that it yields.
func (a *Answer) Records(ctx context.Context) iter.Seq2[*Record, error] {
	// After a stop only the removal of temporary files can fail, and that of the run will say so.
	return sequence.Of(func(yield func(*Record) bool) error {
		return a.shelf.explain(a.each(ctx, func(r *Record) error {
			if !yield(r) {
				return errEnough
			}
			return nil
		}))
	})
}

func (a *Answer) each(ctx context.Context, visit func(*Record) error) error {
	switch a.shelf.Job.Kind {
	case OneToOne:
		return a.eachMatch(ctx, visit)
	case Nearest:
		return a.eachNeighbor(ctx, visit)
	case NeighborCounts:
		return a.eachCount(ctx, visit)
	default:
		return a.eachStored(ctx, visit)
	}
}

// eachStored visits the records that the tasks have written, in order if they have one.
func (a *Answer) eachStored(ctx context.Context, visit func(*Record) error) error {
	var r Record
	kind := a.shelf.Job.Kind
	decode := func(value []byte) error {
		if kind == NeighborCounts || kind == Groups {
			r.N, value = cutNumber(value)
			a.cutEnd(value, &r.A)
		} else {
			r.Distance, value = cutFloat(value)
			a.cutEnd(a.cutEnd(value, &r.A), &r.B)
		}
		return visit(&r)
	}
	if kind == Pairs {
		return a.parts.Each(ctx, decode)
	}
	return a.shelf.temporary(2).Merge(ctx, a.parts, func(_, value []byte) error { return decode(value) })
}

func (a *Answer) eachMatch(ctx context.Context, visit func(*Record) error) (err error) {
	taken, err := a.shelf.temporary(2).NewArray() // a bit for each row
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, taken.Close()) }()
	return a.eachStored(ctx, func(r *Record) error {
		rows := [...]int64{r.A.ordinal, r.B.ordinal}
		if slices.ContainsFunc(rows[:], func(row int64) bool { return taken.Get(row/64)>>(row%64)&1 == 1 }) {
			return nil
		}
		for _, row := range rows {
			taken.Set(row/64, taken.Get(row/64)|1<<(row%64))
		}
		if err := taken.Err(); err != nil {
			return err
		}
		return visit(r)
	})
}

func (a *Answer) eachNeighbor(ctx context.Context, visit func(*Record) error) error {
	var row int64
	var found int // for that row
	return a.eachStored(ctx, func(r *Record) error {
		if r.A.ordinal != row {
			row, found = r.A.ordinal, 0
		}
		if found == a.plan.K || found > 0 && r.Distance == alone {
			return nil
		}
		found++
		return visit(r)
	})
}

func (a *Answer) eachCount(ctx context.Context, visit func(*Record) error) error {
	var sum Record // of the latest row's records
	flush := func() error {
		if sum.A.ordinal == 0 {
			return nil
		}
		return visit(&sum)
	}
	err := a.eachStored(ctx, func(r *Record) error {
		if r.A.ordinal == sum.A.ordinal {
			sum.N += r.N
			return nil
		}
		err := flush()
		sum, *r = *r, sum // Each keeps buffers of its own.
		return err
	})
	if err != nil {
		return err
	}
	return flush()
}
