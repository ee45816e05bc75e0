package dbfile

// Notes are what a commit says besides its time and its writes.
type Notes struct {
	OwnTime     bool // whether the time is the data's
	HasBookmark bool
	Bookmark    string
	Frame       string
	Change      *Change // or nil
}

// A Change adds an alert, removes one, or else sets the fields of events.
type Change struct {
	Add    *Alert
	Remove string // the alert's name
	Fields []string
}

// Notes stand before the writes. Each is its kind, where a write has its flags,
// and then a length and that many bytes.
const (
	noteOwnTime = writeFlagsEnd + iota
	noteFrame
	noteBookmark
	noteAddAlert
	noteRemoveAlert
	noteFields
	noteKindsEnd
)

// AppendHead appends what a log record has before its writes.
func AppendHead(b []byte, time int64, n *Notes) []byte {
	b = le.AppendUint64(b, uint64(time))
	if n.OwnTime {
		b = append(b, noteOwnTime, 0)
	}
	if n.Frame != "" {
		b = appendSized(append(b, noteFrame), n.Frame)
	}
	if n.HasBookmark {
		b = appendSized(append(b, noteBookmark), n.Bookmark)
	}
	switch c := n.Change; {
	case c == nil:
		return b
	case c.Add != nil:
		return appendSized(append(b, noteAddAlert), c.Add.append(nil))
	case c.Remove != "":
		return appendSized(append(b, noteRemoveAlert), c.Remove)
	}
	return appendSized(append(b, noteFields), appendStrings(nil, n.Change.Fields))
}

// SplitCommit returns the time, the notes and the encoded writes of a log record.
func SplitCommit(record []byte) (time int64, n Notes, writes []byte, err error) {
	d := decoder{rest: record}
	time = int64(d.fixed())
	if d.bad {
		return 0, n, nil, Corruptf("a commit has no time")
	}
	for d.more() && noteOwnTime <= d.rest[0] && d.rest[0] < noteKindsEnd {
		kind, body := d.uvarint(), decoder{rest: d.sized()}
		switch kind {
		case noteOwnTime:
			n.OwnTime = true
		case noteFrame:
			n.Frame = body.remainder()
		case noteBookmark:
			n.HasBookmark, n.Bookmark = true, body.remainder()
		case noteAddAlert:
			n.Change = &Change{Add: new(body.alert())}
		case noteRemoveAlert:
			n.Change = &Change{Remove: body.remainder()}
		case noteFields:
			n.Change = &Change{Fields: body.strings()}
		}
		if d.bad || !body.done() {
			return 0, n, nil, Corruptf("a commit has a malformed note")
		}
	}
	return time, n, d.rest, nil
}
