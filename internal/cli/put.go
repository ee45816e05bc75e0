package cli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/internal/units"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

func putVerb(f *flagSet) verb {
	var data []byte
	var minGap units.Distance
	var asked metric.Metric
	parsed(f, &data, "data", "", "keep `JSON` with the point", parseData)
	ttl := f.ttl()
	f.distance(&minGap, "min-gap", "refuse, with status 1, if another point is within `EPS`")
	f.metric(&asked)
	creation := f.creation()

	run := func(ctx context.Context, c *call) error {
		coords, err := ask.ParsePlace(c.operands[1])
		if err != nil {
			return err
		}
		db, stats, err := c.existing(creation, asked)
		if err != nil {
			return err
		}
		m := cmp.Or(stats.Metric, asked)
		p := store.Point{ID: c.operands[0], Coords: coords, Data: data, Expires: ttl.expiry(clockOf(db), time.Time{})}
		err = c.commit(ctx, db, creation.options(0, m), func(db held.Database) error {
			if minGap.Given() {
				return c.putIfClear(ctx, db, m, p, minGap)
			}
			return db.Put(p)
		})
		return cmp.Or(err, c.announceChange(stats.Closest))
	}
	return verb{
		use:   "put DB ID X,Y[,Z...]",
		short: "Insert or move one point",
		long: `Insert a point, or replace the one with that id, data and expiry included. DB is
created if it is missing. Under geo the longitude comes first.`,
		examples: []string{
			"cpdb put fleet.cpdb bus7 -73.9,40.7 --metric geo --ttl 30s",
			`cpdb put shops.cpdb s1 2.35,48.86 --metric geo --data '{"name":"Opera"}' --min-gap 50m`,
		},
		run: run,
	}
}

func parseData(text string) ([]byte, error) {
	if !utf8.ValidString(text) { // json.Compact would let it pass.
		return nil, errors.New("not JSON, which must be UTF-8")
	}
	var compact bytes.Buffer
	if err := json.Compact(&compact, []byte(text)); err != nil {
		return nil, fmt.Errorf(`not JSON (%w); quote it whole, as in '{"name":"x"}'`, err)
	}
	return compact.Bytes(), nil
}

func (c *call) putIfClear(ctx context.Context, db held.Database, m metric.Metric, p store.Point, gap units.Distance) error {
	eps, err := gap.Under(m)
	if err != nil {
		return err
	}
	inTheWay, ok, err := db.PutIfClear(p, eps)
	if err != nil || ok {
		return err
	}
	if to := c.reply(); !to.ForPeople() {
		if err := to.WriteNeighbors(ctx, db, m, nil, []store.Neighbor{inTheWay}); exit.Status(err) != exit.Done {
			return err
		}
	}
	return ask.NotClear(p.ID, inTheWay, gap, m)
}
