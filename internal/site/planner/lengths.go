package planner

import (
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/route"
)

const maxLengths = 4096 // remembered between requests

// A lengthQuery is a way whose length is wanted.
type lengthQuery struct {
	from   nav.Pose
	on     route.Edge
	to     nav.Point
	label  string // of the place at to, if it has one
	direct bool
}

// A link is a lengthQuery and its length: the straight line until it is measured, infinite if there is no way.
type link struct {
	lengthQuery
	length   float64
	measured bool
}

// lengths remembers what has been measured with one set of keep-out zones in force.
type lengths struct {
	keepouts []string
	known    map[lengthQuery]float64
}

// A measurer measures a way with the same search that would plan it.
type measurer struct {
	job   *job
	spots map[string]spot
	known map[lengthQuery]float64
}

func (sr searcher) newMeasurer(keepouts []string) measurer {
	if sr.lengths.known == nil || len(sr.lengths.known) > maxLengths || !slices.Equal(keepouts, sr.lengths.keepouts) {
		sr.lengths = lengths{slices.Clone(keepouts), map[lengthQuery]float64{}}
	}
	return measurer{sr.newJob(route.Request{Keepouts: keepouts}), sr.spots, sr.lengths.known}
}

func (r measurer) link(e lengthQuery) link {
	if length, ok := r.known[e]; ok {
		return link{e, length, true}
	}
	return link{e, e.from.Dist(e.to), false}
}

func (r measurer) measure(l *link) {
	goal := spot{at: l.to, node: offGraph}
	if s, ok := r.spots[l.label]; ok && s.node != offGraph {
		goal = s
	}
	r.job.req.From, r.job.req.OnEdge, r.job.req.Direct = l.from, l.on, l.direct
	if way, err := r.job.plan(trip{goal: goal}); err != nil {
		l.length = math.Inf(1)
	} else {
		l.length = max(l.length, l.from.Dist(way.waypoints[0].Point)+way.length())
	}
	l.measured, r.known[l.lengthQuery] = true, l.length
}

// nearest returns the shortest link, measuring no more than it must; -1 if there are none.
func (r measurer) nearest(links []link) (index int, length float64) {
	for len(links) > 0 {
		for i := range links {
			if links[i].length < links[index].length {
				index = i
			}
		}
		if links[index].measured {
			return index, links[index].length
		}
		r.measure(&links[index])
	}
	return -1, math.Inf(1)
}
