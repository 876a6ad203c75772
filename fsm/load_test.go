package fsm_test

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"roverd/fsm"
)

func TestMistakesNameTheStateAndTheNearestName(t *testing.T) {
	const top, s = `main.toml: state "m": `, `main.toml: state "S": `
	const useS = "init = 'S'\n[states.S]\n"
	const task = useS + "base = 'Tasks'\n[states.S.tasks.a]\n"
	for text, want := range map[string]string{
		``:                             top + `setting "init": missing: name the first state`,
		`init = "Pose"`:                top + `setting "init": unknown state "Pose" (nearest: "Pause")`,
		"init = 'Pause'\nmanged = 1":   top + `setting "manged": unknown setting (nearest: "managed")`,
		"init = 'Pause'\nstates.S = 1": top + `setting "states.S": want a table, not 1`,

		"init = 'Pause'\ntransitions = [['Pause', 'OK', 'Pose']]":          top + `setting "transitions": unknown state "Pose" (nearest: "Pause")`,
		"init = 'Pause'\ntransitions = [['Pause', 'Ok', 'Pause']]":         top + `setting "transitions": from "Pause": unknown output "Ok" (nearest: "OK")`,
		"init = 'Pause'\ntransitions = [['Pause', 'OK', 'Pause', 'auto']]": top + `setting "transitions[0]": from "Pause": unknown kind "auto" (nearest: "Auto")`,
		"init = 'Pause'\ntransitions = [['Pause', 'OK']]":                  top + `setting "transitions[0]": want [from, output, to] or [from, output, to, kind], not ["Pause" "OK"]`,
		"init = 'Pause'\nconfigs.Pose.duration = 1":                        top + `setting "configs": unknown state "Pose" (nearest: "Pause")`,
		"init = 'Pause'\nconfigs.Pause.duratio = 1":                        top + `setting "configs.Pause.duratio": unknown setting (nearest: "duration")`,
		"init = 'Pause'\nstates.Pause.base = 'Meta'":                       `main.toml: state "Pause": the name is taken by a state written in Go`,
		"init = 'Pause'\nstates.S = {base = 'Pause', time = 1}":            s + `setting "time": unknown setting (nearest: "duration")`,

		"init = 'Pause'\ntransitions = [['Pause', 'OK', 'Pause'], ['Pause', 'OK', 'Pause']]": top + `setting "transitions": two transitions for state "Pause" and output "OK": to "Pause" and to "Pause"`,

		useS:                                     s + `setting "base": want the name of the state that this one derives from`,
		useS + "base = 'Pawse'":                  s + `setting "base": unknown base "Pawse" (nearest: "Pause")`,
		useS + "base = 'S'":                      s + `setting "base": a cycle of bases: S -> S`,
		useS + "base = 'Probe'":                  s + `needs an id`,
		useS + "base = 'Pause'\nduration = nan":  s + `setting "duration": want a finite number, not NaN`,
		useS + "base = 'Pause'\nduration = -1":   s + `setting "duration": must not be negative, but is -1`,
		useS + "base = 'Pause'\nduration = 1e30": s + `setting "duration": want a number of seconds, up to 1000000000, not 1e+30`,
		useS + "base = 'Pause'\nspeed_limt = 1":  s + `setting "speed_limt": unknown setting (nearest: "speed_limit")`,
		useS + "base = 'Pause'\nspeed_limit= []": s + `setting "speed_limit": want a whole number that fits int, not a list of 0`,
		useS + "base = 'Meta'\ninit = 'S'":       s + `contains itself: S -> S`,
		useS + "base = 'Parallel'":               s + `setting "states": missing: list the states to run side by side`,
		useS + "base = 'Tasks'":                  s + `setting "tasks": missing: give at least one task`,

		useS + "base = 'Parallel'\nstates = ['Pause', 'Pause']":                           s + `setting "states": "Pause" is listed twice`,
		useS + "base = 'Parallel'\nstates = ['T']\n[states.T]\nbase = 'Meta'\ninit = 'S'": s + `contains itself: S -> T -> S`,

		task:                   s + `setting "tasks.a.type": missing: want one of ["approach" "turn"]`,
		task + "type = 'tern'": s + `setting "tasks.a.type": unknown type of task "tern" (nearest: "turn")`,

		task + "type = 'turn'\ncompleton = {}":                    s + `setting "tasks.a.completon": unknown setting (nearest: "completion")`,
		task + "type = 'turn'\ncompletion.timout = 1":             s + `setting "tasks.a.completion.timout": unknown setting (nearest: "timeout")`,
		task + "type = 'turn'\ncompletion.all = []":               s + `setting "tasks.a.completion.all": the list is empty`,
		task + "type = 'turn'\ncompletion.any = [{eval = 0}]":     s + `setting "tasks.a.completion.any.eval": must be above 0`,
		task + "type = 'turn'\n[states.S.tasks.b]\ntype = 'turn'": s + `setting "tasks": "a" and "b" both want the wheels`,

		useS + `base = "Parallel"
			states = ["M", "T"]
			[states]
			M = {base = "Meta", init = "Pause", transitions = [["Pause", "OK", "P"]]}
			P = {base = "Parallel", states = ["Drive"], configs.Drive.id = "d"}
			T = {base = "Tasks", tasks.a.type = "turn"}`: s + `setting "states": "M" and "T" both want the wheels`,
	} {
		if _, err := tryLoad(t, text, nil); err == nil || err.Error() != want {
			t.Errorf("%s\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestAllMistakesAreReportedOnce(t *testing.T) {
	_, err := tryLoad(t, `init = "A"
		transitions = [["A", "OK", "B"], ["B", "OK", "Nowhere"]]
		states.Dwell = {base = "Pause", duratoin = 1}
		states.A.base = "Dwell"
		states.B.base = "Dwell"`, nil)
	all := err.(interface{ Unwrap() []error }).Unwrap()
	var e *fsm.Error
	if len(all) != 2 || !errors.As(all[1], &e) {
		t.Fatalf("got %v", err)
	}
	if e.State != "Dwell" || e.Setting != "duratoin" || e.Source != "main.toml" || e.Nearest != "duration" {
		t.Errorf("got %#v", e)
	}
}

func TestMistakesInGoSurfaceFromCompile(t *testing.T) {
	type lib = *fsm.Library[*world]
	type typ = fsm.Type[*world]
	for want, prepare := range map[string]func(lib, *spec){
		"taken":             func(l lib, _ *spec) { l.Register(typ{Name: "Pause", New: newProbe}) },
		"no New":            func(l lib, _ *spec) { l.Register(typ{Name: "X"}) },
		"neither empty":     func(l lib, _ *spec) { l.Register(typ{Name: "X", New: newProbe, Outputs: []string{fsm.Default}}) },
		"among the outputs": func(l lib, _ *spec) { l.Register(typ{Name: "X", New: newProbe, Failures: []string{"Bad"}}) },
		"task type":         func(l lib, _ *spec) { l.RegisterTasks(fsm.TaskType[*world]{Name: "x"}) },
		"keys of its own":   func(l lib, _ *spec) { l.RegisterOptions(fsm.OptionType[*world]{Keys: []string{"base"}}) },
		"no condition":      func(_ lib, s *spec) { s.Preemptions = []fsm.Preemption[*world]{{To: "Pause"}} },
		"Kind(7)":           func(_ lib, s *spec) { s.Transitions = []fsm.Transition{{"Pause", "OK", "Pause", 7}} },
		"returned nil": func(l lib, s *spec) {
			l.Register(typ{Name: "X", New: func() state { return nil }})
			s.Init = "X"
		},
	} {
		l, s := newLibrary(), spec{Init: "Pause"}
		prepare(l, &s)
		if _, err := l.Compile("m", s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// tower defines S0 as a Pause, and each of S1 to Sn by form from the one below.
func tower(n int, form string) string {
	text := fmt.Sprintf("init = 'S%d'\n[states]\nS0.base = 'Pause'\nT0.base = 'Pause'\n", n)
	for i := 1; i <= n; i++ {
		text += strings.NewReplacer("@", fmt.Sprint(i), "#", fmt.Sprint(i-1)).Replace(form) + "\n"
	}
	return text
}

func TestLimits(t *testing.T) {
	const nested, derived = `S@ = {base = "Meta", init = "S#"}`, `S@.base = "S#"`
	const doubling = `S@ = {base = "Parallel", states = ["S#", "T#"]}` + "\nT@.base = 'S@'"
	for _, c := range []struct{ text, want string }{
		{tower(32, nested), ""},
		{tower(33, nested), "nested deeper than 32"},
		{tower(1000, nested), "nested deeper than 32"},
		{tower(63, derived), ""},
		{tower(1000, derived), "more than 64 bases"},
		{tower(5001, `S@.base = "S0"`), "more than 5000 states are defined"},
		{tower(8, doubling), ""},
		{tower(30, doubling), "more than 20000 states"},
		{"init = 'Pause'\nstates." + strings.Repeat("x", 257) + ".base = 'Pause'", "1 to 256 bytes"},
	} {
		_, err := tryLoad(t, c.text, nil)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.120s...\n got %.300v\nwant %q", c.text, err, c.want)
		}
	}
}

func TestUnreachableStatesAreWarnings(t *testing.T) {
	c := load(t, `init = "A"
		transitions = [["B", "OK", "A"]]
		states.Template = {base = "Probe", ticks = 2}
		states.A = {base = "Template", id = "A"}
		states.Unfinished.base = "Probe"`+probes("B", "Spare", "F"), withAlarm("F"))
	var want []string
	for _, name := range []string{"B", "Spare", "Unfinished"} {
		want = append(want, `main.toml: state "`+name+`": unreachable in "m"`)
	}
	if diff := cmp.Diff(want, c.Warnings()); diff != "" {
		t.Error(diff)
	}
	play(t, c, `
		start        | A.start
		resume Spare | A.stop A.teardown Spare.start`)
}

// recorder keeps the layers that it is given.
type recorder struct {
	fsm.Base[*world]
	layers []fsm.Settings
}

func (r *recorder) Configure(s fsm.Settings) error {
	r.layers = append(r.layers, s)
	return nil
}

func (r *recorder) Start(w *world) { w.note("layers", fmt.Sprint(r.layers)) }

func TestLayersComeInOrder(t *testing.T) {
	lib := newLibrary()
	lib.Define("Outer", "", parse(t, "base = 'Shell'\nconfigs.Derived.n = 4"))
	lib.Define("Shell", "", parse(t, "base = 'Meta'\ninit = 'Derived'\nconfigs.Derived.n = 3"))
	lib.Define("Derived", "", parse(t, "base = 'Plain'\nn = 2"))
	lib.Define("Plain", "", parse(t, "base = 'Recorder'\nn = 1"))
	lib.Register(fsm.Type[*world]{Name: "Recorder", New: func() state { return &recorder{} }})
	c, err := lib.Compile("m", spec{Init: "Outer", Configs: map[string]fsm.Settings{"Outer": parse(t, "configs.Derived.n = 5")}})
	if err != nil {
		t.Fatal(err)
	}
	play(t, c, "start | layers.[map[n:1] map[n:2] map[n:3] map[n:4] map[n:5]]")
}

func TestStatesFilesAndWalk(t *testing.T) {
	c, err := tryLoad(t, `init = "P"
		states_files = ["lib/a.toml", "lib/b.toml"]
		states.P = {base = "Parallel", states = ["A", "T"]}`, map[string]string{
		"lib/a.toml": "states_files = ['b.toml', '../c.toml']\n[A]\nbase = 'B'\nspeed_limit = 1",
		"lib/b.toml": "[states.B]\nbase = 'Probe'\nid = 'from b'",
		"c.toml":     "[m.states.T]\nbase = 'Tasks'\ntasks.t.type = 'turn'",
	})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	err = c.Walk(func(u fsm.Use[*world]) error {
		got = append(got, fmt.Sprint(u.Path, " ", u.Source, " ", u.Bases, len(u.Options), len(u.Tasks)))
		if p, ok := u.State.(*probe); ok {
			return errors.New(p.settings.ID)
		}
		return nil
	})
	want := []string{"m/P main.toml [Parallel] 0 0", "m/P/A lib/a.toml [B Probe] 1 0", "m/P/T c.toml [Tasks] 0 1"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if err == nil || err.Error() != `lib/a.toml: state "A": from b` {
		t.Errorf("got %v", err)
	}
}

func TestMistakesInStatesFiles(t *testing.T) {
	const text = "init = 'A'\nstates_files = ['a.toml']\nstates.A.base = 'Pause'"
	for file, want := range map[string]string{
		"states_files = ['./main.toml']": "a cycle of files: main.toml -> a.toml -> main.toml",
		"A.base = 'Pause'":               `a.toml: state "A": already defined in main.toml`,
		"init = 'A'":                     `a.toml: state "m": setting "init": want a table`,
	} {
		if _, err := tryLoad(t, text, map[string]string{"a.toml": file}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := tryLoad(t, text, nil); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	endless := func(string) (fsm.Settings, error) { return fsm.Settings{"states_files": []string{"d/a.toml"}}, nil }
	if _, err := newLibrary().Load("m", "", parse(t, text), endless); err == nil || !strings.Contains(err.Error(), "more than 256 files") {
		t.Errorf("endless files gave %v", err)
	}
}

func TestLoadLeavesTheLibraryAlone(t *testing.T) {
	lib := newLibrary()
	for range 2 {
		if _, err := lib.Load("m", "", parse(t, "init = 'A'"+probes("A")), nil); err != nil {
			t.Fatal(err)
		}
	}
}
