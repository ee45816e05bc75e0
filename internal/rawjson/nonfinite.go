package rawjson

import "bytes"

// NullNonFinite replaces NaN, Infinity and -Infinity, which Python writes though JSON lacks
// them, with null. It returns the new text and the offsets in it of those nulls, if there are any.
func NullNonFinite(b []byte) (fixed []byte, offsets []int) {
	copied := 0
	for i := 0; i < len(b); i++ {
		if b[i] == '"' {
			end, err := stringEnd(b, i)
			if err != nil {
				break
			}
			i = end - 1
			continue
		}
		for _, word := range [...]string{"NaN", "Infinity", "-Infinity"} {
			if bytes.HasPrefix(b[i:], []byte(word)) {
				fixed = append(fixed, b[copied:i]...)
				offsets, fixed = append(offsets, len(fixed)), append(fixed, "null"...)
				copied = i + len(word)
				i = copied - 1
				break
			}
		}
	}
	return append(fixed, b[copied:]...), offsets
}
