package setup

import (
	"errors"
	"path/filepath"
	"strings"

	"roverd/fsm"
	"roverd/internal/check"
	"roverd/internal/config"
	"roverd/internal/core/mission"
	"roverd/nav/route"
)

func (r *Rover) loadMission(from files) error {
	var problems check.List
	m := r.Config.Route.Mission
	named := m.Goal != "" || m.Position != nil || len(m.Checkpoints) > 0
	switch {
	case r.Config.Mission.Table != nil:
		if named {
			r.Warnings = append(r.Warnings, "[mission] is run, so the goal and checkpoints of [route] are not")
		}
		problems.Nest("", r.loadScript(from))
	case named || len(r.Site.List) > 0:
		script, err := mission.DefaultScript(m)
		if err != nil {
			return err
		}
		problems.Nest("route", r.setScript(script, func(route.Mission) error { return nil }))
		problems.Nest("route", r.Planner.Check(m))
	}
	return problems.Err()
}

// setScript makes script the rover's mission, and checks each of its goals with checkGoal.
func (r *Rover) setScript(script *mission.Script, checkGoal func(route.Mission) error) error {
	r.Core.Mission.Script, r.Warnings = script, append(r.Warnings, script.Warnings()...)
	return script.Walk(func(s mission.State) error {
		r.States = append(r.States, s)
		if s.Goal == nil {
			return nil
		}
		return checkGoal(*s.Goal)
	})
}

func (r *Rover) loadScript(from files) error {
	// The engine takes the folder for states_files from the source's name.
	source := filepath.Join(r.Config.Mission.Dir, "[mission]")
	bytesRead := 0
	read := func(path string) (fsm.Settings, error) {
		table, err := from.readStates(path, &bytesRead)
		if err == nil {
			r.statesFiles[path], err = config.FormatTable(table)
		}
		return table, err
	}
	script, err := mission.Load(r.Config.Mission.Table, source, read, &r.Core.Site)
	if err == nil {
		err = r.setScript(script, r.checkGoto)
	}
	var problems check.List
	for _, e := range check.Split(err) {
		key, cause := keyOf(e, source)
		problems.Addf(key, "%v", cause)
	}
	for i, w := range r.Warnings {
		r.Warnings[i] = strings.TrimPrefix(w, source+": ")
	}
	return problems.Err()
}

// checkGoto reports the planner's errors about a goal, under the setting names of a Goto.
func (r *Rover) checkGoto(m route.Mission) error {
	if m.Goal == "" && m.Position == nil && len(m.Checkpoints) == 0 && len(r.Site.List) == 0 {
		return errors.New("a Goto needs a label or a position")
	}
	var errs []error
	rename := strings.NewReplacer("goal_label", "label", "goal", "position")
	for _, p := range check.Problems(r.Planner.Check(m)) {
		errs = append(errs, &fsm.Error{Setting: rename.Replace(p.Key), Err: errors.New(p.Cause)})
	}
	return errors.Join(errs...)
}

// keyOf returns the configuration key that is nearest to an error
// in a script, and the error without what that key already says.
func keyOf(err error, source string) (key string, cause error) {
	e, ok := errors.AsType[*fsm.Error](err)
	switch {
	case !ok || e.Source == "":
		return "mission", err
	case e.Source != source:
		return "mission.states_files", err
	case e.State == "mission":
		return strings.TrimSuffix("mission."+e.Setting, "."), &fsm.Error{Nearest: e.Nearest, Err: e.Err}
	}
	key = strings.TrimSuffix("mission.states."+e.State+"."+e.Setting, ".")
	return key, &fsm.Error{State: e.State, Nearest: e.Nearest, Err: e.Err}
}

// FirstRequest returns the request for the mission's first route; ok is false if it has none.
func (r *Rover) FirstRequest() (req route.Request, ok bool) {
	if script := r.Core.Mission.Script; script != nil {
		req.Mission, req.Keepouts, ok = script.FirstGoal(r.Site)
	}
	req.From = r.Core.Estimate.Start
	return req, ok
}
