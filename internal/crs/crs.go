// Package crs says what a declared coordinate reference system means for
// measuring: whether the coordinates are degrees on the Earth, lengths, or neither.
//
// The order of axes in a definition is passed over. GeoJSON, WKB, shapefiles and
// GeoPackages all store the eastward coordinate first, whatever their system says.
package crs

import (
	"regexp"
	"strconv"
	"strings"
)

// A System is what a file declares about its coordinates. The zero value declares nothing.
type System struct {
	Kind Kind
	Name string // for messages: a code such as EPSG:4807, or the name in a definition
}

// A Kind is a class of systems whose coordinates are measured alike.
type Kind uint8

// The kinds of System.
const (
	Undeclared Kind = iota
	Geographic      // longitude and latitude on the Earth, in degrees
	Cartesian       // lengths along straight axes: projected, geocentric or local
	OtherAngle      // longitude and latitude in another unit, such as the grad
	OtherBody       // longitude and latitude on another planet or a moon
	Unknown         // declared, but not understood
)

// LonLat is the system of GeoJSON, and of columns named longitude and latitude.
var LonLat = System{Geographic, "OGC:CRS84"}

// Code looks a code up. Files mix the authorities EPSG and ESRI up, so a code
// that the one lacks is sought with the other.
func Code(authority, code string) System {
	authority, code = strings.ToUpper(authority), strings.ToUpper(code)
	name := authority + ":" + code
	rival := map[string]string{"EPSG": "ESRI", "ESRI": "EPSG"}[authority]
	for _, key := range []string{name, rival + ":" + code} {
		if kind, ok := registry()[key]; ok {
			return System{kind, name}
		}
	}
	return System{Unknown, name}
}

// SRID looks up a number as PostGIS, GeoPackage and Esri's wkid use it.
// Zero and negative numbers declare nothing.
func SRID(srid int) System {
	if srid <= 0 {
		return System{}
	}
	return Code("EPSG", strconv.Itoa(srid))
}

// codeName matches the first code in a name. Submatches: authority, code.
var codeName = regexp.MustCompile(`(?i)^(?:` +
	`urn:(?:x-)?ogc:def:(?:crs,)?crs:(\w+):(?:[\d.]*:)?(\w+)(?:,.*)?` + // a comma adds a vertical system
	`|https?://www\.opengis\.net/def/crs/(\w+)/[\d.]+/(\w+)/?` +
	`|https?://www\.opengis\.net/gml/srs/(epsg)\.xml#(\d+)` +
	`|(\w+)::?(\w+)(?:\+[\w:]+)?` + // and so does a plus
	`|()(\d+|CRS\d\dh?))$`)

// Parse understands a definition in WKT 1, WKT 2 or PROJJSON, and a name such as
// EPSG:3857, urn:ogc:def:crs:OGC:1.3:CRS84 or http://www.opengis.net/def/crs/EPSG/0/4326.
// Blank text declares nothing.
func Parse(text string) System {
	text = strings.TrimSpace(strings.TrimPrefix(strings.TrimRight(text, "\x00"), "\ufeff"))
	if text == "" {
		return System{}
	}
	if text[0] == '{' {
		return parseJSON(text)
	}
	if m := codeName.FindStringSubmatch(text); m != nil {
		for i := 1; ; i += 2 {
			if m[i+1] != "" {
				return named(m[i], m[i+1])
			}
		}
	}
	return parseWKT(text)
}

// named is Code for the looser ways of naming an authority.
func named(authority, code string) System {
	number, err := strconv.Atoi(code)
	authority = strings.ToUpper(authority)
	switch {
	case authority == "CRS": // as in WMS: CRS:84
		return Code("OGC", "CRS"+code)
	case authority != "" && authority != "SRID":
		return Code(authority, code)
	case err == nil:
		return SRID(number)
	}
	return Code("OGC", code)
}
