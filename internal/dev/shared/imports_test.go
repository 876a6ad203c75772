package shared

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A rule says which of the module's other folders the packages of one folder may import. A folder
// includes those below it, and a name that ends in "!" means that package alone. Tests are exempt.
type rule struct{ folder, may, reason string }

const libraries = "fsm nav lidar drive battery internal/check internal/pinout "

func rules() []rule {
	const library = "a library is promised for good, and must be of use without the daemon"
	return []rule{
		{"fsm", "", "the statechart engine knows nothing of rovers"},
		{"nav", "lidar! internal/check", library},
		{"lidar", "nav! internal/check", library},
		{"drive", "nav! internal/check internal/pinout", library},
		{"battery", "internal/check", library},
		{"internal/check", "", "the libraries import it, so it must be a leaf"},
		{"internal/pinout", "", "the libraries import it, so it must be a leaf"},
		{"internal/core", libraries + "internal/site! internal/site/wall",
			"the core only turns inputs into outputs, so it may know the site's plain data, but no file, planner or configuration"},
		{"internal/format", libraries + "internal/core/event",
			"a file format must be readable without a rover, a configuration or a log around it"},
		{"internal/site", libraries + "internal/format internal/core/msg",
			"the site is worked on off the loop, for the daemon, the simulator and the command line alike"},
		{"internal/config", libraries + "internal/core internal/site internal/format internal/hw/driver internal/hw/pins",
			"the configuration is checked without starting anything; of hw it needs only the drivers' names and the pins' keys"},
		{"internal/plant", "nav! lidar! drive!", "the protocol serves the simulator and the drivers alike, so it may know neither"},
		{"internal/hw", libraries + "internal/core! internal/core/sensor internal/config! internal/plant",
			"devices deliver samples and take commands, and must not depend on who decides or who watches"},
		{"internal/fieldlog", libraries + "internal/core internal/site internal/format internal/config",
			"a log is recorded and replayed alike for hardware and the simulator, so it may know neither"},
		{"internal/link", libraries + "internal/core internal/site internal/format internal/config internal/fieldlog/report",
			"operators and networks reach the wheels only through the core's inputs, never through a device"},
		{"internal/daemon", libraries + "internal/core internal/site internal/format internal/config internal/hw internal/link internal/fieldlog",
			"the daemon assembles a real rover, and the simulator's truth must not be within its reach"},
		{"internal/sim", libraries + "internal/core internal/site internal/format internal/config internal/fieldlog internal/daemon/loop internal/plant",
			"the simulator runs the daemon's loop, but never a real device or network; a plant only stands in for its world"},
		{"cmd", libraries + "examples internal/core internal/site internal/format internal/config internal/hw internal/link internal/fieldlog internal/daemon internal/sim",
			"the binary must not contain what is only for tests"},
		{"internal/dev", libraries + "examples internal", "it is only for tests and benchmarks, which may use anything"},
		{"examples", "", "it only embeds files"},
		{"test", libraries + "internal", "it holds only tests"},
	}
}

func within(pkg, folder string) bool {
	alone, exact := strings.CutSuffix(folder, "!")
	return pkg == alone || !exact && strings.HasPrefix(pkg, folder+"/")
}

// breach says why one package of the module may not import another; it is empty if it may.
func breach(pkg, imported string) string {
	for _, r := range rules() {
		if !within(pkg, r.folder) {
			continue
		}
		if slices.ContainsFunc(strings.Fields(r.folder+" "+r.may), func(folder string) bool { return within(imported, folder) }) {
			return ""
		}
		return r.reason
	}
	return "its folder has no rule"
}

// packages returns the module's packages by their folders.
func packages(t *testing.T) map[string]*build.Package {
	root, all := Root(t), map[string]*build.Package{}
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if entry.Name() == "node_modules" {
			return fs.SkipDir
		}
		if pkg, noCode := build.ImportDir(path, 0); noCode == nil {
			all[filepath.ToSlash(strings.TrimPrefix(path, root+string(filepath.Separator)))] = pkg
		}
		return nil
	})
	if err != nil || all["internal/core"] == nil {
		t.Fatalf("the core was not found: %v", err)
	}
	return all
}

func TestEachFolderImportsOnlyWhatItsRuleAllows(t *testing.T) {
	for name, pkg := range packages(t) {
		if reason := breach(name, name); reason != "" {
			t.Errorf("%s: %s", name, reason)
		}
		for _, imported := range pkg.Imports {
			if own, ours := strings.CutPrefix(imported, "roverd/"); ours && breach(name, own) != "" {
				t.Errorf("%s may not import %s: %s", name, own, breach(name, own))
			}
		}
	}
}

func TestRulesForbidWhatTheyShould(t *testing.T) {
	for _, pair := range [][2]string{
		{"internal/core/mission", "internal/site/planner"}, {"internal/core", "internal/config"}, {"internal/hw/driver", "internal/link"},
		{"internal/link/vda", "internal/hw"}, {"internal/daemon", "internal/sim"}, {"cmd/roverd", "internal/dev/shared"},
		{"lidar/scip", "nav/grid"}, {"internal/new", "nav"},
	} {
		if breach(pair[0], pair[1]) == "" {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
}

// The same inputs must give the same outputs, or a log could not be replayed.
func TestCoreReachesNoFileNetworkClockGoroutineLockOrRandomSource(t *testing.T) {
	all, seen := packages(t), map[string]bool{}
	for todo := []string{"internal/core"}; len(todo) > 0; todo = todo[1:] {
		if seen[todo[0]] {
			continue
		}
		pkg := all[todo[0]]
		seen[todo[0]] = true
		for _, imported := range pkg.Imports {
			if own, ours := strings.CutPrefix(imported, "roverd/"); ours {
				todo = append(todo, own)
			} else if slices.ContainsFunc([]string{"os", "net", "sync", "syscall", "math/rand", "crypto"}, func(banned string) bool { return within(imported, banned) }) {
				t.Errorf("the core reaches %s through %s", imported, todo[0])
			}
		}
		for _, name := range pkg.GoFiles {
			requirePure(t, filepath.Join(pkg.Dir, name))
		}
	}
}

func requirePure(t *testing.T, path string) {
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	for node := range ast.Preorder(file) {
		switch n := node.(type) {
		case *ast.GoStmt:
			t.Errorf("%s starts a goroutine", path)
		case *ast.SelectorExpr:
			if name := types.ExprString(n); slices.Contains(strings.Fields("time.Now time.Since time.Until time.Sleep time.After time.NewTimer time.NewTicker"), name) {
				t.Errorf("%s uses %s", path, name)
			}
		}
	}
}
