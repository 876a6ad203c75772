package obstacle

import (
	"math"
	"slices"
	"time"

	"roverd/internal/core/scan"
	"roverd/nav"
)

// A pane shows only where it is square to the sensor. Beams that pass through the rest prove nothing,
// and the rover's corners reach the pane beside that spot. So the pane is taken to go on for a while.
const (
	paneSpacing = 0.025 // metres between its points
	// besideRover is how many metres a pane is taken to reach beyond the rover's radius.
	besideRover = 0.15
	// It reaches further by what the rover will drive along it in lookAhead, so that there is time to stop.
	lookAhead = 1.0 // seconds
	// guessLifetime is how long a part lasts that has not glinted. Were it short, the rover would go to and fro between the two ends.
	guessLifetime = time.Minute
	// A guess must not shut the only way. Once the rover has stood for so many scans, only what is beside it stays.
	standingScans = 15
	// openingTime is how long glass is still avoided after it has stopped glinting.
	openingTime = 5 * time.Second
	// sliding is the metres that a glint must have moved along a pane to show what is there.
	sliding = 0.05
	// squareWithin is how many metres along the pane from the sensor count as square to it: more than lie between two scans.
	squareWithin = 0.08
)

// addGlass adds the part of each pane that glints, and the parts to either side.
func (m *Memory) addGlass(v *view) {
	for i := range v.Glints {
		g := &v.Glints[i]
		seen := g.At.Dist(v.Mount.Point) * math.Tan(g.Spread)
		for _, side := range [...]float64{-1, 1} {
			way, beside := nav.Point{X: -g.Normal.Y, Y: g.Normal.X}.Scale(side), m.radius+besideRover
			ahead := v.velocity.Dot(way) * lookAhead
			if side*g.Slid < -sliding && ahead <= 0 { // the rover has seen what is there
				beside = 0
			}
			for along := 0.0; along <= max(seen, beside+max(0, ahead)); along += paneSpacing {
				p := point{Kind: guessedGlass, At: v.At, Normal: float32(v.Pose.Yaw + g.Normal.Angle())}
				if along <= seen {
					p.Kind = glass
				}
				m.guess(v, g.At.Add(way.Scale(along)), p)
			}
		}
	}
}

// keepGlass checks a point of a pane against a new scan, and reports whether to keep it. local is p in the rover's frame.
func (m *Memory) keepGlass(p *point, local nav.Point, v *view) bool {
	age := v.At - p.At
	if age > Lifetime || p.Kind == guessedGlass && age > guessLifetime {
		return false
	}
	normal := nav.Pose{Yaw: float64(p.Normal) - v.Pose.Yaw}.Frame().Ahead
	from := local.Sub(v.Mount.Point)
	depth, aside, within := from.Dot(normal), math.Abs(normal.Cross(from)), squareWithin
	if p.Kind == glass {
		within = paneSpacing
	}
	if p.Kind == guessedGlass && v.still && aside > m.radius+besideRover {
		p.Misses++
		return p.Misses < standingScans
	}
	foot := v.Mount.Add(normal.Scale(depth))
	if aside > within || !v.passesSquare(foot, math.Abs(depth)) {
		p.Misses = 0
		return true
	}
	p.Misses++
	if p.Kind == guessedGlass {
		v.paneEnd = point{Point: v.rover.Outer(foot), Kind: p.Kind, Normal: p.Normal}
		return aside > paneSpacing
	}
	if p.Misses >= maxMisses {
		v.opened = *p
	}
	return p.Misses < maxMisses
}

// passesSquare reports whether the beams around foot, the nearest point of a pane at depth metres, all pass through it.
func (v *view) passesSquare(foot nav.Point, depth float64) bool {
	const around, drift = 0.035, 0.1 // radians and metres
	beam := v.Towards(foot)
	if beam < 0 || depth < v.RangeMin+sameSurface {
		return false
	}
	for after := -v.beams(around); after <= v.beams(around); after++ {
		i := v.Beside(beam, after)
		if i < 0 || v.Beams[i].Class == scan.Unused || v.Beams[i].Range > 0 && v.Beams[i].Range < depth+drift {
			return false
		}
	}
	return true
}

// reviseGlass draws the conclusions from the places at which the scan has seen through a pane.
func (m *Memory) reviseGlass(v *view) {
	const doorWidth, paneWidth = 1.0, 1.5 // metres
	// At a pane's end, glass is missing to one side only. With glass to both sides, or
	// with the rover at rest, a door has opened; or it was someone who walked alongside.
	if spot := &v.opened; spot.Kind == glass && (v.still || m.hasGlass(spot, -1, doorWidth) && m.hasGlass(spot, 1, doorWidth)) {
		for i := range m.s.Points {
			if p := &m.s.Points[i]; p.Kind == glass && math.Abs(spot.along(p)) < doorWidth {
				p.Kind, p.At = guessedGlass, v.At-guessLifetime+openingTime
			}
		}
	}
	if spot := &v.paneEnd; spot.Kind == guessedGlass {
		onwards := math.Copysign(1, spot.way().Dot(nav.Frame{Ahead: v.rover.Ahead}.Outer(v.velocity)))
		if v.still || m.hasGlass(spot, onwards, paneWidth) { // with glass further on, the rover is coming to the pane's beginning
			return
		}
		for i := range m.s.Points {
			if p := &m.s.Points[i]; p.Kind == guessedGlass && spot.within(p, onwards, paneWidth) {
				p.At = v.At - guessLifetime
			}
		}
	}
}

// hasGlass reports whether glass has glinted to one side of a spot in a pane.
func (m *Memory) hasGlass(spot *point, side, metres float64) bool {
	return slices.ContainsFunc(m.s.Points, func(p point) bool { return p.Kind == glass && spot.within(&p, side, metres) })
}

// way returns the direction of p's pane, to the left of its normal.
func (p *point) way() nav.Point { return nav.Pose{Yaw: float64(p.Normal) + math.Pi/2}.Frame().Ahead }

// along returns the metres from p to another point of its pane. They are infinite if that lies in no such pane.
func (p *point) along(other *point) float64 {
	const parallel, thickness = 0.2, 0.15 // radians and metres
	to, way := other.Sub(p.Point), p.way()
	if math.Abs(nav.WrapAngle(float64(other.Normal-p.Normal))) > parallel || math.Abs(way.Cross(to)) > thickness {
		return math.Inf(1)
	}
	return way.Dot(to)
}

// within reports whether another point lies in p's pane, clear of p and at most so many metres to one side.
func (p *point) within(other *point, side, metres float64) bool {
	along := side * p.along(other)
	return along > 2*paneSpacing && along < metres
}
