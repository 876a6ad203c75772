package rosmap

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"roverd/nav"
	"roverd/nav/grid"
)

func twoMaps() (old, fresh *grid.Map) {
	return &grid.Map{Width: 1, Height: 2, Resolution: 0.1, Cells: []grid.Cell{grid.Free, grid.Occupied}},
		&grid.Map{Width: 2, Height: 2, Resolution: 0.05, Origin: nav.Pose{Point: nav.Point{X: -1.0 / 3, Y: 1e-7}},
			Cells: []grid.Cell{grid.Occupied, grid.Unknown, grid.Free, grid.Free}}
}

func TestWrittenMapsReadBack(t *testing.T) {
	_, want := twoMaps()
	for _, name := range []string{"site.yaml", `hall #2: "née".yml`, "site"} {
		path := filepath.Join(t.TempDir(), name)
		if err := Write(path, want); err != nil {
			t.Fatal(err)
		}
		files, _ := os.ReadDir(filepath.Dir(path))
		if got, err := Read(path); err != nil || !reflect.DeepEqual(got, want) || len(files) != 2 {
			t.Errorf("%s: %+v, %v; files %v", name, got, err, files)
		}
	}
}

func TestAWriteThatIsCutOffLeavesAWholeMap(t *testing.T) {
	old, fresh := twoMaps()
	path := filepath.Join(t.TempDir(), "site.yaml")
	if err := Write(path, old); err != nil {
		t.Fatal(err)
	}
	steps, err := plan(path, fresh)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []*grid.Map{old, fresh, fresh, fresh} {
		if err := steps[i].write(); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(path); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("after step %d: %+v, %v", i, got, err)
		}
	}
}
