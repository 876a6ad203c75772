package mission

import (
	"errors"

	"roverd/fsm"
	"roverd/internal/core/navigate"
	"roverd/nav"
	"roverd/nav/route"
)

// wheels is the resource that every driving state claims.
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
		Name: "Goto", Outputs: []string{fsm.OK, navigate.Blocked}, Failures: []string{navigate.Blocked},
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

func (r *Runner) legKind() navigate.Kind {
	switch {
	case r.s.Fleet:
		return navigate.OrderLeg
	case r.s.Goal != nil || r.setup.Script != nil && r.setup.Script.isDefault:
		return navigate.FinalLeg
	}
	return navigate.ScriptLeg
}

func (g *gotoState) Start(r *Runner) {
	r.env.Navigator.Begin(r.legKind(), g.mission())
	r.s.ShortOfGoal = true
	g.Steps.Start(r)
}

func (g *gotoState) Run(r *Runner) (result fsm.Result) {
	navigator := r.env.Navigator
	if r.s.Fleet && !r.s.Book.Driving() && !navigator.Routed() {
		r.s.ShortOfGoal = false
		return fsm.Done(fsm.OK, "the order has no node to drive to")
	}
	r.motion, result = navigator.Drive(r.s.Machine.Handles(navigate.Blocked), func() fsm.Result { return g.Steps.Step(r) })
	if result.Output == fsm.OK && navigator.Routed() {
		achieved := navigator.Finish()
		r.s.ShortOfGoal = !achieved
	}
	return result
}

func (g *gotoState) Teardown(r *Runner) {
	g.Steps.Teardown(r)
	r.env.Navigator.End()
}

func (g *gotoState) Child(*Runner) *fsm.Machine[*Runner] { return g.Steps }
