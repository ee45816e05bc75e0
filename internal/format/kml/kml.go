// Package kml reads the placemarks of KML files. A KMZ file is one in a zip archive.
package kml

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// Format is KML.
var Format = &table.Format{
	Name:       "kml",
	MatchesTop: matches,
	MatchesText: func(line []byte, extension string) bool {
		return extension == ".kml" && bytes.HasPrefix(line, []byte("<"))
	},
	Open: open,
}

func matches(top table.Top) bool {
	if !bytes.HasPrefix(bytes.TrimSpace(top.Text), []byte("<")) {
		return false
	}
	root, err := text.NewXMLTokens(bytes.NewReader(top.Text)).NextElement()
	return err == nil && root.Name.Local == "kml"
}

// A key is what a column is made for. ExtendedData may use any name, also one of KML's own.
type key struct {
	name     string
	extended bool
}

type reader struct {
	*text.XMLTokens
	src     *table.Source
	table   *table.Table
	columns map[key]int
	used    map[string]bool

	open       []element // from the root down
	content    []byte    // the text of the innermost
	placemarks int
	link       int // the line of the first NetworkLink
}

type element struct {
	tag  string
	name string // of a Data or a SimpleData; or of the nearest Folder around
}

func open(src *table.Source) (*table.Table, error) {
	r := &reader{XMLTokens: text.NewXMLTokens(src), src: src, columns: map[key]int{}, used: map[string]bool{}}
	root, err := r.NextElement()
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("this has no kml element")
	case err != nil:
		return nil, table.AtLine(r.Line(), err)
	case root.Name.Local != "kml" && root.Name.Local != "Document":
		return nil, table.AtLine(r.Line(), fmt.Errorf("this is XML with the root %s, not KML", quote.Text(root.Name.Local)))
	}
	r.open = []element{{tag: root.Name.Local}}
	r.table = &table.Table{Next: r.next, Description: "KML", Keyed: true, CRS: crs.LonLat}
	r.table.Coords = []int{r.column(key{name: "lon"}), r.column(key{name: "lat"})}
	return r.table, nil
}

func (r *reader) column(k key) int {
	column, ok := r.columns[k]
	if !ok {
		column = r.table.AddColumn(table.UnusedName(r.used, k.name))
		r.columns[k] = column
	}
	return column
}

// step reads to the next tag. It returns the element that starts there, or else the one that has ended.
func (r *reader) step() (start *xml.StartElement, ended element, err error) {
	r.content = r.content[:0]
	for {
		token, err := r.Next()
		if err != nil {
			return nil, element{}, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			r.open = append(r.open, element{tag: token.Name.Local, name: r.parent().name})
			return &token, element{}, nil
		case xml.EndElement:
			ended, r.open = r.parent(), r.open[:len(r.open)-1]
			return nil, ended, nil
		case xml.CharData:
			r.content = append(r.content, token...)
			if len(r.content) > text.MaxLine {
				return nil, element{}, text.ErrLongLine
			}
		}
	}
}

// parent returns the innermost element that is open.
func (r *reader) parent() element {
	if len(r.open) == 0 {
		return element{}
	}
	return r.open[len(r.open)-1]
}

func (r *reader) next(row *table.Row) error {
	for {
		parent := r.parent().tag
		start, ended, err := r.step()
		row.Line = r.Line()
		switch {
		case errors.Is(err, io.EOF):
			return r.end()
		case err != nil:
			return err
		case ended.tag == "name" && r.parent().tag == "Folder":
			r.open[len(r.open)-1].name = string(bytes.TrimSpace(r.content))
		case start == nil:
		case start.Name.Local == "NetworkLink" && r.link == 0:
			r.link = row.Line
		case start.Name.Local == "Placemark" && parent != "Change" && parent != "Delete": // Those edit another file.
			r.placemarks++
			err := r.readPlacemark(row, start)
			return table.AtLine(r.Line(), err)
		}
	}
}

func (r *reader) end() error {
	switch {
	case r.link > 0 && r.placemarks == 0:
		return table.AtLine(r.link, errors.New("the file has no Placemark, only a NetworkLink to another file (give cpdb that one)"))
	case r.link > 0:
		r.src.Warn(r.link, "a NetworkLink is not followed, so its points are missing")
	}
	return io.EOF
}
