package mission

import (
	"errors"
	"fmt"
	"strings"

	"roverd/fsm"
	"roverd/nav"
	"roverd/nav/route"
)

// Blocked is the output of a state that finds no way to go on.
const Blocked = "Blocked"

// wheels is the claim of everything that drives.
const wheels = "the wheels"

// gotoState asks for a route and follows it. Its steps are a machine of their own.
type gotoState struct {
	fsm.Base[*Runner]
	settings struct {
		Label       string      `toml:"label"`
		Position    *[2]float64 `toml:"position"`
		Start       string      `toml:"start_label"`
		Checkpoints []string    `toml:"checkpoint_labels"`
		KeepOrder   bool        `toml:"keep_checkpoint_order"`
	}
	Steps *fsm.Machine[*Runner]
}

func gotoType(steps *fsm.Chart[*Runner]) fsm.Type[*Runner] {
	return fsm.Type[*Runner]{
		Name: "Goto", Outputs: []string{fsm.OK, Blocked}, Failures: []string{Blocked},
		Claims: []string{wheels}, Chart: steps,
		New: func() fsm.State[*Runner] { return &gotoState{Steps: steps.New(observe)} },
	}
}

func (g *gotoState) Configure(s fsm.Settings) error {
	// A later layer's destination replaces an earlier one of either kind.
	_, label := s["label"]
	_, position := s["position"]
	if label && position {
		return errors.New("give a label or a position, not both")
	}
	if label || position {
		g.settings.Label, g.settings.Position = "", nil
	}
	return s.Decode(&g.settings)
}

func (g *gotoState) mission() route.Mission {
	s := &g.settings
	m := route.Mission{Start: s.Start, Goal: s.Label, Checkpoints: s.Checkpoints, KeepOrder: s.KeepOrder}
	if s.Position != nil {
		m.Position = &nav.Point{X: s.Position[0], Y: s.Position[1]}
	}
	return m
}

// gotoSettings returns the settings of the Goto that drives m.
func gotoSettings(m route.Mission) fsm.Settings {
	s := fsm.Settings{"start_label": m.Start, "checkpoint_labels": m.Checkpoints, "keep_checkpoint_order": m.KeepOrder}
	if m.Position != nil {
		s["position"] = []float64{m.Position.X, m.Position.Y}
	} else {
		s["label"] = m.Goal
	}
	return s
}

func (g *gotoState) Start(r *Runner) {
	m := g.mission()
	if r.s.Fleet {
		m = r.courseGoal()
	}
	info := route.MissionInfo{Mission: m, Description: describe(m)}
	r.beginLeg(leg{Rest: m, NextRow: r.rowFor(m), Reason: "new goal: " + info.Description})
	r.s.Short = true
	r.s.Manager.Announce(info)
	g.Steps.Start(r)
}

func (g *gotoState) Run(r *Runner) fsm.Result {
	if r.s.Fleet && !r.s.Book.Driving() && !r.s.Leg.Routed {
		r.s.Short = false
		return fsm.Done(fsm.OK, "the order has no node to drive to")
	}
	r.order.Activity = Traversing
	result := g.Steps.Step(r)
	if result.Output == fsm.OK && r.s.Leg.Routed {
		r.s.Short, r.s.Leg.Number, r.s.Leg.Routed = !r.atGoal(), 0, false
	}
	return result
}

func (g *gotoState) Teardown(r *Runner) {
	g.Steps.Teardown(r)
	r.s.Manager.Abandon("the goal was given up")
	r.s.Leg, r.s.Trouble = leg{NextRow: r.s.Leg.NextRow}, Trouble{}
}

func (g *gotoState) Child(*Runner) *fsm.Machine[*Runner] { return g.Steps }

func describe(m route.Mission) string {
	text := "to the end of the route"
	if m.Position != nil {
		text = fmt.Sprintf("to (%.2f, %.2f)", m.Position.X, m.Position.Y)
	} else if m.Goal != "" {
		text = "to " + m.Goal
	}
	if m.Start != "" {
		text = "from " + m.Start + " " + text
	}
	if len(m.Checkpoints) > 0 {
		text += " by " + strings.Join(m.Checkpoints, ", ")
	}
	return text
}
