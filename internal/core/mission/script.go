package mission

import (
	"strings"

	"roverd/fsm"
	"roverd/internal/core/navigate"
	"roverd/internal/site"
	"roverd/nav/route"
)

// chartName is what a mission's machine is called in events and diagrams.
const chartName = "mission"

// A Script is a mission that has been checked and is ready to run.
type Script struct {
	chart     *fsm.Chart[*Runner]
	isDefault bool // it is the default script
}

// library returns the states that missions are made of.
func library(s *site.Site) (*fsm.Library[*Runner], error) {
	var chargers []string
	for _, c := range s.Chargers {
		chargers = append(chargers, c.Label)
	}
	steps, err := navigate.Steps("Goto", func(r *Runner) *navigate.Navigator { return r.env.Navigator })
	if err != nil {
		return nil, err
	}
	lib := fsm.NewLibrary((*Runner).now)
	lib.Register(gotoType(steps), fsm.TypeOf[*Runner, reportState]("Report", fsm.OK), dockType("Dock", false, chargers), dockType("Undock", true, chargers))
	lib.RegisterTasks(taskTypes()...)
	lib.RegisterOptions(optionType(s.Keepouts))
	return lib, nil
}

// DefaultScript returns the default script: drive m, report, stand.
func DefaultScript(m route.Mission) (*Script, error) {
	lib, err := library(&site.Site{})
	if err != nil {
		return nil, err
	}
	chart, err := lib.Compile(chartName, fsm.Spec[*Runner]{
		Init:        "Goto",
		Configs:     map[string]fsm.Settings{"Goto": gotoSettings(m), "Report": {"message": "at the goal"}},
		Transitions: []fsm.Transition{{From: "Goto", Output: fsm.OK, To: "Report", Kind: fsm.Auto}},
	})
	if err != nil {
		return nil, err
	}
	return &Script{chart: chart, isDefault: true}, nil
}

// Load returns the script in a [mission] table. source names the file that holds the table,
// and read reads its states_files. The errors are joined, each an *fsm.Error.
func Load(table fsm.Settings, source string, read func(path string) (fsm.Settings, error), s *site.Site) (*Script, error) {
	lib, err := library(s)
	if err != nil {
		return nil, err
	}
	chart, err := lib.Load(chartName, source, table, read)
	if err != nil {
		return nil, err
	}
	return &Script{chart: chart}, nil
}

// A State is one of a script's states.
type State struct {
	Path   string
	Source string         // the file that defines it; empty if it is built in
	Bases  []string       // the nearest first
	Goal   *route.Mission // if it is a Goto
}

// Walk visits every state that the script can enter, from the first on. The errors that
// visit returns are joined, each as an *fsm.Error that names the state.
func (s *Script) Walk(visit func(State) error) error {
	return s.chart.Walk(func(use fsm.Use[*Runner]) error {
		state := State{Path: use.Path, Source: use.Source, Bases: use.Bases}
		if g, ok := use.State.(*gotoState); ok {
			state.Goal = new(g.mission())
		}
		return visit(state)
	})
}

// FirstGoal returns what the script's first Goto asks for, and the zones then in force; ok is false if it has none.
func (s *Script) FirstGoal(where *site.Site) (goal route.Mission, keepouts []string, ok bool) {
	var before []fsm.Use[*Runner]
	_ = s.chart.Walk(func(use fsm.Use[*Runner]) error {
		if g, isGoto := use.State.(*gotoState); !ok {
			before = append(before, use)
			if isGoto {
				goal, ok = g.mission(), true
			}
		}
		return nil
	})
	switches := site.Switches{}
	for _, use := range before {
		for _, option := range use.Options {
			if o, ours := option.(*options); ours {
				where.Switch(switches, o.settings.Add, o.settings.Remove)
				if ended := !strings.HasPrefix(before[len(before)-1].Path+"/", use.Path+"/"); ended {
					where.Switch(switches, o.settings.AddAfter, o.settings.RemoveAfter)
				}
			}
		}
	}
	return goal, where.AppendInForce(nil, switches), ok
}

// Warnings lists what is suspect in the script, such as a state that cannot be reached.
func (s *Script) Warnings() []string { return s.chart.Warnings() }

// Figure returns the script's chart, for diagrams. A nil script has none.
func (s *Script) Figure() fsm.Figure {
	if s == nil {
		return nil
	}
	return s.chart
}
