package format

import (
	"bytes"
	"errors"
)

// refused are the kinds of file that people may well try and that no format
// reads. Each is named, with the way out, so that it is not taken for text.
var refused = []struct{ signature, is string }{
	{"\xd0\xcf\x11\xe0", "an .xls or password-protected workbook (save it as .xlsx)"},
	{"\x1f\x8b", "gzipped twice (gunzip it first)"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd (decompress it first)"},
	{"\xfd7zXZ", "compressed with xz (decompress it first)"},
	{"BZh91AY", "compressed with bzip2 (decompress it first)"},
	{"PARE\x15", "encrypted Parquet (decrypt it first)"},
}

// refuse returns an error if head is the start of a refused kind of file.
func refuse(head []byte) error {
	for _, kind := range refused {
		if bytes.HasPrefix(head, []byte(kind.signature)) {
			return errors.New("the file is " + kind.is)
		}
	}
	return nil
}
