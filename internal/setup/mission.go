package setup

import (
	"roverd/internal/check"
	"roverd/internal/mission"
)

// hasRoute reports whether [route] says where to go.
func (r *Rover) hasRoute() bool {
	m := r.Config.Route.Mission
	return m.Goal != "" || m.Position != nil || len(m.Checkpoints) > 0 || len(r.Site.List) > 0
}

func (r *Rover) loadMission() error {
	var problems check.List
	if r.Config.Mission.Table != nil {
		problems.Addf("mission", "scripted missions cannot be run yet; use [route]")
	}
	if r.hasRoute() {
		problems.Nest("route", r.Planner.Check(r.Config.Route.Mission))
		script, err := mission.Plain(r.Config.Route.Mission)
		problems.Nest("route", err)
		r.Core.Mission.Script = script
	}
	return problems.Err()
}
