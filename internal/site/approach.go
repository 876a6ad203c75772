package site

import (
	"math"

	"roverd/nav"
	"roverd/nav/grid"
)

// All in metres.
const (
	shortestWay, longestWay = 0.35, 3.0
	widestAside             = 1.0
	straightEnd             = 0.15 // of a way that bends
	turningGap              = 0.06 // round the circle that the rover sweeps at the gate
	passingGap              = 0.05 // beside the way, if the charger itself has as much
	searchStep              = 0.05
)

// Offset returns how far the way in lies to the left of the charger's axis at x, both as OnAxis gives them.
func (c Charger) Offset(x float64) float64 {
	if c.Aside == 0 {
		return 0
	}
	t := min(max((-x-straightEnd)/(math.Abs(c.Approach)-straightEnd), 0), 1)
	return c.Aside * t * t * (3 - 2*t)
}

// Heading returns the direction of the way in at x.
func (c Charger) Heading(x float64) float64 {
	const span = 0.01
	return math.Atan2(c.Offset(x+span)-c.Offset(x-span), 2*span)
}

// poseAt returns, on the map, the pose of a rover that has come in as far as x.
func (c Charger) poseAt(x float64) nav.Pose {
	return c.Pose.Compose(nav.Pose{Point: nav.Point{X: x, Y: c.Offset(x)}.Scale(c.Inwards()), Yaw: c.Heading(x)})
}

// A Fit says how well a way in suits the rover.
type Fit struct {
	Gap     float64 // the least along the way
	Cramped bool    // there is no room to turn where it begins
}

// FindApproach settles the way in: forwards if that is free on m, which may be nil, and from a gate
// with room to turn if there is one.
func (c *Charger) FindApproach(m *grid.Map, body nav.Footprint, standable func(nav.Point) bool) (fit Fit, ok bool) {
	ground := surroundingsOf(m, c.Pose.Point, body)
	for _, way := range [...]struct{ direction, nose float64 }{{1, body.Front}, {-1, body.Rear}} {
		usual := max(0.7, body.Radius()-way.nose+0.5)
		c.Aside, c.Approach = 0, way.direction*usual
		least := min(passingGap, ground.gap(c.poseAt(-straightEnd))-0.008)
		passable := func() bool { return standable(c.Gate()) && ground.gapAlong(*c) >= max(least, 0.005) }
		for aside := 0.0; aside <= widestAside; aside += searchStep {
			for length := usual; length <= max(usual, longestWay); length += 4 * searchStep {
				for _, side := range [...]float64{1, -1} {
					c.Aside, c.Approach = side*aside, way.direction*length
					if gentle := length >= 4*aside; gentle && ground.roomToTurn(c.Gate()) && passable() {
						return Fit{Gap: ground.gapAlong(*c)}, true
					}
				}
			}
		}
		for _, cramped := range [...]bool{false, true} {
			for length := usual; length >= shortestWay; length -= searchStep {
				c.Aside, c.Approach = 0, way.direction*length
				if passable() && (cramped || ground.roomToTurn(c.Gate())) {
					return Fit{ground.gapAlong(*c), cramped}, true
				}
			}
		}
	}
	return Fit{}, false
}

// surroundings is the edges of the solid ground near a charger.
type surroundings struct {
	body  nav.Footprint
	cells []nav.Point
	half  float64 // of a cell
}

func surroundingsOf(m *grid.Map, at nav.Point, body nav.Footprint) surroundings {
	s := surroundings{body: body}
	if m == nil {
		return s
	}
	s.half = m.Resolution / 2
	x0, y0, _ := m.Locate(at)
	reach := int(min((longestWay+2*body.Radius())/m.Resolution, float64(m.Width+m.Height))) + 1
	free := func(x, y int) bool { return m.At(x, y) == grid.Free }
	for y := max(-1, y0-reach); y <= min(m.Height, y0+reach); y++ {
		for x := max(-1, x0-reach); x <= min(m.Width, x0+reach); x++ {
			if !free(x, y) && (free(x-1, y) || free(x+1, y) || free(x, y-1) || free(x, y+1)) {
				s.cells = append(s.cells, m.Centre(x, y))
			}
		}
	}
	return s
}

func (s *surroundings) roomToTurn(at nav.Point) bool {
	room := s.body.Radius() + turningGap + s.half
	for _, cell := range s.cells {
		if cell.Dist(at) < room {
			return false
		}
	}
	return true
}

func (s *surroundings) gap(pose nav.Pose) float64 {
	frame, least := pose.Frame(), math.Inf(1)
	for _, cell := range s.cells {
		least = min(least, s.body.Gap(frame.Inner(cell))-s.half)
	}
	return least
}

// gapAlong leaves out the end of the way, where the charger itself is near.
func (s *surroundings) gapAlong(c Charger) float64 {
	least := math.Inf(1)
	for x := -math.Abs(c.Approach); x <= -straightEnd && least > 0; x += searchStep {
		least = min(least, s.gap(c.poseAt(x)))
	}
	return least
}
