package gpx_test

import (
	"testing"

	"github.com/cpdb/cpdb/internal/format/formattest"
)

const gpxStart = `<?xml version="1.0" encoding="ISO-8859-1"?>` + "\n" + `<gpx xmlns="http://www.topografix.com/GPX/1/1">` + "\n"

var gpxCases = []formattest.Case{
	{File: gpxStart + "<wpt lat='1' lon='2'><ele>5</ele><name>Caf\xe9 &amp; <![CDATA[bar]]></name><link><type>x</type></link></wpt>" +
		`<rte><name>r</name><rtept lon="4" lat="3"/></rte><extensions><wpt lat="9" lon="9"/></extensions>` +
		`<trk><trkseg><trkpt lat="5" lon="6"/></trkseg></trk></gpx>`,
		Want: `geo 1[2 1]{"ele":"5","name":"Café & bar"} 2[4 3] 3[6 5]`, Says: "altitude"},
	{File: gpxStart + `<wpt lat="north" lon="2"/></gpx>`, Fails: `in:3: column "lat": "north"`},
	{File: gpxStart + `<wpt lat="1" lon="2"/>`, Fails: "in:3: invalid XML"},
	{File: `<?xml version="1.0"?><svg></svg>`, Fails: "only GPX"},
}

func TestGPX(t *testing.T) { formattest.CheckAll(t, gpxCases) }

func FuzzGPX(f *testing.F) { formattest.Fuzz(f, gpxCases) }

func TestEverySource(t *testing.T) {
	gpxCases[0].CheckEverySource(t)
}
