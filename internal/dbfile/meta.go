package dbfile

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/cpdb/cpdb/internal/live"
	"github.com/cpdb/cpdb/internal/rawbytes"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

// Meta describes a database as of one commit. Times are Unix nanoseconds.
type Meta struct {
	ID    uint64 // tells this database, and its backups, from every other
	Seq   uint64 // the last commit that the file holds
	LogID uint64 // the log of the last run that wrote; 0 if none has
	Open  bool   // whether that run has yet to close, so that its log is needed
	Epoch uint64 // of commit Seq; 0 if the file has no epochs
	Time  int64  // the latest of any commit, which events carry; 0 if unknown

	DataClock bool // whether Time is the data's clock, which then is the only one
	Bookmark  string

	Dim    int           // 0 until the first point fixes it
	Metric metric.Metric // zero until it is chosen, at the latest with Dim
	Grid   live.Kind

	Points     int
	Closest    live.Pair // zero with fewer than two points
	NextExpiry int64     // 0 if no point expires
	History    HistoryWindow

	Journal    JournalWindow
	EventLimit int          // how many events the journal keeps; 0 for the default
	Alerts     []AlertState // by name
	Fields     EventFields
	LastOwner  Owner // the last given out

	LastRef Ref   // the last ref given out
	Pinned  []Ref // payloads that no point owns, but that a reader still needed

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
	b = appendRefs(appendInt(b, len(m.Pinned)), m.Pinned)
	b = rawbytes.AppendFloat(b, m.Side)
	b = binary.AppendUvarint(b, uint64(m.Rebuilds))
	b = le.AppendUint64(b, uint64(m.Written))
	for _, digest := range m.digests[:epochsBucket] {
		b = le.AppendUint64(b, digest)
	}
	return m.appendFields(b)
}

// From format 2 on, the metadata ends with tagged fields. A field is stored only
// if it is not zero, and a reader refuses a tag that it does not know. So a new
// feature takes a new tag, and shuts older programs out of just the databases
// that use it. A tag's meaning never changes. A new bucket needs a tag for as long
// as it exists, even empty, or an older program would take it for damage.
const (
	tagTime = 1 + iota
	tagEpoch
	tagEpochsDigest
	tagGarbageDigest
	tagDataClock
	tagBookmark
	tagEventLimit
	tagJournal // stands for the excerpts and lingering buckets too, which come only with it
	tagAlert   // once for each
	tagFields
)

func (m *Meta) appendFields(b []byte) []byte {
	var fields []byte
	count := 0
	field := func(tag int, value []byte) {
		fields = appendSized(appendInt(fields, tag), value)
		count++
	}
	number := func(tag int, value uint64) {
		if value != 0 {
			field(tag, le.AppendUint64(nil, value))
		}
	}
	number(tagTime, uint64(m.Time))
	number(tagEpoch, m.Epoch)
	number(tagEpochsDigest, m.digests[epochsBucket])
	number(tagGarbageDigest, m.digests[garbageBucket])
	if m.DataClock {
		field(tagDataClock, nil)
	}
	if m.Bookmark != "" {
		field(tagBookmark, []byte(m.Bookmark))
	}
	number(tagEventLimit, uint64(m.EventLimit))
	if m.Journal.Begun {
		field(tagJournal, m.encodeJournal())
	}
	for _, a := range m.Alerts {
		field(tagAlert, appendInt(binary.AppendUvarint(a.append(nil), uint64(a.Owner)), a.Pairs))
	}
	if m.Fields.Owner != 0 {
		field(tagFields, binary.AppendUvarint(appendStrings(nil, m.Fields.Names), uint64(m.Fields.Owner)))
	}
	return append(appendInt(b, count), fields...)
}

func (m *Meta) encodeJournal() (b []byte) {
	w := &m.Journal
	for _, x := range []uint64{w.Start, w.StartSeq, w.First, w.Next, uint64(m.LastOwner)} {
		b = binary.AppendUvarint(b, x)
	}
	for _, digest := range m.digests[journalBucket : lingeringBucket+1] {
		b = le.AppendUint64(b, digest)
	}
	return b
}

func (m *Meta) decodeJournal(d *decoder) {
	w := JournalWindow{Begun: true, Start: d.uvarint(), StartSeq: d.uvarint(), First: d.uvarint(), Next: d.uvarint()}
	m.Journal, m.LastOwner = w, d.owner()
	for bk := journalBucket; bk <= lingeringBucket; bk++ {
		m.digests[bk] = d.fixed()
	}
	if w.Start > w.First || w.First > w.Next {
		d.fail()
	}
}

// decodeFields leaves it to d to say whether they were malformed.
func (m *Meta) decodeFields(d *decoder) error {
	for range d.upTo(len(d.rest)) {
		tag, value := d.uvarint(), decoder{rest: d.sized()}
		switch {
		case d.bad:
		case tag == tagTime:
			m.Time = int64(value.fixed())
		case tag == tagEpoch:
			m.Epoch = value.fixed()
		case tag == tagEpochsDigest:
			m.digests[epochsBucket] = value.fixed()
		case tag == tagGarbageDigest:
			m.digests[garbageBucket] = value.fixed()
		case tag == tagDataClock:
			m.DataClock = true
		case tag == tagBookmark:
			m.Bookmark = value.remainder()
		case tag == tagEventLimit:
			m.EventLimit = int(min(value.fixed(), math.MaxInt))
		case tag == tagJournal:
			m.decodeJournal(&value)
		case tag == tagAlert:
			m.Alerts = append(m.Alerts, AlertState{value.alert(), value.owner(), value.upTo(space.MaxResults)})
		case tag == tagFields:
			m.Fields = EventFields{value.strings(), value.owner()}
		default:
			return unknownFeature("metadata field", tag)
		}
		if !value.done() {
			d.fail()
		}
	}
	return nil
}

func decodeMeta(body []byte) (Meta, error) {
	d := decoder{rest: body}
	version := d.uvarint()
	if version > Version {
		return Meta{}, fmt.Errorf("%w: it is format %d and this cpdb reads up to format %d (upgrade cpdb)",
			ErrVersion, version, Version)
	}
	m := Meta{ID: d.fixed(), Seq: d.fixed(), LogID: d.fixed(), Open: d.upTo(1) == 1, Dim: d.upTo(space.MaxDim)}
	metricName := string(d.sized())
	m.Grid = live.Kind(d.upTo(int(live.BTree)))
	m.Points = d.upTo(space.MaxPoints)
	m.Closest = d.pair()
	m.NextExpiry = int64(d.fixed())
	m.History = HistoryWindow{Limit: d.upTo(math.MaxInt), First: d.uvarint(), Next: d.uvarint(), Since: d.uvarint()}
	m.LastRef = Ref(d.uvarint())
	m.Pinned = d.refs(nil, d.upTo(len(d.rest)))
	m.Side, m.Rebuilds, m.Written = d.float(), int64(d.uvarint()), int64(d.fixed())
	for bk := range epochsBucket {
		m.digests[bk] = d.fixed()
	}
	if version >= 2 {
		if err := m.decodeFields(&d); err != nil {
			return Meta{}, err
		}
	}
	if version == 0 || !d.done() || m.History.First > m.History.Next || m.Points > 0 && m.Dim == 0 ||
		m.Dim != 0 && metricName == "" {
		return Meta{}, Corruptf("the metadata is malformed")
	}
	if metricName != "" {
		var err error
		if m.Metric, err = metric.Parse(metricName); err != nil {
			return Meta{}, fmt.Errorf("%w: it measures by %.40q, which this cpdb does not know (upgrade cpdb)", ErrVersion, metricName)
		}
	}
	return m, nil
}
