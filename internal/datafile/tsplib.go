package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/cpdb/cpdb/internal/datafile/notation"
	"github.com/cpdb/cpdb/internal/datafile/text"
	"github.com/cpdb/cpdb/metric"
)

// A tsplibReader reads the NODE_COORD_SECTION of a TSPLIB file.
type tsplibReader struct {
	splitter
	weights string // the EDGE_WEIGHT_TYPE
	threeD  bool
	claimed int64 // the DIMENSION, or -1
	read    int64
	width   int
}

func openTSPLIB(_ *source, r io.Reader) (*table, error) {
	nodes := &tsplibReader{splitter: splitter{lines: text.NewLines(r), delimiter: ' '}, claimed: -1}
	if err := nodes.readSpecification(); err != nil {
		return nil, at(nodes.lines.Number(), err)
	}
	t := &table{next: nodes.next, format: "TSPLIB", columns: []string{idKey, "x", "y"}, coords: []int{1, 2}}
	switch norm, _, _ := strings.Cut(nodes.weights, "_"); norm {
	case "GEO", "GEOM":
		t.columns, t.coords = []string{idKey, "latitude", "longitude"}, []int{2, 1}
	case "MAN":
		t.metric = metric.Manhattan
	case "MAX":
		t.metric = metric.Chebyshev
	}
	if nodes.threeD {
		t.coords = append(t.coords, t.addColumn("z"))
	}
	nodes.width = len(t.columns)
	return t, nil
}

// readSpecification reads up to the first node.
func (r *tsplibReader) readSpecification() error {
	for {
		line, err := r.lines.Next()
		if errors.Is(err, io.EOF) {
			return errors.New("the file has no NODE_COORD_SECTION, so its nodes have no coordinates")
		} else if err != nil {
			return err
		}
		key, value, _ := strings.Cut(string(line), ":")
		switch key, value = strings.TrimSpace(key), strings.TrimSpace(value); key {
		case "NODE_COORD_SECTION":
			return nil
		case "EDGE_WEIGHT_TYPE":
			r.weights, r.threeD = value, r.threeD || strings.HasSuffix(value, "_3D")
		case "NODE_COORD_TYPE":
			r.threeD = r.threeD || value == "THREED_COORDS"
		case "DIMENSION":
			if r.claimed, err = parseRowCount(value); err != nil {
				return err
			}
		}
	}
}

func (r *tsplibReader) next(rec *record) error {
	line, err := r.nextFilledLine()
	rec.line = r.lines.Number()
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
	if err := r.split(rec, line); err != nil {
		return err
	}
	if len(rec.cells) != r.width {
		rec.fault = errFieldCount(len(rec.cells), r.width)
	} else if r.weights == "GEO" {
		toDegrees(&rec.cells[1])
		toDegrees(&rec.cells[2])
	}
	return nil
}

// toDegrees converts from DDD.MM, in which the first two decimals are minutes.
func toDegrees(c *cell) {
	if x, ok := notation.Float(c.text); ok {
		degrees, minutes := math.Modf(x)
		*c = floatOf(degrees + minutes*5/3)
	}
}
