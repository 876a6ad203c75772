package sim

import (
	"math"
	"slices"

	"roverd/internal/config"
	"roverd/nav"
)

const personRadius = 0.25

// A person crosses in front of the rover, and may linger on its way. No one steps into the ground
// that the rover needs to stop on, so any contact is of the rover's making.
type person struct {
	at, from, to nav.Point
	speed        float64
	linger       float64 // seconds, halfway across
	waited       float64 // seconds, for the rover to pass
	circle       [3]float64
}

type crowd struct {
	dice
	people  []*person
	next    float64 // seconds until another sets out
	crossed int
}

func (c *crowd) step(s *Sim) {
	tick := s.tick.Seconds()
	if c.next -= tick; c.next <= 0 {
		c.next = c.between(2, 40)
		c.add(s)
	}
	s.world.obstacles = s.world.obstacles[:0]
	c.people = slices.DeleteFunc(c.people, func(p *person) bool { return p.at.Dist(p.to) < 0.05 })
	for _, p := range c.people {
		p.walk(s.rover, tick)
		p.circle = [3]float64{p.at.X, p.at.Y, personRadius}
		s.world.obstacles = append(s.world.obstacles, config.Obstacle{Circle: &p.circle})
	}
}

func (c *crowd) add(s *Sim) {
	pose := s.rover.chassis.pose
	ahead, walls := c.between(1, 5), s.world.walls
	middle := pose.Frame().Outer(nav.Point{X: ahead})
	way := nav.Pose{Yaw: pose.Yaw + c.between(0.3, math.Pi-0.3) + math.Pi*float64(c.IntN(2))}.Frame().Ahead
	reach := func(direction nav.Point) nav.Point {
		return middle.Add(direction.Scale(min(c.between(1.5, 4), walls.cast(middle, direction, 5).metres-personRadius)))
	}
	p := &person{from: reach(way.Scale(-1)), to: reach(way), speed: c.between(0.4, 1.6)}
	if p.at = p.from; c.IntN(5) == 0 {
		p.linger = c.between(1, 30)
	}
	if walls.cast(pose.Point, pose.Frame().Ahead, ahead+1).metres > ahead+personRadius && roomToStop(s.rover, p.at) > 0 {
		c.people, c.crossed = append(c.people, p), c.crossed+1
	}
}

func (p *person) walk(r *rover, tick float64) {
	const patience = 5 // seconds, after which one turns back
	if p.linger > 0 && p.at.Dist(p.to) <= p.at.Dist(p.from) {
		p.linger -= tick
		return
	}
	next := p.at.Lerp(p.to, min(1, p.speed*tick/p.at.Dist(p.to)))
	if room := roomToStop(r, next); room > 0 || room > roomToStop(r, p.at) {
		p.at, p.waited = next, 0
	} else if p.waited += tick; p.waited > patience {
		p.from, p.to, p.waited = p.to, p.from, 0
	}
}

// roomToStop returns the gap between a person and all that the rover would sweep if it saw them now.
func roomToStop(r *rover, at nav.Point) float64 {
	const reaction, margin = 0.3, 0.05 // seconds: a scan's period and delay, and the drive's; metres
	const chords = 4
	c, pose, moving := r.Setup.Config, r.chassis.pose, r.chassis.twist
	seconds := (reaction + math.Abs(moving.V)/(2*c.Motor.Accel)) / chords
	least := math.Inf(1)
	for _, turn := range [...]float64{moving.W, 0} { // it brakes along its arc, which may be straightening
		for from, i := pose, 0; i < chords; i++ {
			to := from.Advance(moving.V*seconds, turn*seconds)
			_, distance := at.Project(from.Point, to.Point)
			least, from = min(least, distance), to
		}
	}
	return least - c.Robot.Radius() - personRadius - margin
}
