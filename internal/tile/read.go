package tile

import (
	"cmp"
	"errors"
	"math"
	"os"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/rawbytes"
)

const (
	// mostBuckets keeps the frames of a task that reads large enough to write quickly.
	mostBuckets = 256
	// mostSampled gives a thousand tiles some hundred points each to be cut by.
	mostSampled = 1 << 18
	// batchBytes keeps a batch of rows in the processor's cache.
	batchBytes = 1 << 20
)

// buckets returns how many buckets a source has. All the rows with one id are in the same one.
func (r *Run) buckets() int { return int(min(max(r.Limits.Room>>12, 3), mostBuckets)) }

// A readReport is of a file that has the buckets of one source, those of any other, and then a sample.
type readReport struct {
	Files       []fileReport
	Sample      int // its part
	SampleLimit uint64
}

// A fileReport is what reading a file has shown.
type fileReport struct {
	Dim                  int // 0 if the file does not tell
	Metric, Projection   string
	Columns              []string
	Coords               string
	ID                   datafile.IDColumn
	Note, NoteIfNumbered string
	Warnings             []string

	Rows, Points int64
	Bytes        int64 // of its records
	Near         []nearColumn
	MostRadius   float64
}

// A nearColumn is a column.Near without its values.
type nearColumn struct {
	IsTime, AllWhole  bool
	Gap               float64
	WholeGap, TimeGap int64
}

// mergeNear returns the columns for the points of a and b together. Either may be nil, for no points.
func mergeNear(a, b []nearColumn) []nearColumn {
	if a == nil {
		return b
	}
	merged := slices.Clone(a)
	for i := range b {
		merged[i].AllWhole = a[i].AllWhole && b[i].AllWhole
	}
	return merged
}

type reader struct {
	*task
	sample *sample // nil until the first point
	point  point
	record []byte
}

func (t *task) read() (*readReport, error) {
	r, report := &reader{task: t}, &readReport{SampleLimit: math.MaxUint64}
	t.out.NewParts(len(t.Job.Sources)*t.buckets(), t.Limits.Room/4)
	own := t.share(len(t.Files))
	for i, index := range own {
		described, err := r.readFile(index, func(done, total int64) {
			t.progress((float64(i) + min(float64(done)/float64(max(total, 1)), 1)) / float64(len(own)))
		})
		if err != nil {
			return nil, err
		}
		report.Files = append(report.Files, described)
	}
	report.Sample = t.out.NewPart()
	if r.sample == nil {
		return report, nil
	}
	report.SampleLimit = r.sample.limit
	for _, m := range r.sample.members {
		if err := t.out.Add(report.Sample, append(le.AppendUint64(r.record[:0], m.priority), m.coords...)); err != nil {
			return nil, err
		}
	}
	return report, nil
}

func (r *reader) readFile(index int, progress func(done, total int64)) (report fileReport, err error) {
	file := &r.Files[index]
	f, err := os.Open(file.Stamps[0].Path)
	if err != nil {
		return report, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	input := r.Job.Sources[file.Source].Input
	input.Progress, input.ProcessMemory = progress, r.Limits.Memory
	var errWrite error
	scanned, err := datafile.Scan(r.ctx, file.Name, f, input, min(r.Limits.Room/8, batchBytes), func(batch *datafile.Points) error {
		errWrite = r.writeBatch(index, batch, &report)
		return errWrite
	})
	if err := cmp.Or(errWrite, r.ctx.Err(), file.checkUnchanged()); err != nil {
		return report, err
	}
	if err != nil {
		return report, &InputError{file.Source, err}
	}
	report.Dim, report.Metric, report.Rows = scanned.Dim, scanned.Metric.String(), int64(scanned.Rows)
	report.Columns, report.Coords, report.Projection, report.ID = scanned.Columns, scanned.Coords, scanned.Projection, scanned.ID
	report.Note, report.NoteIfNumbered, report.Warnings = scanned.Note, scanned.NoteIfNumbered, scanned.Warnings
	return report, nil
}

func (r *reader) writeBatch(file int, batch *datafile.Points, report *fileReport) error {
	if batch.Len() == 0 {
		return nil
	}
	report.add(batch)
	if r.sample == nil {
		r.sample = newSample(mostSampled, r.Limits.Room/4, batch.Dim)
	}
	p, buckets := &r.point, r.buckets()
	firstBucket := r.Files[file].Source * buckets
	for i := range batch.Len() {
		row := batch.Row(i)
		p.file, p.row, p.line, p.id, p.data = int64(file), int64(row.Number), int64(row.Line), row.ID, row.Data
		p.coords, p.values = rawbytes.AppendFloats(p.coords[:0], row.Coords), encodeValues(p.values[:0], &batch.Values, i)
		r.record = p.appendTo(r.record[:0])
		report.Bytes += int64(len(r.record))

		spread := priorityOf(p.file, p.row)
		r.sample.offer(spread, p.coords)
		if len(p.id) > 0 {
			spread = xxhash.Sum64(p.id)
		}
		if err := r.out.Add(firstBucket+int(spread>>32*uint64(buckets)>>32), r.record); err != nil {
			return err
		}
	}
	return nil
}

func (f *fileReport) add(batch *datafile.Points) {
	f.Points += int64(batch.Len())
	var columns []nearColumn
	for _, near := range batch.Values.Near {
		columns = append(columns, nearColumn{near.IsTime, near.Wholes != nil, near.Gap, near.WholeGap, near.TimeGap})
	}
	f.Near = mergeNear(f.Near, columns)
	for _, radius := range batch.Values.Radii {
		f.MostRadius = max(f.MostRadius, radius)
	}
}

// fileReports returns the reports of a step's results in the order of the files.
func fileReports(reads []result[readReport]) (files []fileReport) {
	for i := 0; i/len(reads) < len(reads[i%len(reads)].report.Files); i++ {
		files = append(files, reads[i%len(reads)].report.Files[i/len(reads)])
	}
	return files
}
