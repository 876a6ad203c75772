package fsm_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"roverd/fsm"
)

// audit checks the life cycle of every state as it happens.
type audit struct {
	t       *rapid.T
	visits  int
	live    map[int]int // the tick in which each visit last started or ran
	open    []string    // the paths of the active states
	changes map[string]int
	history []string
}

// audited is a probe that reports to an audit.
type audited struct {
	probe
	Visit     int
	Stopped   bool
	Suspended bool
	audit     *audit
}

func (s *audited) check(what string, ok bool) {
	a := s.audit
	a.history = append(a.history, fmt.Sprint(s.Visit, what))
	if _, live := a.live[s.Visit]; !live || !ok {
		a.t.Fatalf("%s of %s, visit %d, is out of turn (live: %v)", what, s.settings.ID, s.Visit, live)
	}
}

func (s *audited) Start(w *world) {
	fresh := s.Visit == 0
	s.audit.visits++
	s.Visit, s.audit.live[s.audit.visits] = s.audit.visits, w.tick
	s.check("start", fresh)
}

func (s *audited) Run(w *world) fsm.Result {
	s.check("run", !s.Stopped && !s.Suspended && s.audit.live[s.Visit] < w.tick)
	s.audit.live[s.Visit] = w.tick
	return s.probe.Run(w)
}

func (s *audited) Stop(*world)     { s.check("stop", !s.Stopped); s.Stopped = true }
func (s *audited) Suspend(*world)  { s.check("suspend", !s.Suspended); s.Suspended = true }
func (s *audited) Continue(*world) { s.check("continue", s.Suspended); s.Suspended = false }
func (s *audited) Teardown(*world) { s.check("teardown", true); delete(s.audit.live, s.Visit) }

// bracket is an option on every state, built-in ones too, that checks the nesting.
type bracket struct{ audit *audit }

func (*bracket) Configure(fsm.Settings) error { return nil }

func (b *bracket) Start(_ *world, at fsm.Place) {
	a, parent := b.audit, at.Path[:strings.LastIndex(at.Path, "/")]
	if slices.Contains(a.open, at.Path) || at.Depth > 0 && !slices.Contains(a.open, parent) {
		a.t.Fatalf("%s starts while %v are active", at.Path, a.open)
	}
	a.open = append(a.open, at.Path)
}

func (b *bracket) Teardown(_ *world, at fsm.Place) {
	a := b.audit
	i := slices.Index(a.open, at.Path)
	if i < 0 || slices.ContainsFunc(a.open, func(p string) bool { return strings.HasPrefix(p, at.Path+"/") }) {
		a.t.Fatalf("%s ends while %v are active", at.Path, a.open)
	}
	a.open = slices.Delete(a.open, i, i+1)
}

func (a *audit) observe(_ *world, c fsm.Change) {
	a.history = append(a.history, fmt.Sprint(c))
	if c.From != "" {
		a.changes[c.Machine]++
	}
	if c.Reason == "" {
		a.t.Fatalf("no reason in %+v", c)
	}
}

func drawMachine(t *rapid.T, names []string) fsm.Settings {
	name := rapid.SampledFrom(names)
	var transitions [][]string
	for _, from := range names {
		if rapid.IntRange(0, 3).Draw(t, "leads on") > 0 {
			transitions = append(transitions, []string{from, fsm.Default, name.Draw(t, "to"),
				rapid.SampledFrom([]string{"Auto", "StepByStep", "Strict"}).Draw(t, "kind")})
		}
	}
	return fsm.Settings{
		"init": names[len(names)-1], "transitions": transitions,
		"managed": rapid.IntRange(0, 7).Draw(t, "managed") == 7, "step_by_step": rapid.Bool().Draw(t, "stepping"),
	}
}

// drawTable makes states that contain only those before them.
func drawTable(t *rapid.T) (table fsm.Settings, names []string) {
	states := fsm.Settings{"Idle": fsm.Settings{"base": "Audited", "id": "Idle", "bracket": true}}
	for i := range rapid.IntRange(2, 8).Draw(t, "states") {
		name := fmt.Sprint("S", i)
		s := fsm.Settings{"base": "Audited", "id": name, "ticks": rapid.IntRange(0, 3).Draw(t, "ticks"),
			"output": rapid.SampledFrom([]string{"OK", "Blocked"}).Draw(t, "output")}
		if i > 1 {
			children := rapid.SliceOfNDistinct(rapid.SampledFrom(names), 1, min(i, 3), rapid.ID).Draw(t, "children")
			switch base := rapid.SampledFrom([]string{"Meta", "Parallel", "Pause", "Tasks"}).Draw(t, "base"); base {
			case "Meta":
				s = drawMachine(t, children)
				s["base"] = base
			case "Parallel":
				s = fsm.Settings{"base": base, "states": children}
			case "Pause":
				s = fsm.Settings{"base": base, "duration": 2}
			case "Tasks":
				s = fsm.Settings{"base": base, "tasks": fsm.Settings{"t": fsm.Settings{"type": "approach", "completion": fsm.Settings{"speed": 3}}}}
			}
		}
		s["bracket"] = true
		states[name], names = s, append(names, name)
	}
	table = drawMachine(t, names)
	table["states"], table["idle_keep_state"] = states, rapid.Bool().Draw(t, "keep")
	return table, names
}

func auditedRun(t *rapid.T, table fsm.Settings, idle string, script []string, restoring bool) []string {
	a := &audit{t: t, live: map[int]int{}, changes: map[string]int{}}
	lib := newLibrary()
	lib.Register(fsm.Type[*world]{Name: "Audited", Outputs: []string{"OK", "Late", "Blocked"}, Failures: []string{"Blocked"},
		New: func() state { return &audited{audit: a} }})
	lib.RegisterOptions(fsm.OptionType[*world]{Keys: []string{"bracket"}, New: func() fsm.Option[*world] { return &bracket{a} }})
	c, err := lib.Load("m", "", table, nil, withAlarm("S0"), func(s *spec) { s.Idle = idle })
	if err != nil {
		t.Fatal(err)
	}
	w, m := &world{quiet: true}, c.New(a.observe)
	for _, line := range slices.Concat([]string{"start"}, script, []string{"teardown"}) {
		clear(a.changes)
		a.history = append(a.history, command(w, m, line), command(w, m, "where"))
		for name, count := range a.changes {
			if count > 1 {
				t.Fatalf("%s changed %d times in one %s", name, count, line)
			}
		}
		if restoring {
			if m, err = copyOf(m, c.New(a.observe)); err != nil {
				t.Fatal(err)
			}
		}
	}
	if len(a.live) > 0 || len(a.open) > 0 {
		t.Fatalf("never torn down: visits %v, states %v", a.live, a.open)
	}
	return a.history
}

func TestRandomMachinesKeepTheLifeCycle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table, names := drawTable(t)
		commands := append(slices.Repeat([]string{"tick", "tick", "tick", "next"}, 5),
			"interrupt", "suspend", "continue", "continue", "alarm", "start")
		for _, name := range names {
			commands = append(commands, "resume "+name)
			if rapid.Bool().Draw(t, "nested") {
				commands = append(commands, "resume "+names[len(names)-1]+"/"+name)
			}
		}
		script := rapid.SliceOfN(rapid.SampledFrom(commands), 30, 80).Draw(t, "script")
		idle := rapid.SampledFrom([]string{"", "Idle"}).Draw(t, "idle")
		if diff := cmp.Diff(auditedRun(t, table, idle, script, false), auditedRun(t, table, idle, script, true)); diff != "" {
			t.Fatalf("saving and restoring changed the run:\n%s", diff)
		}
	})
}
