package table

// A Format is one kind of file. Package format lists them.
type Format struct {
	Name string // as --input-format and --format take it
	// Extensions, in lower case and with their dots, are those of the files that Write makes.
	Extensions []string

	// HasSignature reports whether a file's first bytes, up to 256 of them, show
	// it to be of this format. It is nil for a format that is always text.
	HasSignature func(head []byte) bool
	// MatchesTop reports whether the first lines of a text show it to be of this format.
	MatchesTop func(top Top) bool
	// MatchesText is asked about a text that no format has claimed. It gets the
	// first line that is neither blank nor a comment, trimmed, and the file's
	// extension, which should only settle doubts. It is nil for a binary format.
	MatchesText func(firstLine []byte, extension string) bool

	// Open starts to read src from its first byte. Text arrives as UTF-8, unless
	// it was known by its signature.
	Open func(src *Source) (*Table, error)
	// Write is nil for a format that is only read.
	Write func(e *Export) error
}

// Options are the input flags that bear on decoding.
type Options struct {
	Coords     string // --coords, as typed; it helps to find the header, or the array of rows
	Delimiter  byte   // 0 to work it out
	Encoding   string
	HeaderLine int // from 1; NoHeader, or 0 to work it out
	Sheet      string

	// ProcessMemory, unless 0, is the bytes that the whole process is held to. A format
	// that must hold large parts of a file refuses those that plainly do not fit.
	ProcessMemory int64

	// Progress, if set, is told how many bytes have been read, and of how many, or 0 if that is unknown.
	Progress func(done, total int64)
}

// NoHeader is the Options.HeaderLine of a file whose first row is data.
const NoHeader = -1
