// Package gpx reads the waypoints, route points and track points of GPX files.
package gpx

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// Format is GPX 1.0 and 1.1. It takes other common XML too, to refuse it by the name of its root.
var Format = &table.Format{
	Name:        "gpx",
	MatchesText: func(line []byte, _ string) bool { return xmlStart.Match(line) },
	Open:        open,
}

var xmlStart = regexp.MustCompile(`^<(\?xml|!|(\w+:)?(gpx|html|osm)\b)`)

// The columns of a GPX table: a point's two attributes, then its simple elements in GPX 1.0 and 1.1.
var columns = []string{
	"lon", "lat", "ele", "time", "course", "speed", "magvar", "geoidheight", "name", "cmt", "desc", "src",
	"url", "urlname", "sym", "type", "fix", "sat", "hdop", "vdop", "pdop", "ageofdgpsdata",
}

const attributes = 2

// depths says how deep each kind of point lies. Elsewhere the name belongs to some extension.
var depths = map[string]int{"wpt": 2, "rtept": 3, "trkpt": 4}

type reader struct{ *text.XMLTokens }

func open(src *table.Source) (*table.Table, error) {
	g := reader{text.NewXMLTokens(src)}
	root, err := g.NextElement()
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("this has no gpx element")
	case err != nil:
		return nil, table.AtLine(g.Line(), err)
	case root.Name.Local != "gpx":
		return nil, table.AtLine(g.Line(), fmt.Errorf("this is XML with the root %s; of XML, cpdb reads only GPX and KML", quote.Text(root.Name.Local)))
	}
	return &table.Table{Next: g.nextPoint, Description: "GPX", Columns: columns, Coords: []int{0, 1}}, nil
}

func (g reader) nextPoint(row *table.Row) error {
	for {
		element, err := g.NextElement()
		row.Line = g.Line()
		if err != nil {
			return err
		}
		if depths[element.Name.Local] != g.Depth {
			continue
		}
		row.Values = append(row.Values[:0], make([]table.Value, len(columns))...)
		for _, attribute := range element.Attr {
			if i := slices.Index(columns[:attributes], attribute.Name.Local); i >= 0 {
				row.Values[i] = table.FromText(bytes.TrimSpace([]byte(attribute.Value)))
			}
		}
		err = g.readChildren(row)
		return table.AtLine(g.Line(), err)
	}
}

// readChildren fills row from the elements inside the point just entered.
func (g reader) readChildren(row *table.Row) error {
	var content []byte
	for pointDepth := g.Depth; g.Depth >= pointDepth; {
		token, err := g.Next()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			content = nil
		case xml.CharData:
			content = append(content, token...)
			if len(content) > text.MaxLine {
				return text.ErrLongLine
			}
		case xml.EndElement:
			if i := slices.Index(columns, token.Name.Local); i >= attributes && g.Depth == pointDepth {
				row.Values[i] = table.FromText(bytes.TrimSpace(content))
			}
		}
	}
	return nil
}
