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
	if p.Misses >= maxMisses && v.still {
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

// reviseGlass drops what was guessed of a pane that has been seen to end. It lets the glass expire
// around a spot that stopped glinting while the rover stood, as a door does that opens.
func (m *Memory) reviseGlass(v *view) {
	const doorWidth, paneWidth, parallel = 1.0, 1.5, 0.2 // metres, metres and radians
	if v.paneEnd.Kind != guessedGlass && v.opened.Kind != glass {
		return
	}
	near := func(p, spot *point, metres float64) bool {
		return p.Dist(spot.Point) < metres && math.Abs(nav.WrapAngle(float64(p.Normal-spot.Normal))) < parallel
	}
	onwards := nav.Frame{Ahead: v.rover.Ahead}.Outer(v.velocity)
	beyond := func(p *point) bool {
		along := nav.Pose{Yaw: float64(v.paneEnd.Normal) + math.Pi/2}.Frame().Ahead
		return near(p, &v.paneEnd, paneWidth) && p.Sub(v.paneEnd.Point).Dot(along)*onwards.Dot(along) > 0
	}
	// If there is glass further on, the rover is coming to the pane's beginning instead.
	ends := v.paneEnd.Kind == guessedGlass && !slices.ContainsFunc(m.s.Points, func(p point) bool { return p.Kind == glass && beyond(&p) })
	for i := range m.s.Points {
		switch p := &m.s.Points[i]; {
		case v.opened.Kind == glass && p.Kind == glass && near(p, &v.opened, doorWidth):
			p.Kind, p.At = guessedGlass, v.At-guessLifetime+openingTime
		case ends && p.Kind == guessedGlass && beyond(p):
			p.At = v.At - guessLifetime
		}
	}
}
