package worldfile

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/nav"
)

func readText(t *testing.T, text string) ([]Circle, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "w.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path)
}

func TestReadsEveryBarnWorld(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(shared.Path(t, "data/barn"), "world_*.csv"))
	if len(paths) == 0 {
		t.Fatalf("no worlds (%v)", err)
	}
	for _, path := range paths {
		circles, err := Read(path)
		if len(circles) < 181 || len(circles) > 365 || circles[0].Radius != 0.075 {
			t.Errorf("%s: %d circles, %v", path, len(circles), err)
		}
	}
}

func TestColumnsAreFoundByName(t *testing.T) {
	got, err := readText(t, "Radius;Y;X\r\n0,5;2;-1\r\n")
	if !slices.Equal(got, []Circle{{nav.Point{X: -1, Y: 2}, 0.5}}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestRefusesANegativeRadius(t *testing.T) {
	if _, err := readText(t, "x,y,radius\n1,2,-3"); err == nil || !strings.Contains(err.Error(), `w.csv:2: column radius: "-3"`) {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("x,y,radius\n1,2,0.5\n")
	f.Add("x;y;radius\nnan;2;0\n")
	f.Fuzz(func(t *testing.T, text string) {
		circles, _ := readText(t, text)
		for _, c := range circles {
			if !c.Centre.Finite() || !(c.Radius > 0) {
				t.Errorf("accepted %v", c)
			}
		}
	})
}
