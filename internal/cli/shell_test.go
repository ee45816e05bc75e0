package cli

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestCompletion(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, os.Mkdir("data", 0o700))
	succeed(t, os.WriteFile(filepath.Join("data", "in.csv"), []byte("id,x,y\nab,0,0\nac,1,1\nété 1,2,2\n"), 0o600))
	succeed(t, run(t, io.Discard, "import", "t.cpdb", filepath.Join("data", "in.csv")))
	succeed(t, run(t, io.Discard, "alert", "add", "t.cpdb", "bunch", "--within", "1"))
	a := &app{lifetime: t.Context()}
	a.beginSession(&subject{name: "t.cpdb"})
	s := a.session
	defer func() { succeed(t, s.subject.close()) }()

	// Cobra complains on the process's own standard error.
	stderr, err := os.Create("stderr")
	succeed(t, err)
	defer func(own *os.File) { os.Stderr = own }(os.Stderr)
	os.Stderr = stderr

	for line, want := range map[string][]string{
		"clo":                        {"closest", "closer-than"},
		"pairs --withi":              {"pairs --within "},
		"pairs --with-de":            {"pairs --with-delimiter", "pairs --with-decimal"},
		"closest --format g":         {"closest --format geojson "},
		"pairs --same i":             {"pairs --same id "},
		"pairs --near x":             {"pairs --near x="},
		"alert ":                     {"alert add", "alert list", "alert remove"},
		"alert remove b":             {"alert remove bunch "},
		"alert add n --same i":       {"alert add n --same id "},
		"events --alert ":            {"events --alert bunch "},
		"track data/in.csv --time y": {"track data/in.csv --time y "},
		"timer ":                     {"timer on", "timer off"},
		"get a":                      {"get ab", "get ac"},
		"get ab ":                    nil,
		"delete ab 'é":               {"delete ab 'été 1' "},
		"nearest --id ac":            {"nearest --id ac "},
		"in-box -1,-1 -0.5,2 --cou":  {"in-box -1,-1 -0.5,2 --count "},
		"closest --format=g":         nil,
		"closest --where x=":         nil,
		"help clo":                   {"help closest", "help closer-than"},
		"pairs --withn 5 --cou":      nil,
		"pairs --withn ":             nil,
		"pairs --withn=":             nil,
		"pairs --within far --cou":   nil,
		"alert --withn ":             nil,
		"pears --cou":                nil,
		"ser":                        nil,
		"import d":                   {"import data" + string(filepath.Separator)},
		"import data/":               {"import data/in.csv "},
	} {
		head, completions, tail := s.CompleteLine(line+"|", len([]rune(line)))
		var got []string
		for _, completion := range completions {
			got = append(got, head+completion)
		}
		if !slices.Equal(got, want) || tail != "|" {
			t.Errorf("%q completes to %q before %q, want %q", line, got, tail, want)
		}
	}
	succeed(t, stderr.Close())
	if said, err := os.ReadFile("stderr"); err != nil || len(said) > 0 {
		t.Errorf("completion printed %q over the prompt; %v", said, err)
	}
}
