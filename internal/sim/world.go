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
		const longestTick = 0.2 // seconds; beams that were taken since the last one may still have met it
		if o := &w.obstacles[i]; seconds >= o.FromSec && (o.UntilSec == nil || seconds < *o.UntilSec+longestTick) {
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
	s.velocity, s.dark, s.glass = o.Velocity, o.Dark, o.Glass
	s.appeared, s.age = o.FromSec > 0, seconds-o.FromSec
	if o.UntilSec != nil && seconds >= *o.UntilSec {
		s.gone, s.goneFor = true, seconds-*o.UntilSec
	}
	if o.Glass {
		const usualGlint = 3 // degrees
		s.leastFacing = math.Cos(nav.Radians(valueOr(o.GlintDeg, usualGlint)))
	}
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
		if !s.gone && s.frame.Origin.Dist(body.frame.Origin) <= reach+s.extent() {
			limit = min(limit, s.gap(body))
		}
	})
	return limit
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
