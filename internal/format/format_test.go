package format

import (
	"testing"

	"github.com/cpdb/cpdb/internal/table"
)

func TestATableIsDescribedByItsFormatsName(t *testing.T) {
	toy := &table.Format{Name: "toy", Open: func(*table.Source) (*table.Table, error) { return &table.Table{}, nil }}
	if got, err := openAs(toy, nil); err != nil || got.Description != "toy" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestEveryFormatCanBeReached(t *testing.T) {
	for _, f := range formats {
		if Named(f.Name) != f || f.Open == nil {
			t.Errorf("%s: another format has its name, or it has no Open", f.Name)
		}
		if (f.Write == nil) != (len(f.Extensions) == 0) {
			t.Errorf("%s: Write and Extensions go together", f.Name)
		}
		for _, extension := range f.Extensions {
			if WrittenWith(extension) != f {
				t.Errorf("%s: another format has the extension %s", f.Name, extension)
			}
		}
	}
	if last := formats[len(formats)-1]; last.Name != "csv" {
		t.Errorf("%s comes after CSV, which takes any text", last.Name)
	}
}
