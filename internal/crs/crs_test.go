package crs

import (
	"strings"
	"testing"
)

const (
	earth   = `DATUM["d",SPHEROID["e",6378137,298.257]]`
	degrees = `UNIT["Degree",0.0174532925199433]`
)

var systems = map[string]Kind{
	"":       Undeclared,
	"srid:0": Undeclared,

	"EPSG:4326":                       Geographic,
	"epsg:6706":                       Geographic, // outside the block of 4000 to 4999
	"EPSG:4647":                       Cartesian,  // projected, inside it
	"EPSG:4978":                       Cartesian,  // geocentric
	"EPSG:9518":                       Geographic, // compound
	"EPSG:7415":                       Cartesian,  // compound
	"EPSG:4326+5773":                  Geographic,
	"EPSG:4807":                       OtherAngle,
	"EPSG:5773":                       Unknown, // heights alone
	"EPSG:99999":                      Unknown,
	"EPSG:102100":                     Cartesian, // Esri's
	"ESRI:104905":                     OtherBody,
	"900913":                          Cartesian,
	"CRS:84":                          Geographic,
	"CRS84":                           Geographic,
	"urn:ogc:def:crs:OGC:1.3:CRS84":   Geographic,
	"urn:ogc:def:crs:EPSG::27700":     Cartesian,
	"urn:ogc:def:crs:EPSG:6.6:4269":   Geographic,
	"urn:x-ogc:def:crs:EPSG:4258":     Geographic,
	"urn:ogc:def:crs:IAU_2015::49900": Unknown,
	"urn:ogc:def:crs,crs:EPSG::28992,crs:EPSG::5709": Cartesian,
	"http://www.opengis.net/def/crs/OGC/0/CRS84h":    Geographic,
	"http://www.opengis.net/gml/srs/epsg.xml#3857":   Cartesian,

	`GEOGCS["a [b], c",` + earth + `,PRIMEM["Greenwich",0],` + degrees + `]`:                         Geographic,
	"\ufeff" + `GEOGCS["g",` + earth + `,` + degrees + `],VERTCS["v"]` + "\r\n":                      Geographic,
	`GEOGCS["g",` + earth + `,UNIT["Grad",0.01570796326794897]]`:                                     OtherAngle,
	`GEOGCS["g",DATUM["d",SPHEROID["Mars",3396190,169.9]],` + degrees + `]`:                          OtherBody,
	`GEOGCRS["g",DATUM["d",ELLIPSOID["e",20926348,294.3,LENGTHUNIT["foot",0.30479]]]]`:               Geographic,
	`GEOGCRS["g",CS[ellipsoidal,2],AXIS["lat",north,ANGLEUNIT["grad",0.015707963]]]`:                 OtherAngle,
	`GEODCRS["g",` + earth + `,CS[Cartesian,3]]`:                                                     Cartesian,
	`PROJCS["p",GEOGCS["g",` + earth + `,UNIT["Grad",0.0157]],UNIT["Meter",1]]`:                      Cartesian,
	`COMPD_CS["c",GEOGCS["g",` + earth + `,` + degrees + `],VERT_CS["v"]]`:                           Geographic,
	`BOUNDCRS[SOURCECRS[PROJCRS["p"]],TARGETCRS[GEOGCRS["g"]]]`:                                      Cartesian,
	`BOUNDCRS[SOURCECRS[GEOGCRS["PROJCRS["]],TARGETCRS[PROJCRS["p"]]]`:                               Geographic,
	`GEOGCS["cut short",` + earth:                                                                    Unknown,
	`VERT_CS["v"]`:                                                                                   Unknown,
	`{"type":"ProjectedCRS","base_crs":{"type":"GeographicCRS"}}`:                                    Cartesian,
	`{"type":"CompoundCRS","components":[{"type":"GeographicCRS"}]}`:                                 Geographic,
	`{"type":"GeographicCRS","datum":{"ellipsoid":{"radius":1737400}}}`:                              OtherBody,
	`{"id":{"authority":"EPSG","code":4807}}`:                                                        OtherAngle,
	`{"coordinate_system":{"subtype":"ellipsoidal","axis":[{"unit":"degree"}]}}`:                     Geographic,
	`{"coordinate_system":{"subtype":"ellipsoidal","axis":[{"unit":{"conversion_factor":0.0157}}]}}`: OtherAngle,
	`{}`: Unknown,
}

func TestParse(t *testing.T) {
	for text, want := range systems {
		if got := Parse(text); got.Kind != want {
			t.Errorf("%s: got %v, want kind %v", text, got, want)
		}
	}
}

func TestDeepDefinitionIsUnknown(t *testing.T) {
	const depth = 10_000
	if got := Parse(strings.Repeat("BOUNDCRS[", depth) + `PROJCRS["p"]` + strings.Repeat("]", depth)); got.Kind != Unknown {
		t.Errorf("got kind %v", got.Kind)
	}
}

func FuzzParse(f *testing.F) {
	for text := range systems {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got := Parse(text); got.Kind == Undeclared && strings.ContainsAny(text, "[{") {
			t.Errorf("%q is taken to declare nothing", text)
		}
	})
}
