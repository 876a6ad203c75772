package fsm_test

import (
	"testing"

	"roverd/fsm"
)

func TestParallelEndsWithAllAndGivesTheLastChildsOutput(t *testing.T) {
	play(t, load(t, `init = "P"
		states.P = {base = "Parallel", states = ["A", "B"], configs.A.ticks = 3}`+probes("A", "B:ticks=2, output='Other'")), `
		start | A.start B.start
		where | P/A+B
		tick  | A.run B.run
		tick  | A.run B.run
		tick  | A.run B.teardown A.teardown =>Other`)
}

func TestFailureInAParallelReachesTheTop(t *testing.T) {
	text := `init = "P"
		states.P = {base = "Parallel", states = ["M", "Pause"], configs.Pause.duration = 2}
		states.M = {base = "Meta", init = "A"}` + probes("A:output='Blocked'", "B")
	const begin = `
		start | A.start
		tick  | A.run A.teardown
		tick  | `
	play(t, load(t, text), begin+"=>Blocked")
	play(t, load(t, text+`transitions = [["P", "Blocked", "B"]]`), begin+"B.start")
}

func TestKeptParallelRunsAllItsChildren(t *testing.T) {
	play(t, load(t, `init = "P"
		idle_keep_state = true
		transitions = [["P", "OK", "A", "Strict"]]
		states.P = {base = "Parallel", states = ["A", "B"]}`+probes("A", "B")), `
		start | A.start B.start
		tick  | A.run B.run
		tick  | A.run B.run
		next  |
		tick  | A.run B.run B.teardown A.teardown A.start`)
}

func TestMetaIsAMachineOfItsOwn(t *testing.T) {
	play(t, load(t, `init = "M"
		transitions = [["M", "Other", "C"]]
		states.M = {base = "Meta", init = "A", transitions = [["A", "OK", "B"]], configs.B.output = "Other"}`+probes("A", "B", "C")), `
		start | A.start
		where | M/A
		tick  | A.run A.teardown B.start
		tick  | B.run B.teardown C.start`)
}

func TestMetaInheritsFromItsParent(t *testing.T) {
	text := func(top, own string) string {
		return top + `
		init = "P"
		states.P = {base = "Meta", init = "M"}
		states.M = {base = "Meta", init = "A", transitions = [["A", "OK", "B"]]` + own + "}" + probes("A", "B", "Idle")
	}
	const begin = "start | A.start \n tick | A.run "
	play(t, load(t, text("step_by_step = true", ""), withIdle), begin+`A.teardown Idle.start
		where | P/M/Idle waiting
		next  |
		tick  | Idle.run Idle.teardown B.start`)
	play(t, load(t, text("step_by_step = true", ", step_by_step = false")), begin+"A.teardown B.start")
	play(t, load(t, text("idle_keep_state = true", ", managed = true")), begin+"\n tick | A.run")
}

func TestNextReleasesEveryBranchAndIdleStaysOutOfParallels(t *testing.T) {
	play(t, load(t, `init = "P"
		states.P = {base = "Parallel", states = ["M", "N"]}
		states.M = {base = "Meta", init = "A", transitions = [["A", "OK", "B", "Strict"]]}
		states.N = {base = "M", configs.A.id = "a", configs.B.id = "b"}`+probes("A", "B", "Idle"), withIdle), `
		start | A.start a.start
		tick  | A.run A.teardown a.run a.teardown
		where | P/M+N waiting
		next  |
		tick  | B.start b.start`)
}

func TestOptionsWrapTheirStateAndInterruptsGoInnermostFirst(t *testing.T) {
	play(t, load(t, `init = "M"
		states.Slow = {base = "Meta", speed_limit = 5}
		states.M = {base = "Slow", init = "A", speed_limit = 4, configs.A.speed_limit = 2}`+probes("A:speed_limit=3")), `
		later     |
		start     | limit.on(4,m/M,0) limit.on(2,m/M/A,1) A.start
		later     |
		interrupt | A.stop A.teardown limit.off(m/M/A,since=1) limit.off(m/M,since=1)`)
}

func TestResumeAtANestedState(t *testing.T) {
	play(t, load(t, `init = "C"
		transitions = [["C", "OK", "P"]]
		states.P = {base = "Parallel", states = ["M", "N"]}
		states.M = {base = "Meta", init = "A", transitions = [["A", "OK", "B"]]}
		states.N = {base = "Meta", init = "A", configs.A = {id = "a", ticks = 0}}`+probes("A", "B", "C")), `
		start        | C.start
		resume A     | cannot resume: 2 states are named "A": give a path such as "P/M/A"
		resume B     | C.stop C.teardown B.start a.start
		tick         | B.run B.teardown a.run
		resume P/M/B | B.start
		step         | a.run
		resume M/A   | B.stop B.teardown A.start
		tick         | A.run A.teardown B.start a.run`)
}

func TestPause(t *testing.T) {
	for setting, ticks := range map[string]int{"": 1, "duration = 0": 1, "duration = 2": 2, "duration = 2.001": 3} {
		if got := ticksToFinish(t, load(t, "init = 'Pause'\n[configs.Pause]\n"+setting)); got != ticks {
			t.Errorf("%q: %d ticks, want %d", setting, got, ticks)
		}
	}
}

// ticksToFinish gives -1 for a machine that does not finish.
func ticksToFinish(t *testing.T, c *chart) int {
	t.Helper()
	w, m := &world{tick: 100}, c.New(nil)
	m.Start(w)
	for ticks := 1; ticks < 50; ticks++ {
		if w.tick++; m.Step(w).Output == fsm.OK {
			return ticks
		}
	}
	return -1
}

func TestCompletionCriteria(t *testing.T) {
	for _, c := range []struct {
		base, derived string
		ticks         int
	}{
		{"", "", 1},
		{"a.completion.timeout = 4", "", 4},
		{"a.completion.eval = 3", "", 8},
		{"a.completion.speed = 3", "", 3},
		{"a.completion = {eval = 3, timeout = 6}", "", 6},
		{"a.completion.any = [{eval = 3}, {timeout = 20}]", "", 8},
		{"a.completion.all = [{eval = 3}, {timeout = 20}]", "", 20},
		{"a.completion = {all = [{eval = 3}, {any = [{timeout = 9}, {timeout = 30}]}], timeout = 12}", "", 9},
		{"a.completion.timeout = 4", "b = {type = 'approach', completion.timeout = 7}", 7},
		{"a.completion.timeout = 4", "b.type = 'approach'", 4},
		{"a.completion.timeout = 4", "a.id = 'kept'", 4},
		{"a.completion.timeout = 4", "a.completion.eval = 3", 8},
		{"a.completion.timeout = 4", "a.completion = {}", 1},
	} {
		text := "init = 'T'\nstates.T.base = 'B'\nstates.B.base = 'Tasks'\n[states.B.tasks]\na.type = 'approach'\n" +
			c.base + "\n[states.T.tasks]\n" + c.derived
		if got := ticksToFinish(t, load(t, text)); got != c.ticks {
			t.Errorf("%q then %q: %d ticks, want %d", c.base, c.derived, got, c.ticks)
		}
	}
}

func TestTasksAllRunAndOneCanFail(t *testing.T) {
	play(t, load(t, `init = "T"
		[states.T]
		base = "Tasks"
		tasks.a = {type = "approach", id = "a", completion.timeout = 1}
		tasks.b = {type = "approach", id = "b", completion.timeout = 9, fail_at = 3}`), `
		start | a.start b.start
		tick  | a.run b.run
		tick  | a.run b.run
		tick  | a.run b.run b.teardown a.teardown =>Blocked`)
}

// host is a Parent that owns its machine.
type host struct {
	fsm.Base[*world]
	Sub *machine
}

func (h *host) Child(*world) *machine   { return h.Sub }
func (h *host) Start(w *world)          { h.Sub.Start(w) }
func (h *host) Run(w *world) fsm.Result { return h.Sub.Step(w) }
func (h *host) Stop(w *world)           { w.note("host", "stop") }
func (h *host) Teardown(w *world)       { h.Sub.Teardown(w); w.note("host", "teardown") }

// borrower is a Parent whose machine the context owns.
type borrower struct{ fsm.Base[*world] }

func (borrower) Child(w *world) *machine { return w.owned }
func (borrower) Run(w *world) fsm.Result { return w.owned.Step(w) }

func parentChart(t *testing.T, init string) (outer, inner *chart) {
	t.Helper()
	inner = load(t, `init = "A"
		transitions = [["A", "OK", "B", "Strict"]]`+probes("A", "B:ticks=0"))
	lib := newLibrary()
	lib.Register(
		fsm.Type[*world]{Name: "Host", Outputs: []string{"OK"}, Chart: inner, New: func() state { return &host{Sub: inner.New(nil)} }},
		fsm.Type[*world]{Name: "Borrower", New: func() state { return borrower{} }},
	)
	s := spec{Init: init}
	withAlarm("Pause")(&s)
	outer, err := lib.Compile("top", s)
	if err != nil {
		t.Fatal(err)
	}
	return outer, inner
}

func TestCommandsReachAParentsMachine(t *testing.T) {
	outer, _ := parentChart(t, "Host")
	play(t, outer, `
		start     | A.start
		tick      | A.run A.teardown
		where     | Host waiting
		next      |
		tick      | B.start
		where     | Host/B
		suspend   | B.suspend
		continue  | B.continue
		interrupt | B.stop B.teardown host.stop host.teardown`)
}

func TestContextsMachineOutlivesItsParent(t *testing.T) {
	outer, inner := parentChart(t, "Borrower")
	w, m := &world{owned: inner.New(nil)}, outer.New(nil)
	for i, step := range []struct {
		on       *machine
		do, want string
	}{
		{w.owned, "start", "A.start"},
		{m, "start", ""},
		{w.owned, "suspend", "A.suspend"},
		{m, "suspend", ""},
		{m, "continue", ""}, // the owner's suspension stands
		{w.owned, "continue", "A.continue"},
		{m, "alarm", ""},
		{m, "tick", ""}, // pre-emption leaves it alone
		{m, "resume Borrower", ""},
		{m, "where", "Borrower/A"},
		{m, "suspend", "A.suspend"},
		{m, "teardown", "A.continue"},
	} {
		if got := command(w, step.on, step.do); got != step.want {
			t.Fatalf("step %d, %s: got %q, want %q", i, step.do, got, step.want)
		}
	}
}

func TestHandlesLooksAlongTheWayOut(t *testing.T) {
	for extra, want := range map[string]bool{
		``:                                      false,
		`transitions = [["P", "Blocked", "B"]]`: true,
		`transitions = [["P", "DEFAULT", "B"]]`: true,
		`transitions = [["P", "OK", "B"]]`:      false,
		`states.M.transitions = [["A", "Blocked", "B"]]`:         true,
		`states.N.transitions = [["Pause", "DEFAULT", "Pause"]]`: false, // that sibling cannot give it
	} {
		m := load(t, `init = "P"
			states.P = {base = "Parallel", states = ["M", "N"]}
			states.M.base = "Meta"
			states.M.init = "A"
			states.N.base = "Meta"
			states.N.init = "Pause"
			`+extra+"\n"+probes("A", "B")).New(nil)
		if m.Start(&world{}); m.Handles("Blocked") != want {
			t.Errorf("with %q: %v", extra, !want)
		}
	}
}
