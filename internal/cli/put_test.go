package cli

import "testing"

func TestDataMustBeUTF8(t *testing.T) {
	if data, err := parseData("\"\xff\""); err == nil {
		t.Errorf("took %q for JSON", data)
	}
}
