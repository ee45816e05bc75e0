package zip_test

import (
	"archive/zip"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

const (
	csv, csvRead = "x,y\n1000,2\n", "euclidean 1[1000 2]"
	kml          = "<kml><Placemark><Point><coordinates>5,6</coordinates></Point></Placemark></kml>"
)

var (
	zipped = formattest.Zipped
	two    = zipped("a/one.csv", "x,y\n7000,7\n", "a/two b.csv", csv)
)

func sheet(name string) datafile.Options { return datafile.Options{Sheet: name} }

// raw returns an archive of one member, whose header need not be true.
func raw(header zip.FileHeader, content string) string {
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	header.Name, header.CompressedSize64 = "a.csv", uint64(len(content))
	file, err := w.CreateRaw(&header)
	if err == nil {
		_, err = file.Write([]byte(content))
	}
	if err != nil || w.Close() != nil {
		panic("the archive could not be made")
	}
	return archive.String()
}

var cases = []formattest.Case{
	{File: zipped("README.txt", "1 2", "data/", "", "data/a.csv", csv, "__MACOSX/data/._a.csv", "?", "LICENSE", "", "map.png", ""),
		Want: csvRead, Says: `from "data/a.csv"`},
	{File: zipped("cloud.xyz", "1000 2 3 4\n"), Want: `euclidean 1[1000 2 3]{"column4":"4"}`},
	{Name: "a.kmz", File: zipped("doc.kml", kml, "files/pin.png", ""), Want: "geo 1[5 6]"},
	{Name: "b.kmz", File: zipped("doc.kml", "<kml><NetworkLink/></kml>", "layers/a.kml", kml), Want: "geo 1[5 6]"},
	{File: zipped("a.csv", "", "caf\x82.csv", csv), Opts: sheet("café.csv"), Want: csvRead},
	{File: two, Fails: `2 data files|a/one.csv|a/two b.csv|--sheet a/one.csv`},
	{File: two, Opts: sheet("a/two b.csv"), Want: csvRead},
	{File: two, Opts: sheet("TWO B.csv"), Want: csvRead},
	{File: zipped("a.csv", csv), Opts: sheet("b.csv"), Fails: "--sheet:|a.csv"},
	{File: zipped("a.csv", csv, "a.csv", csv), Opts: sheet("a.csv"), Fails: "two files named"},
	{File: zipped("readme.txt", csv), Fails: "no data file"},
	{File: zipped(), Fails: "no data file"},
	{File: zipped("a.zip", zipped("a.csv", csv)), Fails: "inside another"},
	{File: zipped("mimetype", "", "content.xml", ""), Fails: "save it as .xlsx"},
	{File: raw(zip.FileHeader{UncompressedSize64: uint64(len(csv)), CRC32: 1}, csv), Fails: "damaged|checksum"},
	{File: raw(zip.FileHeader{UncompressedSize64: 5}, csv), Fails: "damaged"},
	{File: raw(zip.FileHeader{UncompressedSize64: 1 << 40}, csv), Fails: "inflates|unzip it first"},
	{File: raw(zip.FileHeader{Flags: 1}, csv), Fails: "encrypted"},
	{File: raw(zip.FileHeader{Method: 12}, csv), Fails: "method 12"},
}

func TestZip(t *testing.T) { formattest.CheckAll(t, cases) }

func TestAMemberMayBeGzipped(t *testing.T) {
	formattest.Case{File: zipped("a.csv.gz", formattest.Gzipped(t, strings.NewReader(csv))), Want: csvRead}.Check(t)
}

// PLY stops reading after its last vertex.
func TestTheChecksumCountsThoughAFormatStopsEarly(t *testing.T) {
	ply := "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nend_header\n1\n" + strings.Repeat("\n", 1<<18)
	formattest.Case{File: raw(zip.FileHeader{UncompressedSize64: uint64(len(ply)), CRC32: 1}, ply), Fails: "checksum"}.Check(t)
}

func TestEverySource(t *testing.T) { cases[0].CheckEverySource(t) }

func TestEveryCut(t *testing.T) {
	for file := cases[0].File; len(file) > 4; {
		file = file[:len(file)-1]
		formattest.Case{File: file, Fails: "cut short"}.Check(t)
	}
}

func FuzzZip(f *testing.F) { formattest.Fuzz(f, cases) }
