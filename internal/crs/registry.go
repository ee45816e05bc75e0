package crs

import (
	_ "embed" // for codes.txt
	"strconv"
	"strings"
	"sync"
)

//go:generate go run ./generate /usr/share/proj/proj.db codes.txt

// Each line of codes is an authority, a kind, and codes or ranges of them.
//
//go:embed codes.txt
var codes string

// registry maps names such as EPSG:4326 to their kinds.
var registry = sync.OnceValue(func() map[string]Kind {
	kinds := map[string]Kind{"geographic": Geographic, "cartesian": Cartesian, "other-angle": OtherAngle, "other-body": OtherBody}
	known := map[string]Kind{"EPSG:900913": Cartesian} // Web Mercator, before it had a code
	for line := range strings.Lines(codes) {
		if line[0] == '#' {
			continue
		}
		fields := strings.Fields(line)
		prefix, kind := fields[0]+":", kinds[fields[1]]
		for _, field := range fields[2:] {
			from, to, _ := strings.Cut(field, "-")
			known[prefix+from] = kind
			first, _ := strconv.Atoi(from)
			last, _ := strconv.Atoi(to) // 0 if this is no range
			for code := first + 1; code <= last; code++ {
				known[prefix+strconv.Itoa(code)] = kind
			}
		}
	}
	return known
})
