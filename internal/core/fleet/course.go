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
	// A heading that names no deviation may be missed by usualTurn radians, and none has to be nearer than finestTurn.
	usualTurn, finestTurn = 0.1, 0.01
)

// A Style is how the rover drives.
type Style struct {
	Lookahead float64 // metres; it decides how far a corner is cut
	Braking   float64 // metres a second squared
}

// Driving reports whether there is a released node to drive to now.
func (b *Book) Driving() bool {
	return len(b.Ahead) > 0 && b.Ahead[0].Released && !b.Turning && b.due() == nil
}

// course returns the nodes up to the next at which the rover has to stand still.
func (b *Book) course(style Style) []stop {
	if !b.Driving() {
		return nil
	}
	n := 1
	for n < MaxCourse && !b.halts(n-1, style) {
		n++
	}
	return b.Ahead[:n]
}

// Course returns the nodes that can be driven in one go, each as a visit, and the sequence number of the last.
func (b *Book) Course(style Style) (visits []route.Waypoint, end uint32) {
	for _, s := range b.course(style) {
		visits, end = append(visits, route.Waypoint{Point: s.At, Visit: s.ID}), s.Sequence
	}
	return visits, end
}

// Outruns reports whether a route that ends at the node with that sequence number should be made longer.
func (b *Book) Outruns(end uint32, style Style) bool {
	i := slices.IndexFunc(b.Ahead[:min(len(b.Ahead), MaxCourse/2)], func(s stop) bool { return s.Sequence == end })
	return i >= 0 && !b.halts(i, style)
}

// EndsAt reports whether the node with that sequence number is the order's last.
func (b *Book) EndsAt(end uint32) bool {
	return len(b.Ahead) > 0 && b.Ahead[len(b.Ahead)-1].Sequence == end
}

// halts reports whether Ahead[i] cannot be taken in passing.
func (b *Book) halts(i int, style Style) bool {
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
	cut := style.Lookahead / 2 * math.Sin(bend/2)
	return s.Deviation > 0 && cut > s.Deviation || !s.faces(in) || bend > usualTurn && (s.Via.Straight || next != nil && next.Straight)
}

func (n *Node) slack() float64 {
	if n.HeadingDeviation == 0 {
		return usualTurn
	}
	return max(finestTurn, n.HeadingDeviation)
}

func (n *Node) faces(yaw float64) bool {
	return n.Heading == nil || math.Abs(nav.WrapAngle(*n.Heading-yaw)) <= n.slack()
}

// Reach notes that the rover has come to the next node, facing yaw.
func (b *Book) Reach(yaw float64, style Style) {
	if len(b.Ahead) == 0 || !b.Ahead[0].Released {
		return
	}
	if b.Turning = !b.Ahead[0].faces(yaw) && b.halts(0, style); !b.Turning {
		b.traverse()
	}
}

// Turn returns the heading that the rover must take on the node it stands on, and how nearly.
func (b *Book) Turn() (heading, slack float64, due bool) {
	if !b.Turning || len(b.Ahead) == 0 || b.Ahead[0].Heading == nil {
		return 0, 0, false
	}
	return *b.Ahead[0].Heading, b.Ahead[0].slack(), true
}

// Recheck has a rover that was taken off the node before it had turned drive there again.
func (b *Book) Recheck(rover nav.Point, tolerance float64) {
	if _, _, due := b.Turn(); due && b.Ahead[0].Via != nil && b.Ahead[0].leftBehind(rover, tolerance) {
		b.Turning = false
	}
}

// Turned notes that the rover has taken that heading.
func (b *Book) Turned() {
	if _, _, due := b.Turn(); due {
		b.traverse()
	}
}

func (b *Book) traverse() {
	b.Last, b.Ahead, b.Turning, b.News = b.Ahead[0].Node, b.Ahead[1:], false, true
}

// SpeedLimit returns the fastest that a rover at a point may go on its edge, and still slow down for those after it; 0: no limit.
func (b *Book) SpeedLimit(at nav.Point, style Style) (limit float64) {
	const early, farthest = 0.3, 30.0 // metres
	way := 0.0                        // to the start of the edge
	for i := 0; i < min(len(b.Ahead), MaxCourse) && way < farthest; i++ {
		s := &b.Ahead[i]
		if s.Via != nil && s.Via.MaxSpeed > 0 {
			top := math.Sqrt(s.Via.MaxSpeed*s.Via.MaxSpeed + 2*style.Braking*max(0, way-early-style.Lookahead))
			if limit == 0 || top < limit {
				limit = top
			}
		}
		way, at = way+at.Dist(s.At), s.At
	}
	return limit
}
