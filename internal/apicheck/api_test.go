package apicheck

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/cpdb/cpdb/"

var public = []string{"index", "metric", "pointfile", "query", "server", "store", "wal"}

func goList(t *testing.T, args ...string) []string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' })
}

func TestExportedNamesAreKept(t *testing.T) {
	current := currentAPI(t)
	for _, line := range current {
		if strings.Contains(line, "internal/") {
			t.Errorf("names an internal type: %s", line)
		}
	}
	keep(t, "api.txt", current)
}

func currentAPI(t *testing.T) []string {
	imports := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(goList(t, "-export", "-f", "{{.Export}}", path)[0])
	})
	var lines []string
	for _, name := range public {
		// The test cache knows only of the files that this process looks at.
		if _, err := os.ReadDir("../../" + name); err != nil {
			t.Fatal(err)
		}
		pkg, err := imports.Import(module + name)
		if err != nil {
			t.Fatal(err)
		}
		for _, member := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(member); object.Exported() {
				lines = append(lines, describe(name+"."+member, object)...)
			}
		}
	}
	return lines
}

func describe(name string, object types.Object) []string {
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("%s const %s = %s", name, spell(object.Type()), object.Val())}
	case *types.TypeName:
		if object.IsAlias() {
			return []string{name + " = " + spell(types.Unalias(object.Type()))}
		}
		return describeType(name, object.Type().(*types.Named))
	default:
		return []string{name + " " + spell(object.Type())}
	}
}

func describeType(name string, named *types.Named) []string {
	var lines []string
	switch underlying := named.Underlying().(type) {
	case *types.Struct:
		lines = append(lines, name+" struct")
		for field := range underlying.Fields() {
			if field.Exported() {
				lines = append(lines, name+"."+field.Name()+" "+spell(field.Type()))
			}
		}
	case *types.Signature: // an option, whose parameter is private
		lines = append(lines, name+" func")
	default:
		lines = append(lines, name+" "+spell(underlying))
	}
	for method := range named.Methods() {
		if method.Exported() {
			lines = append(lines, fmt.Sprintf("%s.%s on %s %s", name, method.Name(), spell(method.Signature().Recv().Type()), spell(method.Type())))
		}
	}
	return lines
}

// spell writes a type without the names of its parameters, which may change.
func spell(t types.Type) string {
	if sig, ok := t.(*types.Signature); ok {
		unnamed := func(tuple *types.Tuple) *types.Tuple {
			var vars []*types.Var
			for v := range tuple.Variables() {
				vars = append(vars, types.NewParam(token.NoPos, nil, "", v.Type()))
			}
			return types.NewTuple(vars...)
		}
		t = types.NewSignatureType(nil, nil, nil, unnamed(sig.Params()), unnamed(sig.Results()), sig.Variadic())
	}
	return types.TypeString(t, func(p *types.Package) string { return strings.TrimPrefix(p.Path(), module) })
}

func TestStoreBringsInOnlyBboltAndBtree(t *testing.T) {
	got := goList(t, "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}", module+"store")
	slices.Sort(got)
	want := []string{"github.com/tidwall/btree", "go.etcd.io/bbolt", "golang.org/x/sys"} // bbolt needs x/sys
	got = slices.Compact(got)
	if !slices.Equal(got, want) {
		t.Errorf("store compiles in %v, want %v", got, want)
	}
}
