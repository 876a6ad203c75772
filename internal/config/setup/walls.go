package setup

import (
	"cmp"
	"errors"
	"fmt"

	"roverd/internal/check"
	"roverd/internal/site"
	"roverd/internal/site/planner"
	"roverd/nav/route"
)

// openDoors gives the site a map with its doors open, and keeps the one that was read.
func (r *Rover) openDoors(s *site.Site) {
	var useless []site.Door
	r.DrawnMap = s.Map
	s.Map, useless = site.OpenDoors(s.Map, r.Config.Map.Doors)
	for _, door := range useless {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the door %q covers nothing that a map shows as shut, so it has no effect", door.Name))
	}
}

// warnOfWalls names the first few legs or edges that the map's walls bar.
func (r *Rover) warnOfWalls() {
	const mostNamed = 5
	effect := "so the rover goes round it if it can; " + planner.DoorHint
	switch {
	case r.Site.Sketch:
		effect = "but with nav.localize = false the map is taken for a sketch, and only the LiDARs stop the rover there"
	case r.Site.Graph != nil:
		effect = "so routes take other edges, or else go round it if they can; " + planner.DoorHint
	}
	lines := r.Planner.BarredLines()
	for _, line := range lines[:min(len(lines), mostNamed)] {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%v, %s", line, effect))
	}
	if len(lines) > mostNamed {
		r.Warnings = append(r.Warnings, fmt.Sprintf("mapped walls bar %d more legs or edges", len(lines)-mostNamed))
	}
}

// CheckRoutes plans from the start to the mission's goals, and reports the routes that are refused for a mapped wall.
func (r *Rover) CheckRoutes() error {
	const mostGoals = 100
	if r.Site.Sketch || len(r.Planner.BarredLines()) == 0 {
		return nil
	}
	var problems check.List
	first, _ := r.FirstRequest()
	goals, told := 0, map[string]bool{}
	for _, state := range r.States {
		if state.Goal == nil || goals == mostGoals {
			continue
		}
		goals++
		req := route.Request{From: first.From, Mission: *state.Goal}
		req.Mission.Start = cmp.Or(req.Mission.Start, first.Mission.Start)
		_, err := r.Planner.Search(req)
		if refusal, ok := errors.AsType[*planner.WallError](err); ok && !told[refusal.Error()] {
			told[refusal.Error()] = true
			problems.Addf("route.graph", "%v", refusal)
		}
	}
	return r.Config.Explain(problems.Err())
}
