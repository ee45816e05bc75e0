package format

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// A refusal names a kind of file that people may well try and that no format
// reads, with the way out, so that the file is not taken for a table.
type refusal struct {
	is, wayOut string
	matches    func(start []byte) bool
}

const (
	byOGR    = "ogr2ogr out.gpkg FILE converts it" // GeoJSON would hold one layer, and lose a system that has no code
	byOSM    = "ogr2ogr out.geojson FILE points converts its tagged nodes"
	byPandas = "in Python, pandas.read_%s(FILE).to_csv('out.csv') converts it"
	byMeshio = "meshio convert FILE out.off converts it" // Its PLY writer fails on the big-endian numbers of VTK.
	byBabel  = "obabel FILE -O out.xyz converts it"
	byASE    = "ase convert FILE out.extxyz converts it"
	byGPS    = "gpsbabel -i %s -f FILE -o gpx -F out.gpx converts it"
	byXYZ    = "gdal_translate -of XYZ FILE out.xyz lists its cells"
	unpack   = "unpack it first"
)

var refusedBinary = []refusal{
	{"gzipped twice", "gunzip it first", at(0, "\x1f\x8b")},
	{"compressed with zstd", unpack, at(0, "\x28\xb5\x2f\xfd")},
	{"compressed with xz", unpack, at(0, "\xfd7zXZ")},
	{"compressed with bzip2", unpack, matching(`^BZh[1-9]1AY&SY`)},
	{"compressed with LZ4", unpack, at(0, "\x04\x22\x4d\x18")},
	{"a 7z or RAR archive", unpack, at(0, "7z\xbc\xaf\x27\x1c", "Rar!\x1a\x07")},
	{"a tar archive", unpack, at(257, "ustar\x00", "ustar  \x00")},

	{"an .xls or password-protected workbook", "save it as .xlsx", at(0, "\xd0\xcf\x11\xe0")},
	{"encrypted Parquet", "decrypt it first", at(0, "PARE\x15")},
	{"Arrow or Feather", fmt.Sprintf(byPandas, "feather"), at(0, "ARROW1\x00", "FEA1\x00")},
	{"an Arrow stream", "in Python, pyarrow.ipc.open_stream(FILE).read_pandas().to_csv('out.csv') converts it", isArrowStream},
	{"ORC", fmt.Sprintf(byPandas, "orc"), matching(`^ORC[\x00-\x08\x0e-\x1f]|^ORC\n[\x00-\x08]`)},
	{"a dBASE table", "give cpdb the .shp beside it, or convert it with ogr2ogr out.csv FILE", matching(`(?s)^\x03.[\x01-\x0c][\x01-\x1f]`)},
	{"Avro", "export it as CSV or Parquet", at(0, "Obj\x01")},
	{"a DuckDB database", "COPY name TO 'out.parquet' exports a table", at(8, "DUCK@\x00")},
	{"a Python pickle", "save the points with numpy.save or DataFrame.to_csv", at(0, "\x80\x02", "\x80\x03", "\x80\x04", "\x80\x05")},
	{"R data", "in R, write.csv saves a data frame", at(0, "X\n\x00\x00\x00", "RDX2\nX\n", "RDX3\nX\n")},
	{"Stata data", fmt.Sprintf(byPandas, "stata"), at(0, "<stata_dta>")},
	{"SPSS data", fmt.Sprintf(byPandas, "spss"), at(0, "$FL2@(#)", "$FL3@(#)")},
	{"MATLAB data", "in MATLAB, writematrix saves an array as CSV", at(0, "MATLAB 5.0 MAT", "MATLAB 7.3 MAT")},
	{"HDF5 or NetCDF-4", "in Python, numpy.save('out.npy', h5py.File(FILE)[NAME]) converts an array", at(0, "\x89HDF\r\n\x1a\n")},
	{"NetCDF", "in Python, xarray.open_dataset(FILE).to_dataframe().to_csv('out.csv') converts it", at(0, "CDF\x01", "CDF\x02", "CDF\x05")},
	{"FITS", "in Python, astropy.table.Table.read(FILE).write('out.csv') converts a table", at(0, "SIMPLE  =")},

	{"FlatGeobuf", byOGR, at(0, "fgb\x03fgb", "fgb\x02fgb")},
	{"OSM PBF", byOSM, at(4, "\x0a\x09OSMHeader")},
	{"E57", "pdal translate FILE out.csv --writers.text.precision=6 converts it", at(0, "ASTM-E57")}, // Its LAS would be rounded to centimetres.
	{"a FIT recording", fmt.Sprintf(byGPS, "garmin_fit"), matching(`(?s)^[\x0c\x0e].{4,7}\.FIT`)},
	{"a TIFF image", byXYZ, at(0, "II*\x00", "MM\x00*", "II+\x00", "MM\x00+")},
	{"a glTF model", "export it as PLY or OBJ", at(0, "glTF\x02\x00")},
	{"a DCD, XTC or TRR trajectory", "save its frames as GRO, PDB or XYZ", at(0, "T\x00\x00\x00CORD", "\x00\x00\x07\xcb", "\x00\x00\x07\xc9")},
	{"a picture or a PDF", "cpdb needs the table that it was made from", at(0, "\x89PNG", "\xff\xd8\xff", "%PDF-")},
}

const cifStart = `^(\s*#.*\n)*\s*data_\S*\s+(#.*\s+)*`

// refusedText are passed over if a format is asked for. Most have lines of numbers that are not points.
var refusedText = []refusal{
	{"OSM XML", byOSM, xmlRoot(`osm|osmChange`)},
	{"GML", byOGR, xmlRoot(`\w+:FeatureCollection`)},
	{"a TCX recording", fmt.Sprintf(byGPS, "gtrnctr"), xmlRoot(`TrainingCenterDatabase`)},
	{"a VOTable", "in Python, astropy.table.Table.read(FILE).write('out.csv') converts it", xmlRoot(`VOTABLE`)},
	{"a web page", "download the file that it shows or links to", xmlRoot(`(?i:html)`)},
	{"a pointer of Git LFS", "git lfs pull fetches the data", at(0, "version https://git-lfs")},
	{"an NMEA log", fmt.Sprintf(byGPS, "nmea"), matching(`^(.*\n)?\$G[A-Z](GGA|RMC|GLL|GSA|GSV|VTG),.*\*[0-9A-F]{2}\s`)},
	{"an ASCII grid", byXYZ, matching(`(?i)^ncols\s+\d+\s+nrows\s`)},
	{"a DXF drawing", "ogr2ogr -lco GEOMETRY=AS_WKT out.csv FILE converts it", matching(`^(\s*999\r?\n.*\n)*\s*0\r?\nSECTION\s`)},
	{"MapInfo MIF", byOGR, matching(`(?i)^version\s+\d+\s+charset\s`)},
	{"a MapInfo table", byOGR, matching(`(?i)^!table\s+!version\s`)},
	{"a coordinate system", "give cpdb the .shp beside it", matching(`^(GEOG|PROJ)CS\["`)},
	{"an STL mesh", byMeshio, matching(`^\s*solid\b.*\s+facet\s+normal\s`)},
	{"VTK", byMeshio, at(0, "# vtk DataFile")},
	{"VTK XML", byMeshio, xmlRoot(`VTKFile`)},
	{"a Gmsh mesh", byMeshio, at(0, "$MeshFormat")},
	{"a Matrix Market file", "save the points as CSV or .npy", at(0, "%%MatrixMarket")},
	{"mmCIF", "obabel FILE -O out.pdb converts it", matching(cifStart + `(loop_\s+)?_(entry|atom_site)\.`)},
	{"CIF", byASE, matching(cifStart + `(_\w|loop_)`)}, // Open Babel would leave out the atoms that symmetry implies.
	{"a molfile or SDF", byBabel, matching(`^(.*\n){3}[ \d]{6,}V[23]000\s`)},
	{"MOL2", byBabel, matching(`^(\s*#.*\n)*\s*@<TRIPOS>`)},
	{"a VASP structure", byASE, matching(`^.*\n[\d\s.eE+-]+\n([A-Za-z].*\n| +[A-Z].*\n)?[\d \t\r]+\n(?i:\s*selective.*\n)?\s*(?i:direct|cartesian)\b`)},
	{"a LAMMPS data file", "in LAMMPS, write_dump all custom out.dump id type x y z modify format float %.17g saves its atoms", matching(`(?m)^\s*\d+[ \t]+atoms\s(.*\n)*.*\sxlo xhi\b`)},
}

// at matches any of some signatures at an offset.
func at(offset int, signatures ...string) func([]byte) bool {
	return func(start []byte) bool {
		for _, signature := range signatures {
			if bytes.HasPrefix(start[min(offset, len(start)):], []byte(signature)) {
				return true
			}
		}
		return false
	}
}

// matching compiles its pattern only when a file is read, so that no other command pays for it.
func matching(pattern string) func([]byte) bool {
	compiled := sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
	return func(start []byte) bool { return compiled().Match(start) }
}

func xmlRoot(name string) func([]byte) bool {
	return matching(`^\x{feff}?\s*((<\?[^>]*>|<!--(?s:.*?)-->|<![^>]*>)\s*)*<(` + name + `)[\s>]`)
}

// isArrowStream looks for the marker of a message, and then a length that is a multiple of 8.
func isArrowStream(start []byte) bool {
	return len(start) >= 8 && string(start[:4]) == "\xff\xff\xff\xff" && start[4]%8 == 0 && start[7] == 0
}

// refuse returns an error if src starts as a file that no format reads. It waits for no input.
func refuse(src *table.Source, asked *table.Format) error {
	const enough = 4 << 10
	start, _ := src.Peek(min(src.Buffered(), enough))
	refusals := refusedBinary
	if asked == nil {
		refusals = slices.Concat(refusedBinary, refusedText)
	}
	for _, r := range refusals {
		if r.matches(start) {
			return fmt.Errorf("the file is %s, which cpdb does not read (%s)", r.is, r.wayOut)
		}
	}
	if text.IsBinary(start, src.Options.Encoding, src.Options.Delimiter) {
		return errBinary()
	}
	return nil
}

func errBinary() error {
	return fmt.Errorf("this is binary data in none of the formats that cpdb reads: %s", strings.Join(Readable(), ", "))
}
