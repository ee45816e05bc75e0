package main

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/pointgen"
)

// csvContests read a file of ids and coordinates, with no hint of its layout.
func csvContests() []contest {
	return []contest{{
		rows: []row{
			{name: "csv-read", work: "read a CSV file", target: timesAsFast(1)},
			{name: "csv-import", work: "`cpdb import` it, durably", target: timesTheCost(3)},
		},
		peer:    peer{name: "bare encoding/csv"},
		prepare: prepareCSV,
	}}
}

// csvFile writes a script's points under the header id,x,y.
func (s *scratch) csvFile(load script) (path string) {
	text := []byte("id,x,y\n")
	for i, at := range load.places {
		text = fmt.Appendf(text, "%s,%v,%v\n", load.id(i), at[0], at[1])
	}
	return s.file("points.csv", text)
}

func prepareCSV(l *lab) (cpdb, peer side) {
	load := inserts(pointgen.Uniform, l.n)
	path := l.csvFile(load)

	read := func(t *trial, parse func(io.Reader) []float64) (seconds float64) {
		var coords []float64
		seconds = t.time("csv-read", 1, func() {
			f := must(os.Open(path))
			coords = parse(f)
			check(f.Close())
		})
		var found answer
		for at := range slices.Chunk(coords, 2) {
			add(&found, place(at))
		}
		t.answer(found)
		return seconds
	}
	cpdb = func(t *trial) {
		read(t, func(r io.Reader) []float64 { return must(datafile.Load(ctx, path, r, datafile.Options{})).Coords })
		if t.wants("csv-import") {
			db := l.path("points")
			_, seconds := l.runCpdb("import", db, path)
			t.record("csv-import", seconds, 1)
			expectHolds(db, load.places)
		}
	}
	room := make([]float64, 0, 2*l.n)
	peer = func(t *trial) {
		t.record("csv-import", read(t, func(r io.Reader) []float64 { return barePass(r, room) }), 1)
	}
	return cpdb, peer
}

// barePass parses the coordinates into room that is ready, and keeps no id.
func barePass(r io.Reader, coords []float64) []float64 {
	records := csv.NewReader(bufio.NewReaderSize(r, 1<<16))
	records.ReuseRecord = true
	must(records.Read())
	for {
		record, err := records.Read()
		if errors.Is(err, io.EOF) {
			return coords
		}
		check(err)
		coords = append(coords, must(strconv.ParseFloat(record[1], 64)), must(strconv.ParseFloat(record[2], 64)))
	}
}
