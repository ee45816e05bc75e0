package datafile

import (
	"errors"
	"strings"
	"testing"
)

func TestLoadRefusesWhatWillNotFit(t *testing.T) {
	text := "x,y\n" + strings.Repeat("1,2\n", 10_000)
	for memory, refused := range map[int64]bool{0: false, 10 << 20: false, 100 << 10: true} {
		_, err := Load(t.Context(), "a.csv", strings.NewReader(text), Options{Memory: memory})
		if _, tooLarge := errors.AsType[*TooLargeError](err); tooLarge != refused || !refused && err != nil {
			t.Errorf("in %d bytes, got %v", memory, err)
		}
	}
}
