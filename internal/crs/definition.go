package crs

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
)

const degree = math.Pi / 180 // in radians

// angular classifies a system of longitude and latitude by its unit, in radians,
// and its ellipsoid's radius, in metres. Zero stands for one that is not given.
func angular(unit, radius float64) Kind {
	// Every ellipsoid of the Earth is within 0.4% of this. Venus is 5% smaller.
	const earthRadius = 6378137
	switch {
	case radius != 0 && math.Abs(radius/earthRadius-1) > 0.01:
		return OtherBody
	case unit != 0 && math.Abs(unit/degree-1) > 1e-3: // files round the factor
		return OtherAngle
	}
	return Geographic
}

// A node is a keyword of WKT and what its brackets hold.
type node struct {
	keyword  string // in upper case
	values   []string
	children []*node
}

// Real definitions take a few kilobytes and nest under ten deep.
const maxDefinition, maxDepth = 1 << 20, 32

func parseWKT(text string) System {
	root := wktTree(text)
	if root == nil {
		return System{Unknown, text}
	}
	return System{root.kind(), root.value(0)}
}

// wktTree returns the first definition in text, or nil if that is not WKT.
// Esri writes a vertical system after it.
func wktTree(text string) *node {
	var open []*node
	start, quoted := 0, false
	for i := range min(len(text), maxDefinition) {
		c := text[i]
		quoted = quoted != (c == '"')
		if quoted || !strings.ContainsRune("[(,)]", rune(c)) {
			continue
		}
		word := strings.TrimSpace(text[start:i])
		start = i + 1
		if c == '[' || c == '(' {
			open = append(open, &node{keyword: strings.ToUpper(word)})
			continue
		}
		if len(open) == 0 || len(open) > maxDepth {
			return nil
		}
		inner := open[len(open)-1]
		if word != "" {
			inner.values = append(inner.values, strings.Trim(word, `"`))
		}
		if c == ',' {
			continue
		}
		open = open[:len(open)-1]
		if len(open) == 0 {
			return inner
		}
		outer := open[len(open)-1]
		outer.children = append(outer.children, inner)
	}
	return nil
}

// child returns the first child with one of the keywords, or an empty node.
func (n *node) child(keywords ...string) *node {
	for _, child := range n.children {
		if slices.Contains(keywords, child.keyword) {
			return child
		}
	}
	return &node{}
}

func (n *node) value(i int) string {
	if i < len(n.values) {
		return n.values[i]
	}
	return ""
}

// amount returns the number after a node's name, or 0.
func (n *node) amount() float64 {
	x, _ := strconv.ParseFloat(n.value(1), 64)
	return x
}

func (n *node) kind() Kind {
	switch n.keyword {
	case "COMPD_CS", "COMPOUNDCRS", "BOUNDCRS", "SOURCECRS", "COORDINATEMETADATA":
		if len(n.children) > 0 { // the horizontal part, or the source, comes first
			return n.children[0].kind()
		}
	case "PROJCS", "PROJCRS", "PROJECTEDCRS", "DERIVEDPROJCRS", "GEOCCS", "LOCAL_CS", "ENGCRS", "ENGINEERINGCRS":
		return Cartesian
	case "GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS":
		if strings.EqualFold(n.child("CS").value(0), "Cartesian") {
			return Cartesian
		}
		unit := cmp.Or(n.child("AXIS").child("ANGLEUNIT", "UNIT").amount(), n.child("ANGLEUNIT", "UNIT").amount())
		return angular(unit, cmp.Or(n.radius(), n.child("BASEGEOGCRS", "BASEGEODCRS").radius()))
	}
	return Unknown
}

func (n *node) radius() float64 {
	ellipsoid := n.child("DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE").child("SPHEROID", "ELLIPSOID")
	return ellipsoid.amount() * cmp.Or(ellipsoid.child("LENGTHUNIT", "UNIT").amount(), 1)
}

// projJSON is the part of PROJJSON that matters here.
type projJSON struct {
	Type       string     `json:"type"`
	Name       string     `json:"name"`
	Source     *projJSON  `json:"source_crs"`
	Base       *projJSON  `json:"base_crs"`
	Components []projJSON `json:"components"`
	Datum      jsonDatum  `json:"datum"`
	Ensemble   jsonDatum  `json:"datum_ensemble"`
	System     struct {
		Subtype string `json:"subtype"`
		Axes    []struct {
			Unit jsonAmount `json:"unit"`
		} `json:"axis"`
	} `json:"coordinate_system"`
	ID struct {
		Authority string          `json:"authority"`
		Code      json.RawMessage `json:"code"`
	} `json:"id"`
}

type jsonDatum struct {
	Ellipsoid struct {
		SemiMajor jsonAmount `json:"semi_major_axis"`
		Radius    jsonAmount `json:"radius"`
	} `json:"ellipsoid"`
}

// A jsonAmount is a unit or a measure, in metres or radians.
type jsonAmount float64

// UnmarshalJSON takes a number, a unit's name or definition, or a value with its unit.
func (a *jsonAmount) UnmarshalJSON(text []byte) error {
	switch {
	case string(text) == `"degree"`:
		*a = degree
	case text[0] == '"': // metre or unity
		*a = 1
	case text[0] == '{':
		var parts struct {
			Factor float64         `json:"conversion_factor"`
			Value  float64         `json:"value"`
			Unit   json.RawMessage `json:"unit"`
		}
		var unit struct {
			Factor float64 `json:"conversion_factor"`
		}
		err := json.Unmarshal(text, &parts)
		_ = json.Unmarshal(parts.Unit, &unit) // any other unit is the metre
		*a = jsonAmount(cmp.Or(parts.Factor, parts.Value*cmp.Or(unit.Factor, 1)))
		return err
	default:
		return json.Unmarshal(text, (*float64)(a))
	}
	return nil
}

func parseJSON(text string) System {
	var p projJSON
	if len(text) > maxDefinition || json.Unmarshal([]byte(text), &p) != nil {
		return System{Unknown, text}
	}
	return System{p.kind(), cmp.Or(p.Name, text)}
}

func (p *projJSON) kind() Kind {
	switch {
	case p.Source != nil:
		return p.Source.kind()
	case len(p.Components) > 0: // the horizontal one comes first
		return p.Components[0].kind()
	case p.Type == "ProjectedCRS", p.System.Subtype == "Cartesian":
		return Cartesian
	case len(p.System.Axes) > 0 && (p.System.Subtype == "ellipsoidal" || p.System.Subtype == "spherical"):
		return angular(float64(p.System.Axes[0].Unit), p.radius())
	case p.ID.Authority != "":
		return Code(p.ID.Authority, strings.Trim(string(p.ID.Code), `"`)).Kind
	case p.Type == "GeographicCRS", p.System.Subtype == "ellipsoidal":
		return angular(0, p.radius())
	}
	return Unknown
}

func (p *projJSON) radius() float64 {
	if p.Base != nil {
		return p.Base.radius()
	}
	datum, ensemble := p.Datum.Ellipsoid, p.Ensemble.Ellipsoid
	return float64(cmp.Or(datum.SemiMajor, datum.Radius, ensemble.SemiMajor, ensemble.Radius))
}
