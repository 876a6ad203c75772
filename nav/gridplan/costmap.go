package gridplan

import (
	"math"
	"slices"

	"roverd/nav"
)

const (
	headingReach = 1.5 // metres round the start in which its heading counts
	headingCost  = 0.6 // of a metre there, for each radian or so off the heading
	blockSide    = 8   // nodes
)

// What is known of the extra obstacles near a block of nodes.
const (
	blockUnknown uint8 = iota
	blockClear
	blockCluttered
)

// A costmap evaluates a node when a search first reaches it, so extra obstacles cost no time where the search does not
// go.
type costmap struct {
	safe      float64 // a clearance at which no step between nodes can break the limit
	reach     float64 // clearances are measured up to this
	blocks    []uint8
	positions map[int32]nav.Point // of shifted nodes
}

func (s *search) resetCostmap() {
	s.safe = math.Sqrt(s.limit*s.limit + s.step*s.step/2)
	s.reach = max(s.preferred, s.safe+s.step)
	clear(s.positions)
	s.blocks = s.blocks[:0]
	if len(s.seen.points)+len(s.zones) > 0 {
		size := (s.cols/blockSide + 1) * (s.rows/blockSide + 1)
		s.blocks = slices.Grow(s.blocks, size)[:size]
		clear(s.blocks)
	}
}

func (s *search) position(i int32) nav.Point {
	if s.nodes[i].flags&shifted != 0 {
		return s.positions[i]
	}
	return s.point(int(i)%s.cols, int(i)/s.cols)
}

// evaluate gives a node its weight, or closes it.
func (s *search) evaluate(x, y int) {
	i := y*s.cols + x
	n := &s.nodes[i]
	*n = node{round: s.round, flags: closed}
	if s.onBorder(x, y) {
		return
	}
	at, room := s.point(x, y), s.nodeClearance(x, y)
	var flags uint8
	if room < max(s.turn, s.safe) {
		if room > max(0, s.limit-s.step) && s.inGap(x, y, room) {
			at, room = s.centre(at, s.step*0.75)
			if room < s.limit {
				return
			}
			flags, s.positions[int32(i)] = shifted, at
		} else if room < s.safe {
			return
		}
	}
	if s.collisionsBarred && room < s.turn && s.nearCollision(at) {
		return
	}
	weight := s.weightAt(at, room)
	if d := at.Sub(s.start.Origin); d.Dot(d) < headingReach*headingReach {
		weight += headingCost * unit(d).Dist(s.start.Ahead)
	}
	n.cost, n.weight, n.flags = math.MaxInt32, uint16(weight*unitWeight+0.5), flags
}

// inGap reports whether the middle of a gap passes near a node. Clearance has a ridge there, which the lattice would
// miss by up to half a step.
func (s *search) inGap(x, y int, room float64) bool {
	ridge := 2*room - s.step/2
	return s.nodeClearance(x-1, y)+s.nodeClearance(x+1, y) < ridge || s.nodeClearance(x, y-1)+s.nodeClearance(x, y+1) < ridge
}

// nodeClearance returns the clearance of a lattice point.
func (s *search) nodeClearance(x, y int) float64 {
	room := s.reach
	if s.walls != nil {
		if mapped := float64(s.walls.field[y*s.cols+x]) * 0.001; mapped < room {
			room = mapped
		}
	}
	if len(s.blocks) > 0 && s.cluttered(x/blockSide, y/blockSide) {
		return s.extra(s.point(x, y), room)
	}
	return room
}

func (s *search) cluttered(col, row int) bool {
	block := &s.blocks[row*(s.cols/blockSide+1)+col]
	if *block == blockUnknown {
		*block = blockClear
		reach := s.reach + s.step*blockSide/math.Sqrt2
		if s.extra(s.point(col*blockSide+blockSide/2, row*blockSide+blockSide/2), reach) < reach {
			*block = blockCluttered
		}
	}
	return *block == blockCluttered
}
