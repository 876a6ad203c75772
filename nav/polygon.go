package nav

import "math"

// A Polygon is a closed outline; its last corner joins its first.
type Polygon []Point

// Dist returns the distance from p to the polygon, which is 0 inside it.
func (g Polygon) Dist(p Point) float64 {
	nearest, inside := math.Inf(1), false
	for i, a := range g {
		b := g[(i+1)%len(g)]
		_, d := p.Project(a, b)
		nearest = min(nearest, d)
		if (a.Y > p.Y) != (b.Y > p.Y) && p.X < a.X+(p.Y-a.Y)/(b.Y-a.Y)*(b.X-a.X) {
			inside = !inside
		}
	}
	if inside {
		return 0
	}
	return nearest
}
