package sim

import (
	"math"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/format/worldfile"
	"roverd/nav"
)

// A world is the truth, which the core never sees.
type world struct {
	walls     *walls // nil on open ground
	posts     *posts
	obstacles []config.Obstacle
	present   []shape // the obstacles as they stand now
}

func newWorld(ground setup.World, obstacles []config.Obstacle) *world {
	w := &world{posts: newPosts(ground.Circles), obstacles: obstacles, present: make([]shape, 0, len(obstacles))}
	if ground.Map != nil {
		w.walls = newWalls(ground.Map)
	}
	return w
}

// advance puts the obstacles where they are at this time of the run.
func (w *world) advance(seconds float64) {
	w.present = w.present[:0]
	for i := range w.obstacles {
		if o := &w.obstacles[i]; seconds >= o.FromSec && (o.UntilSec == nil || seconds < *o.UntilSec) {
			w.present = append(w.present, obstacleAt(o, seconds))
		}
	}
}

func obstacleAt(o *config.Obstacle, seconds float64) shape {
	var s shape
	if o.Box != nil {
		s = box(nav.Point{X: o.Box[0], Y: o.Box[1]}, nav.Point{X: o.Box[2], Y: o.Box[3]})
	} else {
		s = circle(nav.Point{X: o.Circle[0], Y: o.Circle[1]}, o.Circle[2])
	}
	s.frame.Origin = s.frame.Origin.Add(o.Velocity.Scale(seconds - o.FromSec))
	return s
}

func (w *world) shapesNear(at nav.Point, radius float64, visit func(*shape)) {
	w.posts.near(at, radius, visit)
	for i := range w.present {
		visit(&w.present[i])
	}
}

// gap returns the distance between body and the nearest thing, or limit if that is less.
func (w *world) gap(body *shape, limit float64) float64 {
	if w.walls != nil {
		limit = w.walls.gap(body, limit)
	}
	reach := body.extent() + limit
	w.shapesNear(body.frame.Origin, reach, func(s *shape) {
		if s.frame.Origin.Dist(body.frame.Origin) <= reach+s.extent() {
			limit = min(limit, s.gap(body))
		}
	})
	return limit
}

// A fan is a row of rays from one spot.
type fan struct {
	first, step float64     // bearings in the sensor's frame
	directions  []nav.Point // the same bearings, as unit vectors
	limit       float64
}

// aim lays out count rays, anticlockwise from the bearing first.
func (f *fan) aim(first, step float64, count int) {
	f.first, f.step, f.directions = first, step, f.directions[:0]
	for i := range count {
		f.directions = append(f.directions, nav.Pose{Yaw: first + float64(i)*step}.Frame().Ahead)
	}
}

// cast fills ranges with what each ray of a sensor at pose meets; infinity if nothing.
func (w *world) cast(pose nav.Pose, f *fan, ranges []float64) {
	turn := nav.Frame{Ahead: pose.Frame().Ahead}
	for i, d := range f.directions {
		ranges[i] = math.Inf(1)
		if w.walls != nil {
			ranges[i] = w.walls.cast(pose.Point, turn.Outer(d), f.limit)
		}
	}
	w.shapesNear(pose.Point, f.limit, func(s *shape) {
		to := s.frame.Origin.Sub(pose.Point)
		if to.Norm()-s.extent() > f.limit {
			return
		}
		// Only the rays within the angle that the shape fills need to be tried.
		half := math.Pi
		if to.Norm() > s.extent() {
			half = math.Asin(s.extent() / to.Norm())
		}
		from := nav.WrapAngle(to.Angle() - pose.Yaw - half - f.first)
		for _, lap := range [...]float64{from, from + 2*math.Pi} {
			last := min(int((lap+2*half)/f.step), len(ranges)-1)
			for i := max(0, int(lap/f.step)); i <= last; i++ {
				if r := s.cast(pose.Point, turn.Outer(f.directions[i])); r < ranges[i] {
					ranges[i] = r
				}
			}
		}
	})
}

// posts are the circles of a world file, indexed by square patches of ground.
type posts struct {
	all     []shape
	patches map[[2]int32][]int32 // indexes into all, by the patch of their centres
	size    float64              // of a patch; no less than any radius
}

func newPosts(circles []worldfile.Circle) *posts {
	p := &posts{patches: map[[2]int32][]int32{}, size: 2}
	for _, c := range circles {
		p.size = max(p.size, c.Radius)
	}
	for i, c := range circles {
		p.all = append(p.all, circle(c.Centre, c.Radius))
		patch := [2]int32{p.line(c.Centre.X), p.line(c.Centre.Y)}
		p.patches[patch] = append(p.patches[patch], int32(i))
	}
	return p
}

func (p *posts) line(at float64) int32 { return int32(math.Floor(at / p.size)) }

// near calls visit with every post that comes within radius of at, and with some others.
func (p *posts) near(at nav.Point, radius float64, visit func(*shape)) {
	radius += p.size
	if across := 2*radius/p.size + 1; across*across >= float64(len(p.all)) {
		for i := range p.all {
			visit(&p.all[i])
		}
		return
	}
	for y := p.line(at.Y - radius); y <= p.line(at.Y+radius); y++ {
		for x := p.line(at.X - radius); x <= p.line(at.X+radius); x++ {
			for _, i := range p.patches[[2]int32{x, y}] {
				visit(&p.all[i])
			}
		}
	}
}
