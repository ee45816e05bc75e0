package dbfile

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// Meta describes a database as of one commit. Times are Unix nanoseconds.
type Meta struct {
	ID    uint64 // tells this database, and its backups, from every other
	Seq   uint64 // the last commit that the file holds
	LogID uint64 // the log of the last run that wrote; 0 if none has
	Open  bool   // whether that run has yet to close, so that its log is needed

	Dim    int           // 0 until the first point fixes it
	Metric metric.Metric // zero until it is chosen, at the latest with Dim
	Grid   live.Kind

	Points     int
	Closest    live.Pair // zero with fewer than two points
	NextExpiry int64     // 0 if no point expires
	History    HistoryWindow

	LastRef Ref   // the last ref given out
	Garbage []Ref // payloads that no point owns but that are still stored

	Side     float64
	Rebuilds int64
	Written  int64

	digests [bucketCount]uint64
}

func (m *Meta) encode() []byte {
	b := appendInt(nil, Version)
	b = le.AppendUint64(b, m.ID)
	b = le.AppendUint64(b, m.Seq)
	b = le.AppendUint64(b, m.LogID)
	b = appendBool(b, m.Open)
	b = appendInt(b, m.Dim)
	b = appendSized(b, m.Metric.String())
	b = appendInt(b, int(m.Grid))
	b = appendInt(b, m.Points)
	b = appendPair(b, m.Closest)
	b = le.AppendUint64(b, uint64(m.NextExpiry))
	b = appendInt(b, m.History.Limit)
	b = binary.AppendUvarint(b, m.History.First)
	b = binary.AppendUvarint(b, m.History.Next)
	b = binary.AppendUvarint(b, m.History.Since)
	b = binary.AppendUvarint(b, uint64(m.LastRef))
	b = appendRefs(appendInt(b, len(m.Garbage)), m.Garbage)
	b = appendFloat(b, m.Side)
	b = binary.AppendUvarint(b, uint64(m.Rebuilds))
	b = le.AppendUint64(b, uint64(m.Written))
	for _, digest := range m.digests {
		b = le.AppendUint64(b, digest)
	}
	return b
}

func decodeMeta(body []byte) (Meta, error) {
	d := decoder{rest: body}
	version := d.uvarint()
	if version > Version {
		return Meta{}, fmt.Errorf("%w: it is format %d and this cpdb reads format %d (upgrade cpdb)",
			ErrVersion, version, Version)
	}
	m := Meta{ID: d.fixed(), Seq: d.fixed(), LogID: d.fixed(), Open: d.upTo(1) == 1, Dim: d.upTo(space.MaxDim)}
	var err error
	if name := d.sized(); len(name) > 0 || m.Dim != 0 {
		m.Metric, err = metric.Parse(string(name))
	}
	m.Grid = live.Kind(d.upTo(int(live.BTree)))
	m.Points = d.upTo(space.MaxPoints)
	m.Closest = d.pair()
	m.NextExpiry = int64(d.fixed())
	m.History = HistoryWindow{Limit: d.upTo(math.MaxInt), First: d.uvarint(), Next: d.uvarint(), Since: d.uvarint()}
	m.LastRef = Ref(d.uvarint())
	m.Garbage = d.refs(nil, d.upTo(len(d.rest)))
	m.Side, m.Rebuilds, m.Written = d.float(), int64(d.uvarint()), int64(d.fixed())
	for i := range m.digests {
		m.digests[i] = d.fixed()
	}
	if err != nil || version == 0 || !d.done() || m.History.First > m.History.Next || m.Points > 0 && m.Dim == 0 {
		return Meta{}, Corruptf("the metadata is malformed")
	}
	return m, nil
}
