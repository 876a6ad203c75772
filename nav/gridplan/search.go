package gridplan

import (
	"fmt"
	"math"
	"slices"

	"roverd/nav"
)

// A step costs its length, 5 or 7, times the weight of the node it reaches.
const (
	straightStep = 5
	diagonalStep = 7
	unitWeight   = 16
	maxCost      = math.MaxInt32 / 2
)

type node struct {
	cost   int32 // from the start
	weight uint16
	round  uint8 // the other fields are stale unless this equals search.round
	flags  uint8
}

const (
	moveMask uint8 = 7 // the move that reached the node
	closed   uint8 = 1 << (iota + 2)
	seed           // reached straight from the start
	target         // leads straight to the goal
	shifted        // stands in the middle of a gap, off its lattice point
)

type move struct{ dx, dy, offset, length int32 }

// A search is A* over a lattice, with buffers that last from one to the next.
// Every line of the path it returns is drivable.
type search struct {
	*world
	lattice
	costmap
	nodes []node
	round uint8
	moves [8]move
	open  queue
	start nav.Frame
	path  []nav.Point
	ends  []int32

	goalX, goalY int32
	heuristic    int32 // weight of the distance to the goal; 0 with no goal
}

var errBlocked = fmt.Errorf("%w: every way is blocked, or too narrow for the rover", ErrNoWay)

// toGoal returns the cheapest path, which is good until the next search.
func (s *search) toGoal(l lattice, start nav.Frame, goal nav.Point) ([]nav.Point, error) {
	s.begin(l, start)
	x, y := l.locate(goal)
	s.goalX, s.goalY, s.heuristic = int32(x), int32(y), unitWeight
	for _, i := range s.linked(goal) {
		s.nodes[i].flags |= target
	}
	if len(s.ends) == 0 {
		return nil, fmt.Errorf("%w: the goal is in a place too narrow for the rover", ErrNoWay)
	}
	if err := s.run(nil); err != nil {
		return nil, err
	}
	s.path = append(s.path, goal)
	return s.path, nil
}

// toNearest returns the cheapest path to any point that is wanted.
func (s *search) toNearest(l lattice, start nav.Point, wanted func(nav.Point) bool) ([]nav.Point, error) {
	s.begin(l, nav.Frame{Origin: start})
	s.heuristic = 0
	err := s.run(wanted)
	return s.path, err
}

func (s *search) begin(l lattice, start nav.Frame) {
	s.lattice, s.start = l, start
	if size := l.cols * l.rows; size > len(s.nodes) {
		s.nodes = make([]node, size)
	}
	s.round++
	if s.round == 0 {
		clear(s.nodes)
		s.round = 1
	}
	for k, d := range [8][2]int32{{1, 0}, {0, 1}, {-1, 0}, {0, -1}, {1, 1}, {-1, 1}, {-1, -1}, {1, -1}} {
		s.moves[k] = move{d[0], d[1], d[1]*int32(l.cols) + d[0], straightStep}
		if d[0]*d[1] != 0 {
			s.moves[k].length = diagonalStep
		}
	}
	s.resetCostmap()
}

// linked returns nearby nodes that the rover can reach straight from p.
func (s *search) linked(p nav.Point) []int32 {
	s.ends = s.ends[:0]
	cx, cy := s.locate(p)
	radius := int(max(0, s.limit-s.clearance(p))/s.step) + 2
	for try := 0; try < 4 && len(s.ends) == 0; try, radius = try+1, radius*2 {
		for y := max(0, cy-radius); y <= min(s.rows-1, cy+radius); y++ {
			for x := max(0, cx-radius); x <= min(s.cols-1, cx+radius); x++ {
				i := int32(y*s.cols + x)
				if s.nodes[i].round != s.round {
					s.evaluate(x, y)
				}
				if s.nodes[i].flags&closed == 0 && s.drivable(p, s.position(i)) {
					s.ends = append(s.ends, i)
				}
			}
		}
	}
	return s.ends
}

func (s *search) run(wanted func(nav.Point) bool) error {
	ends := s.linked(s.start.Origin)
	if len(ends) == 0 {
		return fmt.Errorf("%w: the rover is hemmed in where it stands", ErrNoWay)
	}
	s.seedQueue()
	for s.open.size > 0 {
		i := s.open.pop()
		n := &s.nodes[i]
		if n.flags&closed != 0 {
			continue
		}
		if n.flags&target != 0 || wanted != nil && wanted(s.position(i)) {
			s.backtrack(i)
			return nil
		}
		n.flags |= closed
		if n.cost < maxCost {
			s.expand(i)
		}
	}
	return errBlocked
}

// seedQueue queues the nodes that are linked to the start.
func (s *search) seedQueue() {
	x, y := s.locate(s.start.Origin)
	s.open.reset(s.remaining(int32(x), int32(y)) - queueSpan/4)
	weight := s.weight(s.clearance(s.start.Origin)) * unitWeight
	for _, i := range s.ends {
		n := &s.nodes[i]
		cost := s.position(i).Dist(s.start.Origin) / s.step * straightStep * max(weight, float64(n.weight))
		n.cost, n.flags = int32(min(cost, queueSpan/2)), n.flags|seed
		s.open.push(i, n.cost+s.remaining(i%int32(s.cols), i/int32(s.cols)))
	}
}

func (s *search) expand(i int32) {
	from, nodes := s.nodes[i], s.nodes
	x, y := i%int32(s.cols), i/int32(s.cols)
	for k := range s.moves {
		m := &s.moves[k]
		j := i + m.offset
		n := &nodes[j]
		if n.round != s.round {
			s.evaluate(int(x+m.dx), int(y+m.dy))
		}
		cost := from.cost + m.length*int32(n.weight)
		if cost >= n.cost || n.flags&closed != 0 {
			continue
		}
		if (from.flags|n.flags)&shifted != 0 && !s.lineClear(s.position(i), s.position(j), s.limit) {
			continue
		}
		n.cost, n.flags = cost, n.flags&^(moveMask|seed)|uint8(k)
		s.open.push(j, cost+s.remaining(x+m.dx, y+m.dy))
	}
}

// remaining is the least that the way to the goal can cost.
func (s *search) remaining(x, y int32) int32 {
	dx, dy := max(x-s.goalX, s.goalX-x), max(y-s.goalY, s.goalY-y)
	return (straightStep*max(dx, dy) + (diagonalStep-straightStep)*min(dx, dy)) * s.heuristic
}

func (s *search) backtrack(i int32) {
	s.path = append(s.path[:0], s.position(i))
	for s.nodes[i].flags&seed == 0 {
		i -= s.moves[s.nodes[i].flags&moveMask].offset
		s.path = append(s.path, s.position(i))
	}
	s.path = append(s.path, s.start.Origin)
	slices.Reverse(s.path)
}
