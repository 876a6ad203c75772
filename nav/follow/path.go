package follow

import (
	"math"
	"slices"
	"sort"

	"roverd/nav"
	"roverd/nav/route"
)

// A path is a route measured along its length.
type path struct {
	Waypoints []route.Waypoint
	S         []float64 // metres from the start to each waypoint
}

func newPath(waypoints []route.Waypoint) path {
	p := path{Waypoints: waypoints, S: make([]float64, len(waypoints))}
	for i := 1; i < len(waypoints); i++ {
		p.S[i] = p.S[i-1] + waypoints[i].Dist(waypoints[i-1].Point)
	}
	return p
}

// upTo returns how many waypoints lie at or before s.
func (p *path) upTo(s float64) int {
	return sort.Search(len(p.S), func(i int) bool { return p.S[i] > s })
}

func (p *path) at(s float64) nav.Point {
	i := p.upTo(s)
	if i == 0 || i == len(p.S) {
		return p.Waypoints[max(i-1, 0)].Point
	}
	return p.Waypoints[i-1].Lerp(p.Waypoints[i].Point, (s-p.S[i-1])/(p.S[i]-p.S[i-1]))
}

// station returns the band's station for s, when the one before is at previous.
func (p *path) station(previous, s float64) station {
	at, passed := p.at(s), p.upTo(s)
	w := &p.Waypoints[max(passed-1, 0)]
	return station{
		Point: at, S: s, Anchor: at, Left: w.LeftOpen, Right: w.RightOpen, Gap: math.MaxFloat32,
		Checkpoint: slices.ContainsFunc(p.Waypoints[p.upTo(previous):passed], func(w route.Waypoint) bool { return w.Visit != "" }),
	}
}

// nextStop returns the first stop line from waypoint i on, or else the last waypoint.
func (p *path) nextStop(i int) int {
	for i < len(p.Waypoints)-1 && !p.Waypoints[i].Stop {
		i++
	}
	return i
}
