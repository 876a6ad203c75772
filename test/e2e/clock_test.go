package e2e

import (
	"encoding/json"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type listed struct {
	ImportPath, Dir, Export string
	GoFiles                 []string
}

// A test may not set the machine's clock. So this shows that setting it cannot matter: the daemon's
// own code gets times only from time.Now, and uses only those methods that go by its monotonic reading.
func TestNothingGoesByTheWallClock(t *testing.T) {
	t.Parallel()
	out, err := exec.Command("go", "list", "-deps", "-export", "-json=ImportPath,Dir,Export,GoFiles", "roverd/internal/daemon").Output()
	must(t, err)
	exports, ours := map[string]string{}, []listed(nil)
	for list := json.NewDecoder(strings.NewReader(string(out))); list.More(); {
		var p listed
		must(t, list.Decode(&p))
		if exports[p.ImportPath] = p.Export; strings.HasPrefix(p.ImportPath, "roverd/") && !showsDates(p.ImportPath) {
			ours = append(ours, p)
		}
	}
	fset, monotonic := token.NewFileSet(), 0
	checker := types.Config{Importer: importer.ForCompiler(fset, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })}
	for _, p := range ours {
		var files []*ast.File
		for _, name := range p.GoFiles {
			file, err := parser.ParseFile(fset, filepath.Join(p.Dir, name), nil, 0)
			must(t, err)
			files = append(files, file)
		}
		info := &types.Info{Uses: map[*ast.Ident]types.Object{}}
		_, err := checker.Check(p.ImportPath, fset, files, info)
		must(t, err)
		for ident, object := range info.Uses {
			if f, ok := object.(*types.Func); ok && readsWallClock(f) {
				t.Errorf("%s: %s goes by the wall clock", fset.Position(ident.Pos()), f.FullName())
			} else if ok && f.FullName() == "time.Since" {
				monotonic++
			}
		}
	}
	if monotonic == 0 {
		t.Error("the daemon's own clock was not found, so this test sees nothing")
	}
}

// showsDates names the packages that put dates on logs. They decide nothing, and fieldlog's own tests step the clock.
func showsDates(path string) bool {
	return slices.Contains([]string{"fieldlog", "format/rosmsg", "fieldlog/report", "link/console", "link/vda"}, strings.TrimPrefix(path, "roverd/internal/"))
}

func readsWallClock(f *types.Func) bool {
	name, results := f.FullName(), f.Signature().Results()
	if method, ok := strings.CutPrefix(name, "(time.Time)."); ok {
		return !slices.Contains([]string{"Add", "Sub", "Before", "After", "Compare", "Equal", "IsZero"}, method)
	}
	foreign := f.Pkg() != nil && !strings.HasPrefix(f.Pkg().Path(), "roverd/")
	return strings.HasSuffix(name, ".Gettimeofday") ||
		foreign && name != "time.Now" && results.Len() > 0 && results.At(0).Type().String() == "time.Time"
}
