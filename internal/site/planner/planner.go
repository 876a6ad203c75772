// Package planner answers route requests from a site's graph, waypoint list or
// map. It is slow work, to be done off the control loop.
package planner

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"roverd/internal/check"
	"roverd/internal/site"
	"roverd/internal/site/picture"
	"roverd/nav"
	"roverd/nav/gridplan"
	"roverd/nav/route"
)

const (
	maxCheckpoints = 200
	maxWaypoints   = 1_000_000
	pictureSize    = 400 // pixels; small, as every replan draws one
	near           = 0.3 // m; a rover this close to a point is there
)

// A Rover is what the search and the statistics need to know of the machine.
type Rover struct {
	Footprint         nav.Footprint
	Speed, WhPerMetre float64
}

// A Planner plans for one rover on one site. It is safe for concurrent use,
// and works on one search at a time.
type Planner struct {
	site   site.Site
	rover  Rover
	labels []string
	spots  map[string]spot

	mu      sync.Mutex
	grid    *gridplan.Planner
	lengths lengths
	version int
}

// New returns a planner for the site, whose contents must not change afterwards.
func New(s *site.Site, rover Rover) *Planner {
	p := &Planner{site: *s, rover: rover, grid: gridplan.New(s.Map, rover.Footprint)}
	if g := p.site.Graph; g != nil && len(g.Nodes) > 0 {
		p.site.List = nil
	} else {
		p.site.Graph = nil
	}
	p.indexLabels()
	return p
}

// Answer plans a route, and gives it the next version and a picture. It never panics.
func (p *Planner) Answer(req route.Request) route.Answer {
	return p.answer(req, func(r route.Route) (route.Route, error) {
		scene := p.Scene(r, req.Keepouts)
		scene.Seen = req.Seen
		data, err := picture.PNG(scene, pictureSize)
		p.version++
		r.Version = p.version
		r.Picture = route.Picture{Encoding: route.EncodingPNG, Length: len(data), Data: data}
		return r, err
	})
}

// Estimate is Answer for a route that will not be driven: it gives only the statistics.
func (p *Planner) Estimate(req route.Request) route.Answer {
	return p.answer(req, func(r route.Route) (route.Route, error) { return route.Route{Stats: r.Stats}, nil })
}

func (p *Planner) answer(req route.Request, finish func(route.Route) (route.Route, error)) (answer route.Answer) {
	p.mu.Lock()
	defer p.mu.Unlock()
	defer func() {
		if cause := recover(); cause != nil {
			p.grid = nil // its buffers may be half written
			answer = route.Answer{ID: req.ID, Outcome: route.Failed, Message: fmt.Sprint("the planner broke down: ", cause)}
		}
	}()
	r, err := p.search(req)
	if err == nil {
		r, err = finish(r)
	}
	if err != nil {
		return refusal(req.ID, err)
	}
	return route.Answer{ID: req.ID, Outcome: route.Planned, Route: r}
}

func refusal(id int, err error) route.Answer {
	answer := route.Answer{ID: id, Outcome: route.Failed, Message: err.Error()}
	if errors.Is(err, gridplan.ErrNoWay) {
		answer.Outcome = route.NoWay
	} else if _, ok := errors.AsType[*check.Problem](err); ok {
		answer.Outcome, answer.Message = route.InvalidMap, oneLine(err)
	}
	return answer
}

// Search plans a route with no version and no picture. The error wraps
// gridplan.ErrNoWay if there is no way, or is that of Check.
func (p *Planner) Search(req route.Request) (route.Route, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.search(req)
}

func (p *Planner) search(req route.Request) (route.Route, error) {
	var t trip
	var err error
	if len(req.Course) > 0 {
		t, err = p.resolveCourse(req.Course)
	} else {
		t, err = p.resolve(req.Mission)
	}
	if err != nil {
		return route.Route{}, err
	}
	if !req.From.Finite() {
		return route.Route{}, errors.New("the rover's pose is not a number")
	}
	way, err := p.newJob(req).plan(t)
	if err != nil {
		return route.Route{}, err
	}
	stats := route.Stats{Length: way.length(), Waypoints: len(way.waypoints)}
	stats.Energy = stats.Length * p.rover.WhPerMetre
	if p.rover.Speed > 0 {
		stats.Time = stats.Length / p.rover.Speed
	}
	return route.Route{Waypoints: way.waypoints, Labels: append([]string{}, way.labels...), Stats: stats}, nil
}

// gridPlanner needs p.mu to be held.
func (p *Planner) gridPlanner() *gridplan.Planner {
	if p.grid == nil {
		p.grid = gridplan.New(p.site.Map, p.rover.Footprint)
	}
	return p.grid
}

// StartPose returns where a rover with no configured pose is taken to stand: at the
// route's start, facing along it, or at the origin if nothing says where that is.
func (p *Planner) StartPose(m route.Mission) nav.Pose {
	if m.Start == "" && p.site.Graph != nil {
		m.Start = p.site.Graph.Nodes[0].Label
	}
	start, ok := p.Locate(m.Start)
	if !ok && len(p.site.List) == 0 {
		return nav.Pose{}
	} else if !ok {
		start = p.site.List[0].Point
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	t, err := p.resolve(m)
	if err != nil {
		return nav.Pose{Point: start}
	}
	j := p.newJob(route.Request{Mission: m})
	j.placed = false
	way, err := j.plan(t)
	if err != nil { // the first request will say why
		return nav.Pose{Point: start}
	}
	return way.firstPose()
}

// Scene returns a drawing's worth of the site and of r, with the named keep-out zones.
func (p *Planner) Scene(r route.Route, keepouts []string) picture.Scene {
	s := picture.Scene{Map: p.site.Map, Graph: p.site.Graph, Route: r.Waypoints, Keepouts: polygons(p.inForce(keepouts))}
	for _, place := range p.site.Places {
		s.Marks = append(s.Marks, picture.Mark{Label: place.Label, At: place.Position})
	}
	if len(r.Waypoints) > 0 {
		s.Title = fmt.Sprintf("Route of %.1f m, about %.0f s", r.Stats.Length, r.Stats.Time)
	}
	return s
}

func (p *Planner) inForce(names []string) []site.Keepout {
	return slices.DeleteFunc(slices.Clone(p.site.Keepouts), func(k site.Keepout) bool { return !slices.Contains(names, k.Name) })
}
