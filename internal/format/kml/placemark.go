package kml

import (
	"bytes"
	"encoding/xml"
	"fmt"

	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// simple gives the columns for elements that hold only text, by their parent's tag and their own.
var simple = map[[2]string]string{
	{"Placemark", "name"}: "name", {"Placemark", "description"}: "description",
	{"Placemark", "address"}: "address", {"Placemark", "phoneNumber"}: "phoneNumber",
	{"TimeStamp", "when"}: "time", {"TimeSpan", "begin"}: "begin", {"TimeSpan", "end"}: "end",
}

// A placemark gathers a row.
type placemark struct {
	*reader
	row            *table.Row
	size           int // of the row's texts
	points, others int // geometries
	coordinates    []byte
}

// readPlacemark fills row from the element just entered.
func (r *reader) readPlacemark(row *table.Row, start *xml.StartElement) error {
	row.ClearKeyed()
	p := placemark{reader: r, row: row}
	p.set(key{name: "folder"}, []byte(r.parent().name))
	for depth := len(r.open); len(r.open) >= depth; {
		inner, ended, err := r.step()
		switch {
		case err != nil:
			return err
		case inner != nil:
			p.enter(inner)
		default:
			p.leave(ended, len(r.open)-depth)
		}
		switch {
		case len(r.table.Columns) > table.MaxColumns:
			return table.ErrTooWide
		case p.size > text.MaxLine:
			return fmt.Errorf("the Placemark is longer than the limit of %d MiB", text.MaxLine>>20)
		}
	}
	p.set(key{name: table.IDKey}, []byte(attribute(start, "id")))
	row.Fault = p.place()
	return nil
}

func attribute(e *xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (p *placemark) enter(e *xml.StartElement) {
	switch e.Name.Local {
	case "Data", "SimpleData":
		p.open[len(p.open)-1].name = attribute(e, "name")
	case "Point":
		p.points++
	case "LineString", "LinearRing", "Polygon", "Model", "Track":
		p.others++
	}
}

// leave takes the text of an element that had so many others between it and the Placemark.
func (p *placemark) leave(e element, between int) {
	parent, content := p.parent(), bytes.TrimSpace(p.content)
	switch name, isSimple := simple[[2]string{parent.tag, e.tag}]; {
	case isSimple && between <= 1: // A time that lies deeper is that of a view.
		p.set(key{name: name}, content)
	case e.tag == "SimpleData", e.tag == "value" && parent.tag == "Data":
		p.set(key{name: e.name, extended: true}, content)
	case e.tag == "coordinates" && parent.tag == "Point":
		p.coordinates = bytes.Clone(content)
	}
}

// set fills a column, unless it has been filled already.
func (p *placemark) set(k key, content []byte) {
	if len(content) == 0 || k.name == "" {
		return
	}
	if column := p.column(k); p.row.At(column).Kind == table.Absent {
		p.row.Set(column, table.FromText(bytes.Clone(content)))
		p.size += len(content)
	}
}

// place fills in the coordinates, or returns why there are none.
func (p *placemark) place() error {
	switch {
	case p.others > 0 || p.points > 1:
		return notation.ErrNotPoint
	case len(p.coordinates) == 0:
		return notation.ErrEmpty
	}
	names := []string{"lon", "lat", "altitude"}
	parts := bytes.SplitN(p.coordinates, []byte(","), len(names))
	for i, part := range parts {
		x, ok := number.Parse(bytes.TrimSpace(part))
		if !ok || len(parts) < 2 {
			return fmt.Errorf("the coordinates %s are not longitude,latitude and perhaps an altitude", quote.Text(p.coordinates))
		}
		p.row.Set(p.column(key{name: names[i]}), table.FromFloat(x))
	}
	return nil
}
