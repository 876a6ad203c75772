// Package planner answers route requests from a site's graph, waypoint list or
// map. It is slow work, to be done off the control loop.
package planner

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"roverd/internal/check"
	"roverd/internal/site"
	"roverd/internal/site/picture"
	"roverd/internal/site/wall"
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

// A Planner plans for one rover on one site. It is safe for concurrent use, and one search does not wait for another.
type Planner struct {
	current atomic.Pointer[layout]
	idle    atomic.Pointer[gridplan.Planner] // nil while a search has it
	version atomic.Int64                     // of the last route
}

// A layout is one version of the site, indexed by label. Only its cache of lengths changes.
type layout struct {
	site   site.Site
	rover  Rover
	labels []string
	spots  map[string]spot

	walls       *wall.Index                // nil without a map
	barredEdges func() []*wall.Obstruction // worked out once

	lengthsMu sync.Mutex // held by a search for charging stops
	lengths   lengths
}

// A searcher is a layout with a grid planner that no one else is using.
type searcher struct {
	*layout
	grid *gridplan.Planner
}

// New returns a planner for the site, whose contents must not change afterwards.
func New(s *site.Site, rover Rover) *Planner {
	p := &Planner{}
	var index *wall.Index
	if s.Map != nil {
		index = wall.NewIndex(s.Map)
	}
	p.current.Store(newLayout(s, rover, index))
	p.idle.Store(gridplan.New(s.Map, rover.Footprint))
	return p
}

// SetSite gives later searches an edited site, which must have the same map. It does not wait for those under way.
func (p *Planner) SetSite(s *site.Site) {
	old := p.current.Load()
	p.current.Store(newLayout(s, old.rover, old.walls))
}

// acquire makes another grid planner only if the idle one is in use, since each is large.
func (p *Planner) acquire() searcher {
	sr := searcher{p.current.Load(), p.idle.Swap(nil)}
	if sr.grid == nil {
		sr.grid = gridplan.New(sr.site.Map, sr.rover.Footprint)
	}
	return sr
}

// release keeps the grid planner for the next search. Do not defer it: after a panic its buffers may be half written.
func (p *Planner) release(sr searcher) { p.idle.Store(sr.grid) }

// Answer plans a route, and gives it the next version and a picture. It never panics.
func (p *Planner) Answer(req route.Request) route.Answer {
	return p.answer(req, func(r route.Route) (route.Route, error) {
		scene := p.Scene(r, req.Keepouts)
		scene.Seen = req.Seen
		data, err := picture.PNG(scene, pictureSize)
		r.Version = int(p.version.Add(1))
		r.Picture = route.Picture{Encoding: route.EncodingPNG, Length: len(data), Data: data}
		return r, err
	})
}

// Estimate is Answer for a route that will not be driven: it gives only the statistics.
func (p *Planner) Estimate(req route.Request) route.Answer {
	return p.answer(req, func(r route.Route) (route.Route, error) { return route.Route{Stats: r.Stats}, nil })
}

func (p *Planner) answer(req route.Request, finish func(route.Route) (route.Route, error)) (answer route.Answer) {
	defer func() {
		if cause := recover(); cause != nil {
			answer = route.Answer{ID: req.ID, Outcome: route.Failed, Message: fmt.Sprint("the planner broke down: ", cause)}
		}
	}()
	r, err := p.Search(req)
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
	sr := p.acquire()
	r, err := sr.search(req)
	p.release(sr)
	return r, err
}

func (sr searcher) search(req route.Request) (route.Route, error) {
	var t trip
	var err error
	if len(req.Course) > 0 {
		t, err = sr.resolveCourse(req.Course)
	} else {
		t, err = sr.resolve(req.Mission)
	}
	if err != nil {
		return route.Route{}, err
	}
	if !req.From.Finite() {
		return route.Route{}, errors.New("the rover's pose is not a number")
	}
	way, err := sr.newJob(req).plan(t)
	if err != nil {
		return route.Route{}, err
	}
	stats := route.Stats{Length: way.length(), Waypoints: len(way.waypoints)}
	stats.Energy = stats.Length * sr.rover.WhPerMetre
	if sr.rover.Speed > 0 {
		stats.Time = stats.Length / sr.rover.Speed
	}
	return route.Route{Waypoints: way.waypoints, Labels: append([]string{}, way.labels...), Stats: stats}, nil
}

// StartPose returns where a rover with no configured pose is taken to stand: at the
// route's start, facing along it, or at the origin if nothing says where that is.
func (p *Planner) StartPose(m route.Mission) nav.Pose {
	sr := p.acquire()
	pose := sr.startPose(m)
	p.release(sr)
	return pose
}

func (sr searcher) startPose(m route.Mission) nav.Pose {
	if m.Start == "" && sr.site.Graph != nil {
		m.Start = sr.site.Graph.Nodes[0].Label
	}
	found, ok := sr.spots[m.Start]
	start := found.at
	if !ok && len(sr.site.List) == 0 {
		return nav.Pose{}
	} else if !ok {
		start = sr.site.List[0].Point
	}
	t, err := sr.resolve(m)
	if err != nil {
		return nav.Pose{Point: start}
	}
	j := sr.newJob(route.Request{Mission: m})
	j.placed = false
	way, err := j.plan(t)
	if err != nil { // the first request will say why
		return nav.Pose{Point: start}
	}
	return way.firstPose()
}

// Scene returns a picture of the site and of r, with the named keep-out zones.
func (p *Planner) Scene(r route.Route, keepouts []string) picture.Scene {
	l := p.current.Load()
	s := picture.Scene{Map: l.site.Map, Graph: l.site.Graph, Route: r.Waypoints, Keepouts: polygons(l.inForce(keepouts))}
	for _, place := range l.site.Places {
		s.Marks = append(s.Marks, picture.Mark{Label: place.Label, At: place.Position})
	}
	if len(r.Waypoints) > 0 {
		s.Title = fmt.Sprintf("Route of %.1f m, about %.0f s", r.Stats.Length, r.Stats.Time)
	}
	return s
}

func (l *layout) inForce(names []string) []site.Keepout {
	return slices.DeleteFunc(slices.Clone(l.site.Keepouts), func(k site.Keepout) bool { return !slices.Contains(names, k.Name) })
}
