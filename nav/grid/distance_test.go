package grid_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"roverd/nav/grid"
)

func TestDistancesAreExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := &grid.Map{Width: rapid.IntRange(1, 14).Draw(t, "width"), Height: rapid.IntRange(1, 14).Draw(t, "height"), Resolution: 0.05}
		m.Cells = make([]grid.Cell, m.Width*m.Height)
		solid := rapid.SliceOfN(rapid.IntRange(0, len(m.Cells)-1), 0, 20).Draw(t, "solid")
		for _, i := range solid {
			m.Cells[i] = grid.Occupied
		}
		step := rapid.SampledFrom([]float64{0.05, 0.02, 0.073, 0.1}).Draw(t, "step")
		measured := 0
		for j, row := range m.Distances(step, 16, 17, func(c grid.Cell) bool { return c == grid.Occupied }) {
			for i, got := range row {
				want := math.Inf(1)
				for _, cell := range solid {
					c := m.Centre(cell%m.Width, cell/m.Width)
					dx, dy := math.Abs((float64(i)+0.5)*step-c.X), math.Abs((float64(j)+0.5)*step-c.Y)
					want = min(want, math.Hypot(max(0, dx-0.025), max(0, dy-0.025)))
				}
				if got != want && !(math.Abs(got-want) < 1e-9) {
					t.Fatalf("point (%d, %d): %v m, want %v", i, j, got, want)
				}
				measured++
			}
		}
		if measured != 16*17 {
			t.Fatalf("%d points, want %d", measured, 16*17)
		}
	})
}
