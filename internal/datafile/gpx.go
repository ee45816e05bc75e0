package datafile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cpdb/cpdb/internal/datafile/text"
)

// The columns of a GPX table: a point's two attributes, then its simple elements in GPX 1.0 and 1.1.
var gpxColumns = []string{
	"lon", "lat", "ele", "time", "course", "speed", "magvar", "geoidheight", "name", "cmt", "desc", "src",
	"url", "urlname", "sym", "type", "fix", "sat", "hdop", "vdop", "pdop", "ageofdgpsdata",
}

const gpxAttributes = 2

// gpxDepths says how deep each kind of point lies. Elsewhere the name belongs to some extension.
var gpxDepths = map[string]int{"wpt": 2, "rtept": 3, "trkpt": 4}

type gpxReader struct{ *xmlTokens }

func openGPX(_ *source, r io.Reader) (*table, error) {
	g := gpxReader{newXMLTokens(r)}
	root, err := g.nextElement()
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("this has no gpx element")
	case err != nil:
		return nil, at(g.line(), err)
	case root.Name.Local != "gpx":
		return nil, at(g.line(), fmt.Errorf("this is XML with the root %s; of XML, cpdb reads only GPX", quote(root.Name.Local)))
	}
	return &table{next: g.nextPoint, format: "GPX", columns: gpxColumns, coords: []int{0, 1}}, nil
}

func (g gpxReader) nextElement() (xml.StartElement, error) {
	for {
		token, err := g.next()
		if element, ok := token.(xml.StartElement); ok || err != nil {
			return element, err
		}
	}
}

func (g gpxReader) nextPoint(rec *record) error {
	for {
		element, err := g.nextElement()
		if rec.line = g.line(); err != nil {
			return err
		}
		if gpxDepths[element.Name.Local] != g.depth {
			continue
		}
		rec.cells = append(rec.cells[:0], make([]cell, len(gpxColumns))...)
		for _, attribute := range element.Attr {
			if i := slices.Index(gpxColumns[:gpxAttributes], attribute.Name.Local); i >= 0 {
				rec.cells[i] = textOrAbsent(bytes.TrimSpace([]byte(attribute.Value)))
			}
		}
		err = g.readChildren(rec)
		return at(g.line(), err)
	}
}

// readChildren fills rec from the elements inside the point just entered.
func (g gpxReader) readChildren(rec *record) error {
	var content []byte
	for pointDepth := g.depth; g.depth >= pointDepth; {
		token, err := g.next()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			content = nil
		case xml.CharData:
			if content = append(content, token...); len(content) > text.MaxLine {
				return text.ErrLongLine
			}
		case xml.EndElement:
			if i := slices.Index(gpxColumns, token.Name.Local); i >= gpxAttributes && g.depth == pointDepth {
				rec.cells[i] = textOrAbsent(bytes.TrimSpace(content))
			}
		}
	}
	return nil
}
