// Package gridplan finds smooth paths for a rectangular rover, over an occupancy
// map or open ground, round keep-out zones and what the LiDAR has seen.
//
// A search on a lattice chooses the way; the path is then straightened, centred
// and rounded. Whether the rover fits is always decided by exact distances to
// the obstacles, so it does not depend on how a gap lies to the lattice.
package gridplan

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/grid"
)

// ErrNoWay is wrapped by every error of Plan.
var ErrNoWay = errors.New("there is no way")

const (
	maxSpan       = 100e3 // metres from start to goal
	maxCoordinate = 1e8   // metres; above any projected coordinate
	maxSearches   = 5     // for a way that the rover's rectangle can take
	seenNoise     = 0.05  // metres by which a seen wall may seem nearer to a goal than it is
)

// Obstacles are what must be avoided besides the map.
type Obstacles struct {
	Keepouts []nav.Polygon
	Seen     []nav.Point
}

// A Planner plans for one rover on one map. It is not for concurrent use.
type Planner struct {
	m      *grid.Map
	frame  nav.Frame // of the map; everything inside the planner is in it
	world  world
	search search
	band   band
}

// New returns a planner for m, which must not change afterwards. With a nil map
// all ground is free; with a map only Free cells are.
func New(m *grid.Map, fp nav.Footprint) *Planner {
	p := &Planner{m: m, frame: nav.Pose{}.Frame(), world: world{clearances: newClearances(fp)}}
	if m != nil {
		p.frame = m.Origin.Frame()
		p.world.walls = newWalls(m, p.world.mapStep())
	}
	p.search.world, p.band.world = &p.world, &p.world
	p.search.positions = map[int32]nav.Point{}
	return p
}

// Avoid replaces the extra obstacles for later calls. It keeps no reference to o.
// A seen point that is not finite is ignored; such a keep-out covers everything.
func (p *Planner) Avoid(o Obstacles) {
	p.world.seen.fill(o.Seen, p.frame, p.world.preferred/3)
	p.world.zones = p.world.zones[:0]
	for _, outline := range o.Keepouts {
		if len(outline) > 0 {
			p.world.zones = append(p.world.zones, newZone(outline, p.frame, p.world.zonePad()))
		}
	}
}

// Check says why the rover cannot stand at a point, by the map alone, in words
// that follow the point's name. It returns nil if it can.
func (p *Planner) Check(at nav.Point) error {
	if err := p.checkGround(at); err != nil || p.m == nil {
		return err
	}
	if near := p.world.walls.nearest(p.frame.Inner(at), p.world.preferred); near.dist < p.world.stand-epsilon {
		return fmt.Errorf("is %.2f m from an obstacle, too near for the rover", near.dist)
	}
	return nil
}

func (p *Planner) checkGround(at nav.Point) error {
	if !inRange(at) {
		return errors.New("is not a usable position")
	}
	if p.m == nil {
		return nil
	}
	x, y, ok := p.m.Locate(at)
	switch cell := p.m.At(x, y); {
	case !ok:
		return errors.New("is off the map")
	case cell == grid.Unknown:
		return errors.New("is on unknown ground")
	case cell != grid.Free:
		return errors.New("is inside an obstacle")
	}
	return nil
}

// Passable reports whether the rover can drive straight from a to b. As in Plan,
// the line may begin too near an obstacle if it leads away from it, and may end
// close to one if the rover can stand there.
func (p *Planner) Passable(a, b nav.Point) bool {
	if !inRange(a) || !inRange(b) || a.Dist(b) > maxSpan {
		return false
	}
	a, b = p.frame.Inner(a), p.frame.Inner(b)
	w := &p.world
	return w.drivable(a, b) && (w.checkGoal(b) == nil || w.clearance(b) > w.clearance(a))
}

// Plan returns a path whose first point is from and whose last is to. If every
// way has a corner too tight for the rover's length, it returns the least bad.
func (p *Planner) Plan(from nav.Pose, to nav.Point) ([]nav.Point, error) {
	if err := p.checkGround(from.Point); err != nil {
		return nil, fmt.Errorf("%w: the start %w", ErrNoWay, err)
	}
	start := nav.Frame{Origin: p.frame.Inner(from.Point)}
	if from.Finite() {
		start.Ahead = nav.Frame{Ahead: p.frame.Ahead}.Inner(from.Frame().Ahead)
	}
	goal := p.frame.Inner(to)
	err := p.Check(to)
	if err == nil {
		err = p.world.checkGoal(goal)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: the goal %w", ErrNoWay, err)
	}
	if from.Dist(to) > maxSpan {
		return nil, fmt.Errorf("%w: the goal is more than %.0f km away", ErrNoWay, maxSpan/1000)
	}
	path, err := p.planFromAnywhere(start, goal)
	if err != nil {
		return nil, err
	}
	for i, q := range path {
		path[i] = p.frame.Outer(q)
	}
	path[0], path[len(path)-1] = from.Point, to
	return path, nil
}

// planFromAnywhere first leaves, by the shortest way, any keep-out that the rover is in.
func (p *Planner) planFromAnywhere(start nav.Frame, goal nav.Point) ([]nav.Point, error) {
	if !p.world.inZone(start.Origin) {
		return p.plan(start, goal)
	}
	way, err := p.leaveZones(start)
	if err != nil {
		return nil, err
	}
	rest, err := p.plan(endOf(way), goal)
	if err != nil {
		return nil, err
	}
	return append(way, rest[1:]...), nil
}

func (p *Planner) plan(start nav.Frame, goal nav.Point) ([]nav.Point, error) {
	w := &p.world
	if start.Origin.Dist(goal) < epsilon || w.lineClear(start.Origin, goal, w.preferred) {
		return []nav.Point{start.Origin, goal}, nil
	}
	if w.walls != nil {
		return p.planOn(w.walls.lattice, start, goal)
	}
	if start.Origin.Dist(goal) > 3*endLength {
		if path, ok := p.planFar(start, goal); ok {
			return path, nil
		}
	}
	return p.planWidening(start, goal)
}

// planOn searches, and repeats the search while the rover's footprint collides along the result. Places of collision
// first get a high cost. If the search still goes through one, they are forbidden.
func (p *Planner) planOn(l lattice, start nav.Frame, goal nav.Point) ([]nav.Point, error) {
	w := &p.world
	defer func() { w.collisions, w.collisionsBarred = w.collisions[:0], false }()
	var best []nav.Point
	fewest := math.MaxInt
	for left := maxSearches - 1; left >= 0; left-- {
		raw, err := p.search.toGoal(l, start, goal)
		if err != nil && best == nil {
			return nil, err
		} else if err != nil {
			break
		}
		path := p.band.smooth(raw, l.step)
		collisions := w.findCollisions(path)
		if len(collisions) < fewest {
			best, fewest = path, len(collisions)
		}
		if fewest == 0 {
			break
		}
		collisions = slices.DeleteFunc(collisions, func(s disc) bool { return w.nearCollision(s.centre) })
		w.collisionsBarred = w.collisionsBarred || len(collisions) == 0 || left == 1
		w.collisions = append(w.collisions, collisions...)
	}
	return best, nil
}

// endOf returns the last point of a path, heading along it.
func endOf(path []nav.Point) nav.Frame {
	last := path[len(path)-1]
	return nav.Frame{Origin: last, Ahead: unit(last.Sub(path[len(path)-2]))}
}
