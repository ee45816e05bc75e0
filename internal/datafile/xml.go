package datafile

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"github.com/cpdb/cpdb/internal/datafile/text"
	"github.com/cpdb/cpdb/internal/rawjson"
)

// xmlTokens reads XML within the limits on length and nesting, which encoding/xml lacks.
type xmlTokens struct {
	decoder *xml.Decoder
	input   io.LimitedReader // topped up for each token
	depth   int
}

// newXMLTokens reads r as UTF-8, whatever encoding it declares.
func newXMLTokens(r io.Reader) *xmlTokens {
	x := &xmlTokens{input: io.LimitedReader{R: r}}
	x.decoder = xml.NewDecoder(&x.input)
	x.decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return x
}

func (x *xmlTokens) line() int {
	line, _ := x.decoder.InputPos()
	return line
}

func (x *xmlTokens) next() (xml.Token, error) {
	x.input.N = text.MaxLine
	token, err := x.decoder.Token()
	switch token.(type) {
	case xml.StartElement:
		x.depth++
	case xml.EndElement:
		x.depth--
	}
	switch syntax, invalid := errors.AsType[*xml.SyntaxError](err); {
	case x.input.N == 0:
		return nil, fmt.Errorf("an XML tag or text is longer than the limit of %d MiB", text.MaxLine>>20)
	case x.depth > rawjson.MaxDepth:
		return nil, fmt.Errorf("XML nests deeper than the limit of %d levels", rawjson.MaxDepth)
	case invalid:
		return nil, errors.New("invalid XML: " + syntax.Msg)
	}
	return token, err
}
