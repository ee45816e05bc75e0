package datafile_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
	"github.com/cpdb/cpdb/metric"
)

func frameIn(side string) string {
	return "2\nLattice=\"" + side + " 0 0 0 9 0 0 0 9\"\nO 0 0 1\nH 0 0 2\n"
}

func TestFrames(t *testing.T) {
	const all = " 1[0 0 1] 2[0 0 2] 3[0 0 1] 4[0 0 2]"
	steady, growing := frameIn("4")+frameIn("4"), frameIn("4")+frameIn("5")
	pairs := func(c column.Conditions) datafile.Options {
		return datafile.Options{ForPairs: true, SkipData: true, Conditions: c}
	}
	where := func(condition string) datafile.Options { return pairs(column.Conditions{Where: []string{condition}}) }
	same := pairs(column.Conditions{Same: []string{"Frame"}})
	sameInOneBox, stored := same, where("frame=2")
	sameInOneBox.Metric, stored.StoredMetric = metric.Euclidean, metric.Euclidean
	formattest.CheckAll(t, []formattest.Case{
		{File: steady, Opts: pairs(column.Conditions{}), Fails: "in:7:|--same frame"},
		{File: steady, Opts: datafile.Options{ForPairs: true, SkipBad: true}, Fails: "--same frame"},
		{File: steady, Opts: pairs(column.Conditions{Same: []string{"element"}, KeepLowest: "frame"}), Fails: "--same frame"},
		{File: steady, Opts: where("element=O"), Fails: "--same frame"},
		{File: steady, Opts: same, Want: "periodic:4,9,9" + all},
		{File: steady, Opts: pairs(column.Conditions{Near: []string{"frame=1"}}), Want: "periodic:4,9,9" + all},
		{File: steady, Opts: where("frame<3"), Want: "periodic:4,9,9" + all, Says: "taken together"},
		{File: steady, Opts: datafile.Options{SkipData: true}, Want: "periodic:4,9,9" + all, Says: "--same frame"},

		{File: growing, Opts: where("frame=2"), Want: "periodic:5,9,9 3[0 0 1] 4[0 0 2]"},
		{File: growing, Opts: same, Fails: "in:7: frame 2 has another box|--where frame=2"},
		{File: growing, Fails: "another box|--metric euclidean"},
		{File: growing, Opts: sameInOneBox, Want: "euclidean" + all},
		{File: growing, Opts: stored, Fails: "the file's metric is periodic:5,9,9"},
	})
}

func TestAStreamOfFramesMovesTheSameAtoms(t *testing.T) {
	read := func(frame string) (rows []string, err error) {
		s, err := datafile.NewStream(t.Context(), "in", strings.NewReader(frameIn("4")+frameIn("4")), datafile.Options{Frame: frame})
		formattest.Must(t, err)
		defer func() { formattest.Must(t, s.Close()) }()
		for {
			row, err := s.Next()
			if err != nil {
				return rows, err
			}
			rows = append(rows, row.Frame+":"+row.ID+"@"+s.Report().Metric.String()[:10])
		}
	}
	if rows, err := read("frame"); !errors.Is(err, io.EOF) || strings.Join(rows, " ") != "1:1@periodic:4 1:2@periodic:4 2:1@periodic:4 2:2@periodic:4" {
		t.Errorf("got %v, %v", rows, err)
	}
	_, err := read("")
	formattest.MustContain(t, err.Error(), "--frame frame")
}
