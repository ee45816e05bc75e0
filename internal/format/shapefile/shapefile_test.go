package shapefile_test

import (
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/datafile"
	"github.com/cpdb/cpdb/internal/format/formattest"
)

// GDAL wrote the files in testdata:
//
//	places    points with z and a measure, in EPSG:4326 and Windows-1250; the second is null, the third deleted
//	multi     multipoints with z, of one, two and one point, in EPSG:32633
//	measured  a point with a measure
//	lines     a line
const places = `geo 1[2.5 48.25]{"name":"Łódź","n":7,"big":9007199254740993,"h":1.5,"day":"2020-01-31","ok":1,"altitude":30}` +
	` 4[10 -20.5]{"name":"last","ok":0,"altitude":5}`

// parts are the files of a shapefile, by extension.
type parts map[string]string

func read(tb testing.TB, name string) parts {
	paths, err := filepath.Glob("testdata/" + name + ".*")
	formattest.Must(tb, err)
	p := parts{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		formattest.Must(tb, err)
		p[filepath.Ext(path)] = string(content)
	}
	return p
}

// with changes one part, or drops it if content is empty.
func (p parts) with(extension, content string) parts {
	changed := maps.Clone(p)
	changed[extension] = content
	maps.DeleteFunc(changed, func(_, content string) bool { return content == "" })
	return changed
}

func (p parts) patched(extension string, at int, bytes string) parts {
	return p.with(extension, p[extension][:at]+bytes+p[extension][at+len(bytes):])
}

func (p parts) zipped() string {
	var files []string
	for extension, content := range p {
		files = append(files, "data/a"+extension, content)
	}
	return formattest.Zipped(files...)
}

// open writes the parts to a folder, and opens one.
func (p parts) open(t *testing.T, folder, extension string) *os.File {
	for extension, content := range p {
		formattest.Must(t, os.WriteFile(filepath.Join(folder, "a"+extension), []byte(content), 0o600))
	}
	f, err := os.Open(filepath.Join(folder, "a"+extension))
	formattest.Must(t, err)
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func TestShapefile(t *testing.T) {
	p, bare := read(t, "places"), datafile.Options{SkipData: true}
	const left = "1 row left out for blank coordinates"
	named := func(name string) parts {
		return p.with(".cpg", "").with(".dbf", strings.Replace(p[".dbf"], "\xa3\xf3d\x9f    ", name, 1))
	}
	formattest.CheckAll(t, []formattest.Case{
		{File: p.zipped(), Want: places, Says: left},
		{File: p.with(".shx", "unread").with(".shp.xml", "<metadata/>").zipped(), Want: places, Says: left},
		{File: read(t, "multi").zipped(), Opts: bare, Want: "euclidean 1[1000 2000 3] 3[4000 5000 6]", Says: "not a point"},
		{File: read(t, "measured").zipped(), Want: "euclidean 1[2.5 48.25]", Says: "no .dbf|--metric geo"},
		{File: read(t, "lines").zipped(), Fails: "not points"},
		{File: p.with(".prj", "a riddle").zipped(), Fails: "unknown|--metric"},
		{File: p[".shp"], Fails: "beside it"},

		{File: p.with(".cpg", "ANSI 1250\r\n").zipped(), Want: places, Says: left},
		{File: named("\xa3\xf3d\xbc    ").with(".cpg", "88592").zipped(), Want: places, Says: left},
		{File: p.with(".cpg", "OEM 437").zipped(), Want: strings.Replace(places, "Łódź", "ú≤dƒ", 1), Says: left},
		{File: p.with(".cpg", "").patched(".dbf", 29, "\xc8").zipped(), Want: places, Says: left},
		{File: named("\x9d\xa2d\xab    ").with(".cpg", "").patched(".dbf", 29, "\x23").zipped(), Want: places, Says: left},
		{File: p.with(".cpg", "").zipped(), Want: strings.Replace(places, "Łódź", "£ódŸ", 1), Says: "Windows-1252"},
		{File: named("Łódź ").zipped(), Want: places, Says: left},
		{File: named("Łódź\xc5").zipped(), Want: places, Says: left},
		{File: p.with(".cpg", "runes").zipped(), Fails: `"runes" is unknown|--encoding`},
		{File: p.with(".cpg", "runes").zipped(), Opts: datafile.Options{Encoding: "windows-1250"}, Want: places, Says: left},

		{File: p.patched(".dbf", 4, "\x03").zipped(), Fails: "more records than the 3"},
		{File: p.patched(".dbf", 4, "\xff\xff\xff\xff").zipped(), Fails: "the .dbf claims 4294967295"},
		{File: p.patched(".dbf", 10, "\x09").zipped(), Fails: "damaged"},
		{File: p.patched(".shp", 24, "\x7f").zipped(), Fails: "cut short"},
		{File: p.patched(".shp", 27, "\x48").zipped(), Fails: "longer than its header claims"},
		{File: p.patched(".shp", 103, "\x02").zipped(), Fails: "out of order"},
	})
}

func TestPartsAreFoundOnDisk(t *testing.T) {
	p := read(t, "places")
	gzipped := func(extension string) string { return formattest.Gzipped(t, strings.NewReader(p[extension])) }
	for extension, files := range map[string]parts{
		".shp":    p,
		".SHP":    {".SHP": p[".shp"], ".DBF": p[".dbf"], ".PRJ": p[".prj"], ".CPG": p[".cpg"]},
		".shp.gz": {".shp.gz": gzipped(".shp"), ".dbf.gz": gzipped(".dbf"), ".prj": p[".prj"], ".cpg": p[".cpg"]},
	} {
		f := files.open(t, t.TempDir(), extension)
		for _, r := range []io.Reader{io.NewSectionReader(f, 0, int64(len(files[extension]))), f} {
			got, err := datafile.Load(t.Context(), "any name", r, datafile.Options{})
			formattest.Must(t, err)
			if formattest.Show(got) != places {
				t.Errorf("%s gave %s", extension, formattest.Show(got))
			}
		}
	}
}

func TestEveryCut(t *testing.T) {
	p, folder := read(t, "places"), t.TempDir()
	p[".dbf"] = strings.TrimSuffix(p[".dbf"], "\x1a") // which may be left out
	for _, extension := range []string{".shp", ".dbf"} {
		for n := 4; n < len(p[extension]); n += 13 {
			f := p.with(extension, p[extension][:n]).open(t, folder, ".shp")
			if _, err := datafile.Load(t.Context(), "in", f, datafile.Options{SkipBad: true}); err == nil || !strings.Contains(err.Error(), "cut short") {
				t.Errorf("%d bytes of the %s: %v", n, extension, err)
			}
		}
	}
}

func FuzzShapefile(f *testing.F) {
	for _, name := range []string{"places", "multi", "measured"} {
		p := read(f, name)
		f.Add(p[".shp"], p[".dbf"], p[".prj"], p[".cpg"])
	}
	f.Fuzz(func(t *testing.T, shp, dbf, prj, cpg string) {
		file := parts{".shp": shp, ".dbf": dbf, ".prj": prj, ".cpg": cpg}.open(t, t.TempDir(), ".shp")
		if p, err := datafile.Load(t.Context(), "in", file, datafile.Options{SkipBad: true}); err == nil {
			formattest.CheckStorable(t, p)
		}
	})
}
