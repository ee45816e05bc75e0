package notation

import (
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A CRS is what matters here about a coordinate reference system.
type CRS uint8

// The kinds of CRS.
const (
	Unknown    CRS = iota
	Geographic     // longitude and latitude in degrees
	Projected      // lengths along straight axes
)

// commonGeographic lists the EPSG codes of the geographic systems in wide use.
var commonGeographic = []int{
	4326, 4979, 4269, 4267, 4258, 4230, 4277, 4283, 4167, 4171, 4617, 4612, 4674, 4490, 6318, 6668, 7844,
}

// EPSG classifies a code of the EPSG registry.
func EPSG(code int) CRS {
	switch {
	case slices.Contains(commonGeographic, code):
		return Geographic
	case code <= 0, code > 4000 && code < 5000: // the block where most geographic systems are
		return Unknown
	}
	return Projected
}

var epsgName = regexp.MustCompile(`(?:EPSG|SRID)\b.*?(\d+)$`)

// ParseCRS classifies a PROJJSON object, a definition in WKT, or a name such as
// EPSG:3857 or urn:ogc:def:crs:OGC:1.3:CRS84.
func ParseCRS(text string) CRS {
	var system projJSON
	if json.Unmarshal([]byte(text), &system) == nil {
		return system.kind()
	}
	text = strings.ToUpper(strings.TrimSpace(text))
	switch {
	case strings.Contains(text, "PROJCRS["), strings.Contains(text, "PROJCS["):
		return Projected
	case strings.HasPrefix(text, "GEOG"), strings.HasSuffix(text, "CRS84"), strings.HasSuffix(text, "CRS84H"):
		return Geographic
	}
	if m := epsgName.FindStringSubmatch(text); m != nil {
		if code, err := strconv.Atoi(m[1]); err == nil {
			return EPSG(code)
		}
	}
	return Unknown
}

type projJSON struct {
	Type       string     `json:"type"`
	Source     *projJSON  `json:"source_crs"`
	Components []projJSON `json:"components"`
	System     struct {
		Subtype string `json:"subtype"`
	} `json:"coordinate_system"`
}

func (p *projJSON) kind() CRS {
	switch {
	case p.Source != nil:
		return p.Source.kind()
	case len(p.Components) > 0: // the horizontal one comes first
		return p.Components[0].kind()
	case p.Type == "GeographicCRS", p.System.Subtype == "ellipsoidal":
		return Geographic
	case p.Type == "ProjectedCRS", p.System.Subtype == "Cartesian":
		return Projected
	}
	return Unknown
}
