package datafile_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

const benchRows = 1_000_000

// benchFile has a header and then benchRows rows, each formatted from an id, x and y.
func benchFile(header, row string) []byte {
	random := rand.New(rand.NewPCG(1, 2))
	file := []byte(header)
	for _, id := range random.Perm(benchRows) {
		file = fmt.Appendf(file, row, id, 100*random.Float64(), 100*random.Float64())
	}
	return file
}

// bareCSVPass is the least that a program on encoding/csv does: it keeps and checks nothing.
func bareCSVPass(file io.Reader) (sum float64, err error) {
	r := csv.NewReader(file)
	r.ReuseRecord = true
	for _, err = r.Read(); err == nil; {
		var fields []string
		if fields, err = r.Read(); err == nil {
			x, errX := strconv.ParseFloat(fields[1], 64)
			y, errY := strconv.ParseFloat(fields[2], 64)
			sum, err = sum+x+y, errors.Join(errX, errY)
		}
	}
	return sum, err
}

// BenchmarkLoadCSV reports how many times as fast as a bare pass Load is. The target is 1.
func BenchmarkLoadCSV(b *testing.B) {
	for _, shape := range []struct{ name, row string }{{"full-precision", "p%d,%v,%v\n"}, {"six-decimals", "p%d,%.6f,%.6f\n"}} {
		b.Run(shape.name, func(b *testing.B) {
			open := formattest.TempFile(b, benchFile("id,x,y\n", shape.row))
			var bare time.Duration
			for b.Loop() {
				if p, err := datafile.Load(context.Background(), "in.csv", open(), datafile.Options{}); err != nil || p.GeneratedIDs {
					b.Fatalf("no ids, or %v", err)
				}
				b.StopTimer()
				start := time.Now()
				if _, err := bareCSVPass(open()); !errors.Is(err, io.EOF) {
					b.Fatal(err)
				}
				bare += time.Since(start)
				b.StartTimer()
			}
			b.ReportMetric(float64(bare)/float64(b.Elapsed()), "x-bare")
		})
	}
}

func BenchmarkStream(b *testing.B) {
	for _, format := range []struct{ name, header, row string }{
		{"csv", "id,x,y\n", "p%d,%v,%v\n"},
		{"jsonl", "", `{"id":"p%d","coords":[%v,%v]}` + "\n"},
	} {
		b.Run(format.name, func(b *testing.B) {
			file := benchFile(format.header, format.row)
			for b.Loop() {
				s, err := datafile.NewStream(context.Background(), "stdin", bytes.NewReader(file), datafile.Options{})
				for err == nil {
					_, err = s.Next()
				}
				if !errors.Is(err, io.EOF) {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*benchRows), "ns/row")
		})
	}
}

// BenchmarkConditions reads a thousand vehicles at a thousand times, with and without columns for conditions.
func BenchmarkConditions(b *testing.B) {
	random, file := rand.New(rand.NewPCG(1, 2)), []byte("v,t,when,x,y\n")
	for i := range benchRows {
		when := time.Unix(1.5e9+int64(i/1000), 0).UTC().Format(time.DateTime)
		file = fmt.Appendf(file, "v%d,%d,%s,%.6f,%.6f\n", i%1000, i/1000, when, 100*random.Float64(), 100*random.Float64())
	}
	open := formattest.TempFile(b, file)
	for _, c := range []struct {
		name  string
		given conditions
	}{
		{"none", conditions{}},
		{"different-and-near-number", conditions{Different: []string{"v"}, Near: []string{"t=1"}}},
		{"different-and-near-time", conditions{Different: []string{"v"}, Near: []string{"when=1s"}}},
		{"where", where("t<500")},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				_, err := datafile.Load(b.Context(), "in.csv", open(), datafile.Options{SkipData: true, Conditions: c.given})
				formattest.Must(b, err)
			}
		})
	}
}
