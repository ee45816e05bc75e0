package crs

import (
	"encoding/json"

	"github.com/cpdb/cpdb/internal/rawjson"
)

// The keys under which JSON declares a system: GeoJSON before RFC 7946, and Esri's JSON.
const (
	GeoJSONKey = "crs"
	EsriKey    = "spatialReference"
)

// FromMember reads the JSON under GeoJSONKey or EsriKey. Null declares nothing.
func FromMember(value []byte) System {
	var member struct {
		Properties            struct{ Name, URN, Code, Href json.RawMessage }
		LatestWKID, WKID, WKT json.RawMessage
	}
	if json.Unmarshal(value, &member) != nil {
		return Parse(string(rawjson.Text(value)))
	}
	p := member.Properties
	for _, name := range [][]byte{member.LatestWKID, member.WKID, member.WKT, p.Name, p.URN, p.Code, p.Href} {
		if name != nil && string(name) != "null" {
			return Parse(string(rawjson.Text(name)))
		}
	}
	return System{}
}
