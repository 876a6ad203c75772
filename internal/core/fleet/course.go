package fleet

import (
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/route"
)

const (
	// MaxCourse is the most nodes that are planned at a time.
	MaxCourse = 100
	// Heading tolerances in radians: the default for a node that gives none, and the least that a node can ask for.
	defaultYawTolerance, minYawTolerance = 0.1, 0.01
)

// Dynamics describes how the rover corners and brakes.
type Dynamics struct {
	Lookahead float64 // metres; it decides how far a corner is cut
	Braking   float64 // metres a second squared
}

// Driving reports whether there is a released node to drive to now.
func (b *Book) Driving() bool {
	return len(b.Ahead) > 0 && b.Ahead[0].Released && !b.Turning && b.blockingAction() == nil
}

// course returns the nodes up to the next at which the rover has to stand still.
func (b *Book) course(dynamics Dynamics) []stop {
	if !b.Driving() {
		return nil
	}
	n := 1
	for n < MaxCourse && !b.mustStopAt(n-1, dynamics) {
		n++
	}
	return b.Ahead[:n]
}

// Course returns the nodes that can be driven in one go, each as a visit, and the sequence number of the last.
func (b *Book) Course(dynamics Dynamics) (visits []route.Waypoint, end uint32) {
	for _, s := range b.course(dynamics) {
		visits, end = append(visits, route.Waypoint{Point: s.At, Visit: s.ID}), s.Sequence
	}
	return visits, end
}

// ContinuesPast reports whether the rover could drive on without stopping at the node with sequence number end.
func (b *Book) ContinuesPast(end uint32, dynamics Dynamics) bool {
	i := slices.IndexFunc(b.Ahead[:min(len(b.Ahead), MaxCourse/2)], func(s stop) bool { return s.Sequence == end })
	return i >= 0 && !b.mustStopAt(i, dynamics)
}

// EndsAt reports whether the node with that sequence number is the order's last.
func (b *Book) EndsAt(end uint32) bool {
	return len(b.Ahead) > 0 && b.Ahead[len(b.Ahead)-1].Sequence == end
}

// mustStopAt reports whether the rover has to stop at Ahead[i].
func (b *Book) mustStopAt(i int, dynamics Dynamics) bool {
	s, from := &b.Ahead[i], b.Last.At
	if i+1 == len(b.Ahead) || !b.Ahead[i+1].Released {
		return true
	}
	for k := range b.Actions {
		if a := &b.Actions[k]; a.Status == Waiting && !a.Instant && a.Node == s.Sequence {
			return true
		}
	}
	if i > 0 {
		from = b.Ahead[i-1].At
	}
	if s.Via == nil {
		return false
	}
	in, out := s.At.Sub(from).Angle(), b.Ahead[i+1].At.Sub(s.At).Angle()
	bend, next := math.Abs(nav.WrapAngle(out-in)), b.Ahead[i+1].Via
	cut := dynamics.Lookahead / 2 * math.Sin(bend/2)
	return s.Deviation > 0 && cut > s.Deviation || !s.faces(in) || bend > defaultYawTolerance && (s.Via.Straight || next != nil && next.Straight)
}

func (n *Node) yawTolerance() float64 {
	if n.HeadingDeviation == 0 {
		return defaultYawTolerance
	}
	return max(minYawTolerance, n.HeadingDeviation)
}

func (n *Node) faces(yaw float64) bool {
	return n.Heading == nil || math.Abs(nav.WrapAngle(*n.Heading-yaw)) <= n.yawTolerance()
}

// Reach notes that the rover has come to the next node, facing yaw.
func (b *Book) Reach(yaw float64, dynamics Dynamics) {
	if len(b.Ahead) == 0 || !b.Ahead[0].Released {
		return
	}
	b.Turning = !b.Ahead[0].faces(yaw) && b.mustStopAt(0, dynamics)
	if !b.Turning {
		b.traverse()
	}
}

// Turn returns the heading that the rover must turn to on its node, and the tolerance; due is false if there is none.
func (b *Book) Turn() (heading, tolerance float64, due bool) {
	if !b.Turning || len(b.Ahead) == 0 || b.Ahead[0].Heading == nil {
		return 0, 0, false
	}
	return *b.Ahead[0].Heading, b.Ahead[0].yawTolerance(), true
}

// CheckStillOnNode cancels the turn if the rover was moved off the node, so that it drives there again.
func (b *Book) CheckStillOnNode(rover nav.Point, tolerance float64) {
	if _, _, due := b.Turn(); due && b.Ahead[0].Via != nil && b.Ahead[0].movedAway(rover, tolerance) {
		b.Turning = false
	}
}

// Turned notes that the rover has reached the heading from Turn.
func (b *Book) Turned() {
	if _, _, due := b.Turn(); due {
		b.traverse()
	}
}

func (b *Book) traverse() {
	b.Last, b.Ahead, b.Turning, b.Changed = b.Ahead[0].Node, b.Ahead[1:], false, true
}

// SpeedLimit returns the current edge's speed limit, lowered to brake in time for later edges; 0 is no limit.
func (b *Book) SpeedLimit(at nav.Point, dynamics Dynamics) (limit float64) {
	const early, farthest = 0.3, 30.0 // metres
	distance := 0.0                   // to the start of the edge
	for i := 0; i < min(len(b.Ahead), MaxCourse) && distance < farthest; i++ {
		s := &b.Ahead[i]
		if s.Via != nil && s.Via.MaxSpeed > 0 {
			top := math.Sqrt(s.Via.MaxSpeed*s.Via.MaxSpeed + 2*dynamics.Braking*max(0, distance-early-dynamics.Lookahead))
			if limit == 0 || top < limit {
				limit = top
			}
		}
		distance, at = distance+at.Dist(s.At), s.At
	}
	return limit
}
