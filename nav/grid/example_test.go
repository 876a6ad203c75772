package grid_test

import (
	"fmt"

	"roverd/nav/grid"
)

func ExampleMap_Distances() {
	m := &grid.Map{Width: 4, Height: 1, Resolution: 0.1, Cells: []grid.Cell{grid.Occupied, grid.Free, grid.Free, grid.Free}}
	for _, row := range m.Distances(m.Resolution, m.Width, m.Height, func(c grid.Cell) bool { return c == grid.Occupied }) {
		fmt.Printf("%.2f\n", row)
	}
	// Output: [0.00 0.05 0.15 0.25]
}
