package lidar_test

import (
	"fmt"
	"math"

	"roverd/lidar"
	"roverd/nav"
)

// A sensor on the rover's nose sees a wall ahead and a post to its left. The echo from the rover
// itself is left out, as is the beam that found nothing.
func Example() {
	cfg := lidar.DefaultConfig()
	cfg.OriginX = 0.2
	body := nav.Footprint{Width: 0.4, Front: 0.2, Rear: 0.2}

	// On a rover this comes from sensor.Next(&scan). The beams point back, right, ahead and left.
	scan := lidar.Scan{AngleMin: -math.Pi, Step: math.Pi / 2, RangeMin: 0.02, RangeMax: 12, Ranges: []float32{0.1, 0, 3, 1}}
	for _, p := range cfg.AppendEchoes(nil, &scan, body) {
		fmt.Printf("%.1f m ahead, %.1f m aside\n", p.X, math.Abs(p.Y))
	}
	// Output:
	// 3.2 m ahead, 0.0 m aside
	// 0.2 m ahead, 1.0 m aside
}
