package mission

import (
	"roverd/fsm"
	"roverd/nav/route"
)

// chartName is what a mission's machine is called in events and diagrams.
const chartName = "mission"

// A Script is a mission that has been checked and is ready to run.
type Script struct {
	chart *fsm.Chart[*Runner]
}

// library returns the states that missions are made of.
func library() (*fsm.Library[*Runner], error) {
	steps, err := gotoSteps()
	if err != nil {
		return nil, err
	}
	lib := fsm.NewLibrary((*Runner).now)
	lib.Register(gotoType(steps), stateType[reportState]("Report", fsm.OK))
	return lib, nil
}

// Plain returns the default script: drive m, report, stand.
func Plain(m route.Mission) (*Script, error) {
	lib, err := library()
	if err != nil {
		return nil, err
	}
	chart, err := lib.Compile(chartName, fsm.Spec[*Runner]{
		Init:        "Goto",
		Configs:     map[string]fsm.Settings{"Goto": gotoSettings(m)},
		Transitions: []fsm.Transition{{From: "Goto", Output: fsm.OK, To: "Report", Kind: fsm.Auto}},
	})
	if err != nil {
		return nil, err
	}
	return &Script{chart: chart}, nil
}
