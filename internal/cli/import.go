package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/rowid"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/output"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/store"
)

func importVerb(f *flagSet) verb {
	ttl := f.ttl()
	creation := f.creation()
	input := &f.source().input

	run := func(ctx context.Context, c *call) error {
		db, before, err := c.existing(creation, input.Metric)
		if err != nil {
			return c.suggestOrder(err)
		}
		input.StoredDim, input.StoredMetric = before.Dim, before.Metric
		watched, err := watchedBy(db)
		if err != nil {
			return err
		}
		input.Watched = watched.Columns()
		files, err := c.loadAll(ctx, input)
		if err != nil {
			return err
		}
		batch, replaced, err := c.merge(ctx, files, db, input.OnDuplicate, *ttl)
		if err != nil {
			return err
		}
		imported := batch.Len()
		var after store.Stats
		opts := creation.options(input.StoredDim, cmp.Or(input.StoredMetric, input.Metric))
		defer c.progress.Wait("storing " + units.Count(imported, "point")).End()
		err = c.commit(ctx, db, opts, func(db held.Database) (err error) {
			if _, err = db.Apply(batch); err == nil {
				after, err = db.Stats()
			}
			return err
		})
		if err != nil {
			return err
		}
		return c.printImported(imported, replaced, after)
	}
	return verb{
		use:   "import DB FILE...",
		short: "Load data files into a database",
		long: `Load all the files into DB as one commit, or none of them. DB is created if it is
missing. A point replaces a stored one with the same id, but ids made from row
numbers never do. The columns are worked out from the file unless flags name them.`,
		examples: []string{
			"cpdb import airports.cpdb airports.csv",
			"cpdb import digits.cpdb digits.csv --coords c1..c16 --metric manhattan",
			"cpdb import buses.cpdb log.csv.gz --id vehicle_id --on-duplicate last",
		},
		run: run,
	}
}

// suggestOrder adds to the refusal of a DB that is some other file, as when the
// database has been named last.
func (c *call) suggestOrder(refusal error) error {
	if info, err := os.Stat(c.subject.name); err != nil || !info.Mode().IsRegular() || isDatabase(c.subject.name) {
		return refusal
	}
	files, last := c.operands[:len(c.operands)-1], c.operands[len(c.operands)-1]
	if _, err := os.Stat(last); last == dash || err == nil && !isDatabase(last) {
		return fmt.Errorf("%w; the database comes first: cpdb import DB FILE", refusal)
	}
	words := slices.Concat([]string{"cpdb import", last, c.subject.name}, files)
	return fmt.Errorf("%w; the database comes first: %s", refusal, strings.Join(words, " "))
}

type loadedFile struct {
	*datafile.Points
	name string
}

// loadAll reads the operands. The first file with points settles, in opts, the
// dimension and metric that the others must have.
func (c *call) loadAll(ctx context.Context, opts *datafile.Options) ([]loadedFile, error) {
	var files []loadedFile
	for _, path := range c.operands {
		points, err := c.load(ctx, path, *opts)
		if err != nil {
			return nil, err
		}
		opts.StoredDim, opts.StoredMetric = cmp.Or(opts.StoredDim, points.Dim), cmp.Or(opts.StoredMetric, points.Metric)
		files = append(files, loadedFile{points, displayName(path)})
	}
	return files, nil
}

// merge makes one batch of the files' points, for db, which may be nil, and
// counts the stored points that it replaces.
func (c *call) merge(ctx context.Context, files []loadedFile, db held.Database, onDuplicate string, life ttl) (*store.Batch, int, error) {
	owners, err := findOwners(files, onDuplicate)
	if err != nil {
		return nil, 0, err
	}
	numbered := 0
	for _, file := range files {
		if file.GeneratedIDs {
			numbered += file.Len()
		}
	}
	isStored, err := storedIDs(ctx, db, numbered)
	if err != nil {
		return nil, 0, err
	}
	numbers := rowid.Numbering{Taken: func(id string) bool {
		_, imported := owners[id]
		return imported || isStored(id)
	}}
	now := clockOf(db)
	var batch store.Batch
	var named []string // the ids that may be stored already
	for n, file := range files {
		numbers.Restart()
		for i := range file.Len() {
			p := store.Point(file.At(i))
			switch {
			case file.GeneratedIDs:
				p.ID = numbers.Next(file.RowNumber(i))
			case owners != nil && owners[p.ID] != n:
				continue
			case db != nil:
				named = append(named, p.ID)
			}
			if err := ctx.Err(); err != nil {
				return nil, 0, err
			}
			p.Expires = life.expiry(now, p.Expires)
			batch.Put(p)
		}
		if last, raised := numbers.Raised(); raised && file.GeneratedIDs && file.Len() > 0 {
			c.notef("%s: its row numbers were raised to ids that are free, ending at %d", file.name, last)
		}
	}
	replaced, err := countStored(ctx, db, named)
	return &batch, replaced, err
}

// countStored returns how many of some distinct ids db has.
func countStored(ctx context.Context, db held.Database, ids []string) (int, error) {
	isStored, err := storedIDs(ctx, db, len(ids))
	if err != nil {
		return 0, err
	}
	n := 0
	for _, id := range ids {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if isStored(id) {
			n++
		}
	}
	return n, nil
}

// storedIDs returns a test of whether db, which may be nil, has an id, that suits so many
// questions. Getting a point reads its data from the disk or from its holder, so for
// many one pass over all the points is cheaper.
func storedIDs(ctx context.Context, db held.Database, questions int) (func(id string) bool, error) {
	const getCost = 8 // in points of a pass, roughly
	byGet := func(id string) bool { return rowid.IsStored(db, id) }
	if db == nil {
		return byGet, nil
	}
	stats, err := db.Stats()
	if err != nil || getCost*questions <= stats.Points {
		return byGet, err
	}
	ids := make(map[string]bool, stats.Points)
	for p, err := range db.All(ctx) {
		switch {
		case errors.Is(err, store.ErrCorrupt): // Damaged data ends a pass, but must not stop the import that replaces it.
			return byGet, nil
		case err != nil:
			return nil, err
		}
		ids[p.ID] = true
	}
	return func(id string) bool { return ids[id] }, nil
}

// findOwners says, for each id that was read, which file's point is kept. It
// returns nil for a single file, whose ids are unique already.
func findOwners(files []loadedFile, onDuplicate string) (map[string]int, error) {
	if len(files) == 1 {
		return nil, nil
	}
	owners := map[string]int{}
	for n, file := range files {
		for i := 0; i < file.Len() && !file.GeneratedIDs; i++ {
			id := file.ID(i)
			earlier, repeated := owners[id]
			switch {
			case !repeated || onDuplicate == "last":
				owners[id] = n
			case onDuplicate != "first":
				return nil, fmt.Errorf("%s: the id %q is also in %s (--on-duplicate first or last keeps one)", file.name, id, files[earlier].name)
			}
		}
	}
	return owners, nil
}

func (c *call) printImported(imported, replaced int, after store.Stats) error {
	sentence := fmt.Sprintf("imported %s into %s", units.Count(imported, "point"), output.Escape(c.subject.name))
	if after.Points != imported {
		sentence += ", which now holds " + units.Count(after.Points, "point")
	}
	counts := []output.Field{output.Int(imported).As("imported"), output.Int(after.Points).As("points")}
	if replaced > 0 {
		replacement := "replaced " + units.Count(replaced, "stored point") + " with the same id"
		if c.reply().ForPeople() {
			sentence += "\n" + replacement
		} else {
			c.notef("%s: %s", c.subject.name, replacement)
		}
	}
	return c.summarize(sentence+"\nclosest pair: "+ask.DescribePair(after.Closest, after.Metric),
		slices.Concat(counts, ask.PairFields(after.Closest), []output.Field{output.Int(replaced).As("replaced")})...)
}
