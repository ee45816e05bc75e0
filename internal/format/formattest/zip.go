package formattest

import (
	"archive/zip"
	"io"
	"strings"
)

// Zipped returns an archive of files, each given as its name and then its content.
func Zipped(namesAndContents ...string) string {
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	for i := 0; i < len(namesAndContents); i += 2 {
		file, err := w.Create(namesAndContents[i])
		if err == nil {
			_, err = io.WriteString(file, namesAndContents[i+1])
		}
		if err != nil {
			panic(err)
		}
	}
	if err := w.Close(); err != nil {
		panic(err)
	}
	return archive.String()
}
