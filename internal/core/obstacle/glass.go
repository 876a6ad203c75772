package obstacle

import (
	"math"
	"time"

	"roverd/internal/core/scan"
	"roverd/nav"
)

// A pane shows only where it is square to the sensor. Beams that pass through the rest prove nothing,
// and the rover's corners reach the pane beside that spot. So the pane is taken to go on for a while.
const (
	paneSpacing = 0.025 // metres between its points
	// besideRover is how many metres a pane is taken to reach beyond the rover's radius, and
	// aheadOfRover how many in the direction in which its glint has slid by at least sliding.
	besideRover, aheadOfRover, sliding = 0.15, 0.8, 0.05
	// guessLifetime is how long a part lasts that has not glinted.
	guessLifetime = 10 * time.Second
	// squareWithin is how many metres along the pane from the sensor count as square to it: more than lie between two scans.
	squareWithin = 0.08
)

// addGlass adds the part of each pane that glints, or with guessed, the parts to either side.
func (m *Memory) addGlass(v *view, guessed bool) {
	for i := range v.Glints {
		g := &v.Glints[i]
		left, normal := nav.Point{X: -g.Normal.Y, Y: g.Normal.X}, float32(v.Pose.Yaw+g.Normal.Angle())
		seen := g.At.Dist(v.Mount.Point) * math.Tan(g.Spread)
		from, to, k := -seen, seen, glass
		if guessed {
			from, to, k = -m.paneReach(-g.Slid), m.paneReach(g.Slid), guessedGlass
		}
		for along := math.Ceil(from / paneSpacing); along*paneSpacing <= to; along++ {
			m.guess(v, g.At.Add(left.Scale(along*paneSpacing)), point{Kind: k, Normal: normal})
		}
	}
}

// paneReach returns how far a pane is taken to go on to one side, if its glint has slid that far towards that side.
func (m *Memory) paneReach(slid float64) float64 {
	switch {
	case slid > sliding:
		return m.radius + aheadOfRover
	case slid < -sliding: // the rover has seen what is there
		return 0
	}
	return m.radius + besideRover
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
	if aside > within || !v.passesSquare(v.Mount.Add(normal.Scale(depth)), math.Abs(depth)) {
		p.Misses = 0
		return true
	}
	p.Misses++
	if p.Kind == guessedGlass {
		return false
	}
	if p.Misses >= maxMisses && v.still {
		m.opened, m.hasOpened = p.Point, true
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

// doubtGlass lets the glass around a spot expire. It stopped glinting while the rover stood, as a door does that opens.
func (m *Memory) doubtGlass(spot nav.Point, now time.Duration) {
	const doorWidth = 1.0
	for i := range m.s.Points {
		if p := &m.s.Points[i]; p.Kind == glass && p.Dist(spot) < doorWidth {
			p.Kind, p.At = guessedGlass, now
		}
	}
}
