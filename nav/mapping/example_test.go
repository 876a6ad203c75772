package mapping_test

import (
	"context"
	"fmt"

	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/mapping"
)

func Example() {
	// The rover drives 1 m towards a wall that is 3 m ahead.
	var scans []mapping.Scan
	for step := range 11 {
		scan := mapping.Scan{Odometry: nav.Pose{Point: nav.Point{X: 0.1 * float64(step)}}}
		for beam := -100; beam <= 100; beam++ {
			scan.Points = append(scan.Points, nav.Point{X: 3 - scan.Odometry.X, Y: 0.02 * float64(beam)})
		}
		scans = append(scans, scan)
	}

	poses, err := mapping.Solve(context.Background(), scans, nil)
	if err != nil {
		fmt.Println(err)
		return
	}
	m, err := mapping.Draw(scans, poses, 0.05)
	if err != nil {
		fmt.Println(err)
		return
	}
	x, y, _ := m.Locate(nav.Point{X: 3})
	fmt.Printf("drove %.1f m; the wall is mapped: %t\n", poses[10].X, m.At(x, y) == grid.Occupied)
	// Output: drove 1.0 m; the wall is mapped: true
}
