package output

import (
	"bytes"

	"github.com/cpdb/cpdb/internal/rawjson"
)

// BeginTexts starts a record whose last value is Texts, of one text or more, but too many to hold.
// [Writer.AddText] adds the rest and [Writer.EndTexts] ends it, as [Writer.Write] would have written it.
func (w *Writer) BeginTexts(values ...Value) {
	w.buf = w.encoder.flush(w.encoder.record(w.buf, nil, values))
	w.buf = w.buf[:len(w.buf)-len(w.encoder.afterTexts())]
}

// AddText adds to the record that BeginTexts has started.
func (w *Writer) AddText(text string) error {
	w.buf = w.encoder.nextText(w.buf, text)
	if len(w.buf) < spillAt {
		return nil
	}
	return w.spill()
}

// EndTexts ends the record that BeginTexts has started.
func (w *Writer) EndTexts() { w.buf = append(w.buf, w.encoder.afterTexts()...) }

func (object) afterTexts() string { return "]}\n" }

func (object) nextText(dst []byte, text string) []byte {
	return rawjson.AppendString(append(dst, ','), text)
}

func (e *jsonEncoder) afterTexts() string {
	if e.features {
		return "]}}"
	}
	return "]}"
}

func (e *jsonEncoder) nextText(dst []byte, text string) []byte { return e.object.nextText(dst, text) }

func (*csvEncoder) afterTexts() string { return "]\"\n" }

func (*csvEncoder) nextText(dst []byte, text string) []byte {
	return append(append(dst, ','), bytes.ReplaceAll(rawjson.AppendString(nil, text), []byte(`"`), []byte(`""`))...)
}

func (*table) afterTexts() string { return "\n" }

func (*table) nextText(dst []byte, text string) []byte {
	return append(append(dst, ", "...), Escape(text)...)
}
