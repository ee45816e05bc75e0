package main

import (
	"bytes"
	"fmt"
	"os"
	"slices"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/query"
)

// trackContests feed position reports to the command, each a durable commit.
func trackContests() []contest {
	return []contest{{
		rows:    []row{{name: "track-stream", work: "`cpdb track --within`, per row", target: timesAsFast(30)}},
		peer:    peer{name: "append and sync"},
		prepare: prepareTrack,
	}, {
		rows:    []row{{name: "track-alert", work: "`cpdb track` with a stored alert, per row", target: timesTheCost(1.25)}},
		peer:    itself("`cpdb track --within`"),
		prepare: prepareTrackAlert,
	}}
}

func prepareTrack(l *lab) (cpdb, peer side) {
	r := newReports(l)
	cpdb = r.trackWithin(l, "track-stream")
	// The loop's rate is steady, so a few of the rows tell it.
	few := slices.Collect(bytes.Lines(r.text))[:l.n/500]
	peer = func(t *trial) {
		log := must(os.OpenFile(l.path("log"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600))
		t.time("track-stream", len(few), func() {
			for _, line := range few {
				must(log.Write(line))
				check(log.Sync())
			}
		})
		check(log.Close())
	}
	return cpdb, peer
}

func prepareTrackAlert(l *lab) (cpdb, peer side) {
	r := newReports(l)
	cpdb = func(t *trial) {
		db := l.path("points")
		l.runCpdb("alert", "add", db, "near", "--within", fmt.Sprint(r.eps))
		r.track(l, t, "track-alert", db)
	}
	return cpdb, r.trackWithin(l, "track-alert")
}

// reports is a file of positions, and where they leave the points.
type reports struct {
	text   []byte
	path   string
	rows   int
	eps    float64
	places []place
}

func newReports(l *lab) *reports {
	// A tenth of the fleet is near another, and one step can part them.
	size := l.n / 10
	load, eps := inserts(pointgen.Uniform, size), radiusFor(size/20, size)
	r := &reports{eps: eps, places: outcome(load)}
	for _, s := range []script{load, steps(3*size, r.places, eps)} {
		for i, at := range s.places {
			r.text = fmt.Appendf(r.text, `{"id":%q,"coords":[%v,%v]}`+"\n", s.id(i), at[0], at[1])
		}
		r.rows += s.len()
	}
	r.path = l.file("reports.jsonl", r.text)
	return r
}

func (r *reports) trackWithin(l *lab, row string) side {
	return func(t *trial) { r.track(l, t, row, l.path("points"), "--within", fmt.Sprint(r.eps)) }
}

// track times the command, and checks its events and its database.
func (r *reports) track(l *lab, t *trial, row, db string, flags ...string) {
	events, seconds := l.runCpdb(append([]string{"track", db, r.path}, flags...)...)
	t.record(row, seconds, r.rows)
	stillWithin := bytes.Count(events, []byte(`"enter"`)) - bytes.Count(events, []byte(`"leave"`))
	expect(int64(stillWithin), must(query.CountWithin(ctx, pointsAt(r.places), r.eps)))
	expectHolds(db, r.places)
}
