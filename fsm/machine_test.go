package fsm_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"roverd/fsm"
)

func withIdle(s *spec) { s.Idle = "Idle" }

func withAlarm(to string, from ...string) func(*spec) {
	return func(s *spec) {
		s.Preemptions = append(s.Preemptions, fsm.Preemption[*world]{
			From: from, To: to, Label: "alarm", When: func(w *world) (string, bool) { return "", w.alarm },
		})
	}
}

func TestLifeCycle(t *testing.T) {
	play(t, load(t, `init = "A"
		transitions = [["A", "OK", "B"], ["B", "OK", "C"]]`+probes("A:ticks=2", "B", "C:output='Other'")), `
		tick     |
		next     | no transition is waiting: m has not been started
		resume A | cannot resume: m has not been started
		start    | A.start
		tick     | A.run
		tick     | A.run A.teardown B.start
		tick     | B.run B.teardown C.start
		tick     | C.run C.teardown =>Other
		tick     | =>Other
		where    |
		next     | no transition is waiting: m is complete
		resume A | A.start
		tick     | A.run
		start    | A.stop A.teardown A.start
		teardown | A.teardown
		teardown |
		tick     |`)
}

func TestEveryEntryIsFresh(t *testing.T) {
	play(t, load(t, `init = "A"
		transitions = [["A", "OK", "A"]]`+probes("A:ticks=2")), `
		start | A.start
		tick  | A.run
		tick  | A.run A.teardown A.start
		tick  | A.run
		tick  | A.run A.teardown A.start`)
}

func TestExactOutputGoesBeforeDefault(t *testing.T) {
	for output, to := range map[string]string{"OK": "B", "Other": "C", "Blocked": "C"} {
		play(t, load(t, `init = "A"
			transitions = [["A", "DEFAULT", "C"], ["A", "OK", "B"]]`+probes("A:output='"+output+"'", "B", "C")), `
			start | A.start
			tick  | A.run A.teardown `+to+`.start`)
	}
}

func TestKinds(t *testing.T) {
	const atOnce = `
		start | A.start
		tick  | A.run A.teardown B.start`
	const onNext = `
		start | A.start
		next  | no transition is waiting: "A" is still running
		tick  | A.run A.teardown Idle.start
		tick  | Idle.run
		tick  | Idle.run
		where | Idle waiting
		next  |
		next  | no transition is waiting: the transition from "A" has been triggered already
		tick  | Idle.run Idle.teardown B.start
		where | B`
	for _, c := range []struct{ setting, kind, script string }{
		{"", "", atOnce},
		{"", `"StepByStep"`, atOnce},
		{"", `"Auto"`, atOnce},
		{"", `"Strict"`, onNext},
		{"step_by_step = true", "", onNext},
		{"step_by_step = true", `"StepByStep"`, onNext},
		{"step_by_step = true", `"Auto"`, atOnce},
		{"step_by_step = true", `"Strict"`, onNext},
		{"managed = true", `"Auto"`, onNext},
	} {
		t.Run(c.setting+c.kind, func(t *testing.T) {
			play(t, load(t, c.setting+`
				init = "A"
				transitions = [["A", "OK", "B", `+c.kind+`]]`+probes("A", "B", "Idle"), withIdle), c.script)
		})
	}
}

func TestKeptStateRunsOnAndItsFirstOutputStands(t *testing.T) {
	play(t, load(t, `init = "A"
		idle_keep_state = true
		transitions = [["A", "OK", "B", "Strict"], ["A", "Late", "C", "Auto"]]`+probes("A", "B", "C", "Idle"), withIdle), `
		start | A.start
		tick  | A.run
		tick  | A.run
		where | A waiting
		next  |
		tick  | A.run A.teardown B.start`)
}

func TestInterruptIdlesUntilResume(t *testing.T) {
	play(t, load(t, `init = "Alpha"
		transitions = [["Alpha", "OK", "B", "Strict"]]`+probes("Alpha", "B", "Idle"), withIdle), `
		start        | Alpha.start
		later        |
		interrupt    | Alpha.stop Alpha.teardown Idle.start
		step         |
		tick         | Idle.run
		interrupt    | cannot interrupt: m waits for resume
		next         | no transition is waiting: m waits for resume
		resume Alfa  | cannot resume: unknown state "Alfa" (nearest: "Alpha")
		resume Alpha | Idle.teardown Alpha.start
		step         |
		tick         | Alpha.run Alpha.teardown Idle.start
		next         |
		interrupt    |
		tick         | Idle.run
		where        | Idle waiting
		resume B     | Idle.teardown B.start
		resume B     | B.stop B.teardown B.start`)
}

func TestManagedMachineWithoutTransitionsWaitsForResume(t *testing.T) {
	play(t, load(t, `managed = true`+probes("A", "B:output='Blocked'")), `
		start    |
		where    | waiting
		resume A | A.start
		tick     | A.run A.teardown
		tick     |
		where    | waiting
		next     | no transition is waiting: m waits for resume
		resume B | B.start
		tick     | B.run B.teardown =>Blocked`)
}

func TestPreemption(t *testing.T) {
	text := `init = "A"
		transitions = [["A", "OK", "B", "Strict"]]` + probes("A", "B", "F:ticks=0", "G")
	play(t, load(t, text, withAlarm("G", "B"), withAlarm("F"), withAlarm("G", "A")), `
		start     | A.start
		alarm     |
		tick      | A.stop A.teardown F.start
		tick      | F.run
		resume B  | F.stop F.teardown B.start
		tick      | B.stop B.teardown G.start
		alarm     |
		start     | G.stop G.teardown A.start
		tick      | A.run A.teardown
		next      |
		alarm     |
		tick      | F.start
		resume A  | F.stop F.teardown A.start
		interrupt | A.stop A.teardown
		tick      |`)
}

func TestSuspensionReachesEveryStateAndStopsTheClock(t *testing.T) {
	play(t, load(t, `init = "Both"
		states.Both = {base = "Parallel", states = ["A", "M", "T"]}
		states.M = {base = "Meta", init = "Pause", configs.Pause.duration = 3, transitions = [["Pause", "OK", "B"]]}
		states.T = {base = "Tasks", tasks.t = {type = "approach", id = "t", completion.timeout = 3}}`+probes("A", "B")), `
		start     | A.start t.start
		tick      | A.run t.run
		later     |
		suspend   | A.suspend t.suspend
		suspend   |
		tick      |
		tick      |
		tick      |
		continue  | A.continue t.continue
		continue  |
		step      | t.run
		tick      | B.start t.run
		suspend   | A.suspend B.suspend t.suspend
		resume B  | B.stop B.teardown B.start B.suspend
		resume A  | A.stop A.teardown A.start A.suspend
		continue  | A.continue B.continue t.continue
		tick      | A.run B.run B.teardown t.teardown A.teardown =>OK`)
}

func TestChangesSayWhatHappenedAndWhy(t *testing.T) {
	var got []fsm.Change
	w, m := &world{}, load(t, `init = "M"
		transitions = [["M", "OK", "Pause", "Strict"]]
		states.M = {base = "Meta", init = "A"}`+probes("A")).New(func(_ *world, c fsm.Change) { got = append(got, c) })
	for _, line := range []string{"start", "tick", "next", "tick", "interrupt", "resume Pause", "tick"} {
		command(w, m, line)
	}
	want := []fsm.Change{
		{Machine: "m", To: "M", Reason: "started"},
		{Machine: "m/M", To: "A", Reason: "started"},
		{Machine: "m/M", From: "A", Output: "OK", Reason: "the state is done"},
		{Machine: "m", From: "M", Output: "OK", Reason: "the state is done; waiting for next, to go to Pause"},
		{Machine: "m", From: "M", Output: "OK", To: "Pause", Reason: "triggered by next"},
		{Machine: "m", From: "Pause", Reason: "interrupted; waiting for resume"},
		{Machine: "m", From: "Pause", To: "Pause", Reason: "resumed"},
		{Machine: "m", From: "Pause", Output: "OK", Reason: "the pause is over"},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestMachineRefusesCommandsFromWithinItsStep(t *testing.T) {
	var m *machine
	m = load(t, `init = "A"
		transitions = [["A", "OK", "B"]]`+probes("A", "B")).New(func(w *world, c fsm.Change) {
		if c.To != "B" {
			return
		}
		for _, line := range []string{"next", "interrupt", "resume A"} {
			if said := command(w, m, line); !strings.Contains(said, "within its own step") {
				t.Errorf("%s: %q", line, said)
			}
		}
		m.Teardown(w)
		m.Suspend(w)
	})
	w := &world{}
	command(w, m, "start")
	if got := command(w, m, "tick"); got != "A.run A.teardown B.start B.suspend" || m.Active() != "B" {
		t.Errorf("got %q, in %q", got, m.Active())
	}
}

// busyMachine has every built-in state running or waiting, and takes no transition.
func busyMachine(t testing.TB) (*world, *machine) {
	t.Helper()
	c := load(t, `init = "All"
		states.All = {base = "Parallel", states = ["M", "W", "T", "A"], speed_limit = 1}
		states.M = {base = "Meta", init = "Pause", configs.Pause.duration = 1e9}
		states.W = {base = "Meta", init = "A", transitions = [["A", "OK", "A", "Strict"]]}
		states.T = {base = "Tasks", tasks.t = {type = "approach", completion.all = [{eval = 1}, {any = [{timeout = 1e9}]}]}}`+
		probes("A", "F"), withAlarm("F"))
	w, m := &world{quiet: true}, c.New(func(*world, fsm.Change) {})
	command(w, m, "start")
	command(w, m, "tick")
	return w, m
}

func TestQuietTickAllocatesNothing(t *testing.T) {
	w, m := busyMachine(t)
	buf, waiting := make([]byte, 0, 64), false
	allocs := testing.AllocsPerRun(100, func() {
		w.tick++
		m.Step(w)
		m.Suspend(w)
		m.Continue(w)
		buf, waiting = m.AppendPath(w, buf[:0]), m.Waiting(w)
	})
	if allocs != 0 || string(buf) != "All/M/Pause+W+T+A" || !waiting {
		t.Errorf("%v allocations in %s, waiting: %v", allocs, buf, waiting)
	}
}

func BenchmarkStep(b *testing.B) {
	w, m := busyMachine(b)
	b.ReportAllocs()
	for b.Loop() {
		w.tick++
		m.Step(w)
	}
}
