package kml_test

import (
	"strings"
	"testing"

	"github.com/cpdb/cpdb/internal/format/formattest"
)

func kml(body string) string {
	return "<?xml version='1.0'?>\n<!-- made by hand -->\n<kml xmlns='http://www.opengis.net/kml/2.2'><Document><name>all</name>\n" + body + "</Document></kml>"
}

func point(coordinates string) string {
	return "<Point><coordinates>" + coordinates + "</coordinates></Point>"
}

func placemark(body string) string { return "<Placemark>" + body + "</Placemark>\n" }

const line = "<LineString><coordinates>1,2 3,4</coordinates></LineString>"

var cases = []formattest.Case{
	{File: kml("<Folder><name>stops</name><Placemark id='a'><name>Caf&#233; <![CDATA[<1>]]></name>" +
		"<LookAt><TimeStamp><when>1999</when></TimeStamp><longitude>9</longitude></LookAt><TimeStamp><when>2020-01-02</when></TimeStamp>" +
		"<ExtendedData><Data name='lat'><displayName>x</displayName><value>high</value></Data>" +
		"<SchemaData><SimpleData name='n'>7</SimpleData></SchemaData></ExtendedData>" + point("\n 2.5, 48 \n") + "</Placemark></Folder>" +
		"<Placemark id='b'><MultiGeometry>" + point("3,4") + "</MultiGeometry></Placemark>"),
		Want: `geo a[2.5 48]{"folder":"stops","name":"Café <1>","time":"2020-01-02","lat_2":"high","n":"7"} b[3 4]`},
	{File: kml(placemark(point("1,2,30"))), Want: `geo 1[1 2]{"altitude":30}`, Says: "altitude"},
	{File: kml(placemark(point("1,2,0")) + placemark(point("3,4,0.0"))), Want: `geo 1[1 2]{"altitude":0} 2[3 4]{"altitude":0}`},
	{File: kml(placemark(line) + placemark("<MultiGeometry>"+point("1,2")+line+"</MultiGeometry>") + placemark("") + placemark(point("5,6"))),
		Want: "geo 4[5 6]", Says: "2 rows left out for a geometry that is not a point|1 row left out for blank"},
	{File: kml("<NetworkLink/>" + placemark(point("5,6"))), Want: "geo 1[5 6]", Says: "NetworkLink"},
	{File: "<k:kml xmlns:k='u'><k:Placemark><k:Point><k:coordinates>5,6</k:coordinates></k:Point></k:Placemark></k:kml>", Want: "geo 1[5 6]"},
	{File: kml("<NetworkLink/>"), Fails: "only a NetworkLink"},
	{File: kml(placemark(point("1,2 3,4"))), Fails: "in:4:|not longitude,latitude"},
	{File: kml(placemark(point("2,35,48,85"))), Fails: "not longitude,latitude"},
	{File: kml(placemark(point("1,91"))), Fails: "in:4:|latitude"},
	{File: kml(strings.Repeat("<Folder>", 200)), Fails: "limit"},
}

func TestKML(t *testing.T) { formattest.CheckAll(t, cases) }

func TestEverySource(t *testing.T) { cases[0].CheckEverySource(t) }

func TestEveryCut(t *testing.T) { cases[0].CheckEveryCut(t, "kml") }

func FuzzKML(f *testing.F) { formattest.Fuzz(f, cases) }
