package shared

import (
	"go/build"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// imports returns what each package of the module imports, its tests aside.
func imports(t *testing.T) map[string][]string {
	root, all := Root(t), map[string][]string{}
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if pkg, noCode := build.ImportDir(path, 0); noCode == nil {
			all[filepath.ToSlash(strings.TrimPrefix(path, root+string(filepath.Separator)))] = pkg.Imports
		}
		return nil
	})
	if err != nil || len(all["internal/core"]) == 0 {
		t.Fatalf("the core was not found: %v", err)
	}
	return all
}

func TestImportsPointOneWay(t *testing.T) {
	for pkg, list := range imports(t) {
		top, _, _ := strings.Cut(pkg, "/")
		for _, imported := range list {
			own, ours := strings.CutPrefix(imported, "roverd/")
			to, _, _ := strings.Cut(own, "/")
			allowed := !ours || to == top || top == "cmd" || top == "test" || top == "internal" && to != "cmd" ||
				top != "fsm" && (own == "nav" || own == "internal/check" || own == "internal/pinout") || top == "nav" && own == "lidar"
			if !allowed {
				t.Errorf("%s imports %s", pkg, own)
			}
		}
	}
}

func TestCoreReachesNoFileNetworkLockOrRandomSource(t *testing.T) {
	all := imports(t)
	for todo := []string{"internal/core"}; len(todo) > 0; todo = todo[1:] {
		for _, imported := range all[todo[0]] {
			if own, ours := strings.CutPrefix(imported, "roverd/"); ours {
				todo = append(todo, own)
			} else if slices.ContainsFunc([]string{"os", "net", "sync", "syscall", "math/rand", "crypto"}, func(banned string) bool {
				return strings.HasPrefix(imported+"/", banned+"/")
			}) {
				t.Errorf("the core reaches %s through %s", imported, todo[0])
			}
		}
	}
}
