package zip

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
)

var (
	// notData matches, in lower case, the paths of folders, hidden files, documents, pictures and notes.
	notData = regexp.MustCompile(`/$|(^|/)(__macosx/|\.[^./]|thumbs\.db$|desktop\.ini$)` +
		`|\.(md|rst|pdf|html?|docx?|rtf|png|jpe?g|gif|svg|bmp|tiff?|ico|css|xsl|dae|mtl|qml|sld|lyr)$` +
		`|(^|[/._ -])(read[ _-]?me|licen[cs]e|copying|copyright|changelog|citation|version)(\.txt)?$|(^|/)read[ _-]?me[^/]*\.txt$`)
	// sidecar matches what the name of a shapefile's other parts has in place of .shp.
	sidecar = regexp.MustCompile(`\.(shx|dbf|prj|cpg|cst|sbn|sbx|fbn|fbx|ain|aih|ixs|mxs|qix|qpj|qmd|fix|shp\.xml|xml)$`)
)

// choose returns the member that --sheet names, or else the only one that may hold data.
// It leaves in --sheet what that says about the inside of the member.
func (a *archive) choose() (string, error) {
	choices, asked := a.dataFiles(), a.src.Options.Sheet
	if asked != "" {
		return a.find(choices, asked)
	}
	switch len(choices) {
	case 0:
		return "", errors.New("the zip archive holds no data file")
	case 1:
		return choices[0], nil
	}
	return "", fmt.Errorf("the zip archive holds %d data files: %s (--sheet chooses one, as in --sheet %s)",
		len(choices), quote.List(choices), quote.ForShell(choices[0]))
}

// find takes a path, a path and then a slash and a sheet, a name without its folders, or a sheet of the only choice.
func (a *archive) find(choices []string, asked string) (string, error) {
	hasSheets := func(name string) bool { return slices.Contains([]string{".xlsx", ".gpkg"}, table.Extension(name)) }
	a.src.Options.Sheet = ""
	for _, f := range a.members {
		if f.Name == asked {
			return f.Name, nil
		}
		if sheet, ok := strings.CutPrefix(asked, f.Name+"/"); ok && hasSheets(f.Name) {
			a.src.Options.Sheet = sheet
			return f.Name, nil
		}
	}
	alike := slices.DeleteFunc(slices.Clone(choices), func(name string) bool { return !strings.EqualFold(path.Base(name), asked) })
	switch {
	case len(alike) == 1:
		return alike[0], nil
	case len(choices) == 1 && hasSheets(choices[0]):
		a.src.Options.Sheet = asked
		return choices[0], nil
	}
	return "", fmt.Errorf("--sheet: %s is not one of the zip archive's files %s", quote.Text(asked), quote.List(choices))
}

// dataFiles returns the members that may hold data, with one for each shapefile.
func (a *archive) dataFiles() []string {
	shapefiles := map[string]bool{}
	for _, f := range a.members {
		if stem, ok := strings.CutSuffix(strings.ToLower(f.Name), ".shp"); ok {
			shapefiles[stem] = true
		}
	}
	var names []string
	for _, f := range a.members {
		lower := strings.ToLower(f.Name)
		isSidecar := sidecar.MatchString(lower) && shapefiles[sidecar.ReplaceAllString(lower, "")]
		if !isSidecar && !notData.MatchString(lower) {
			names = append(names, f.Name)
		}
	}
	if len(names) > 1 && a.onlyLinks(kmzRoot) {
		names = slices.DeleteFunc(names, func(name string) bool { return name == kmzRoot })
	}
	return names
}

const kmzRoot = "doc.kml"

// onlyLinks reports whether a member is KML that has no places of its own, and leads to the files that do.
func (a *archive) onlyLinks(name string) bool {
	const longest = 1 << 20
	r, err := a.open(name)
	if err != nil {
		return false
	}
	content, err := io.ReadAll(io.LimitReader(r, longest))
	return errors.Join(err, r.Close()) == nil && len(content) < longest &&
		bytes.Contains(content, []byte("NetworkLink")) && !bytes.Contains(content, []byte("Placemark"))
}
