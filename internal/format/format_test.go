package format

import "testing"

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
