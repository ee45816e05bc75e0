package text

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"github.com/cpdb/cpdb/internal/rawjson"
)

// XMLTokens reads XML within the limits on length and nesting, which encoding/xml lacks.
type XMLTokens struct {
	decoder *xml.Decoder
	input   io.LimitedReader // topped up for each token
	Depth   int              // how many elements are open
}

// NewXMLTokens reads r as UTF-8, whatever encoding it declares.
func NewXMLTokens(r io.Reader) *XMLTokens {
	x := &XMLTokens{input: io.LimitedReader{R: r}}
	x.decoder = xml.NewDecoder(&x.input)
	x.decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return x
}

// Line returns the number of the line that has been reached.
func (x *XMLTokens) Line() int {
	line, _ := x.decoder.InputPos()
	return line
}

// Next returns the next token, or io.EOF.
func (x *XMLTokens) Next() (xml.Token, error) {
	x.input.N = MaxLine
	token, err := x.decoder.Token()
	switch token.(type) {
	case xml.StartElement:
		x.Depth++
	case xml.EndElement:
		x.Depth--
	}
	switch syntax, invalid := errors.AsType[*xml.SyntaxError](err); {
	case x.input.N == 0:
		return nil, fmt.Errorf("an XML tag or text is longer than the limit of %d MiB", MaxLine>>20)
	case x.Depth > rawjson.MaxDepth:
		return nil, fmt.Errorf("XML nests deeper than the limit of %d levels", rawjson.MaxDepth)
	case invalid:
		return nil, errors.New("invalid XML: " + syntax.Msg)
	}
	return token, err
}

// NextElement reads on to the start of the next element.
func (x *XMLTokens) NextElement() (xml.StartElement, error) {
	for {
		token, err := x.Next()
		if element, ok := token.(xml.StartElement); ok || err != nil {
			return element, err
		}
	}
}
