// Package tsplib reads the nodes of TSPLIB files.
package tsplib

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/cpdb/cpdb/internal/number"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
	"github.com/cpdb/cpdb/metric"
)

// Format is TSPLIB.
var Format = &table.Format{
	Name: "tsplib",
	MatchesText: func(line []byte, extension string) bool {
		return keyword.Match(line) && extension != ".csv" && extension != ".tsv"
	},
	Open: open,
}

var keyword = regexp.MustCompile(`^((NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE)\s*:|NODE_COORD_SECTION)`)

// A reader reads the NODE_COORD_SECTION of a TSPLIB file.
type reader struct {
	table.Splitter
	weights string // the EDGE_WEIGHT_TYPE
	threeD  bool
	claimed int64 // the DIMENSION, or -1
	read    int64
	width   int
}

func open(src *table.Source) (*table.Table, error) {
	nodes := &reader{Splitter: table.Splitter{Lines: text.NewLines(src), Delimiter: ' '}, claimed: -1}
	if err := nodes.readSpecification(); err != nil {
		return nil, table.AtLine(nodes.Lines.Number(), err)
	}
	t := &table.Table{Next: nodes.next, Description: "TSPLIB", Columns: []string{table.IDKey, "x", "y"}, Coords: []int{1, 2}}
	switch norm, _, _ := strings.Cut(nodes.weights, "_"); norm {
	case "GEO", "GEOM":
		t.Columns, t.Coords = []string{table.IDKey, "latitude", "longitude"}, []int{2, 1}
	case "MAN":
		t.Metric = metric.Manhattan
	case "MAX":
		t.Metric = metric.Chebyshev
	}
	if nodes.threeD {
		t.Coords = append(t.Coords, t.AddColumn("z"))
	}
	nodes.width = len(t.Columns)
	return t, nil
}

// readSpecification reads up to the first node.
func (r *reader) readSpecification() error {
	for {
		line, err := r.Lines.Next()
		if errors.Is(err, io.EOF) {
			return errors.New("the file has no NODE_COORD_SECTION, so its nodes have no coordinates")
		} else if err != nil {
			return err
		}
		key, value, _ := strings.Cut(string(line), ":")
		value = strings.TrimSpace(value)
		switch strings.TrimSpace(key) {
		case "NODE_COORD_SECTION":
			return nil
		case "EDGE_WEIGHT_TYPE":
			r.weights, r.threeD = value, r.threeD || strings.HasSuffix(value, "_3D")
		case "NODE_COORD_TYPE":
			r.threeD = r.threeD || value == "THREED_COORDS"
		case "DIMENSION":
			if r.claimed, err = table.ParseRowCount(value); err != nil {
				return err
			}
		}
	}
}

func (r *reader) next(row *table.Row) error {
	line, err := r.NextFilledLine()
	row.Line = r.Lines.Number()
	switch {
	case errors.Is(err, io.EOF), string(line) == "EOF", bytes.Contains(line, []byte("_SECTION")):
		if r.claimed >= 0 && r.read != r.claimed {
			return fmt.Errorf("DIMENSION says %d nodes, but there are %d", r.claimed, r.read)
		}
		return io.EOF
	case err != nil:
		return err
	}
	r.read++
	if err := r.Split(row, line); err != nil {
		return err
	}
	if len(row.Values) != r.width {
		row.Fault = table.WrongFieldCount(len(row.Values), r.width)
	} else if r.weights == "GEO" {
		toDegrees(&row.Values[1])
		toDegrees(&row.Values[2])
	}
	return nil
}

// toDegrees converts from DDD.MM, in which the first two decimals are minutes.
func toDegrees(v *table.Value) {
	if x, ok := number.Parse(v.Text); ok {
		degrees, minutes := math.Modf(x)
		*v = table.FromFloat(degrees + minutes*5/3)
	}
}
