package fsm_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/BurntSushi/toml"

	"roverd/fsm"
)

// world is the tests' context. A tick is one second.
type world struct {
	tick  int
	alarm bool
	quiet bool
	log   []string
	owned *machine // a machine that the context owns
}

type (
	machine = fsm.Machine[*world]
	chart   = fsm.Chart[*world]
	spec    = fsm.Spec[*world]
	state   = fsm.State[*world]
)

func (w *world) note(who, what string) {
	if !w.quiet {
		w.log = append(w.log, who+"."+what)
	}
}

func (w *world) drain() string {
	text := strings.Join(w.log, " ")
	w.log = nil
	return text
}

// probe gives its output on run number ticks (never, if 0), and Late after that.
type probe struct {
	Runs     int
	settings struct {
		ID     string `toml:"id"`
		Ticks  int    `toml:"ticks"`
		Output string `toml:"output"`
	}
}

func newProbe() state {
	p := &probe{}
	p.settings.Ticks, p.settings.Output = 1, "OK"
	return p
}

func (p *probe) Configure(s fsm.Settings) error { return s.Decode(&p.settings) }
func (p *probe) Start(w *world)                 { w.note(p.settings.ID, "start") }
func (p *probe) Stop(w *world)                  { w.note(p.settings.ID, "stop") }
func (p *probe) Teardown(w *world)              { w.note(p.settings.ID, "teardown") }
func (p *probe) Suspend(w *world)               { w.note(p.settings.ID, "suspend") }
func (p *probe) Continue(w *world)              { w.note(p.settings.ID, "continue") }

func (p *probe) Validate() error {
	if p.settings.ID == "" {
		return errors.New("needs an id")
	}
	return nil
}

func (p *probe) Run(w *world) fsm.Result {
	w.note(p.settings.ID, "run")
	switch p.Runs++; {
	case p.settings.Ticks == 0 || p.Runs < p.settings.Ticks:
		return fsm.Result{}
	case p.Runs > p.settings.Ticks:
		return fsm.Done("Late", "")
	}
	return fsm.Done(p.settings.Output, "")
}

// approach is a task whose error, from 10, and rate, from -5, shrink by one a tick.
type approach struct {
	Runs     int
	settings struct {
		ID     string `toml:"id"`
		FailAt int    `toml:"fail_at"`
	}
}

func (a *approach) Configure(s fsm.Settings) error { return s.Decode(&a.settings) }
func (a *approach) Start(w *world)                 { a.note(w, "start") }
func (a *approach) Teardown(w *world)              { a.note(w, "teardown") }
func (a *approach) Suspend(w *world)               { a.note(w, "suspend") }
func (a *approach) Continue(w *world)              { a.note(w, "continue") }

func (a *approach) note(w *world, what string) {
	if a.settings.ID != "" {
		w.note(a.settings.ID, what)
	}
}

func (a *approach) Run(w *world) fsm.Progress {
	a.note(w, "run")
	if a.Runs++; a.Runs == a.settings.FailAt {
		return fsm.Progress{Failure: fsm.Done("Blocked", "in the way")}
	}
	return fsm.Progress{Error: float64(max(0, 10-a.Runs)), Rate: float64(min(0, a.Runs-5))}
}

// limit is an option.
type limit struct {
	Since    int
	settings struct {
		Cap int `toml:"speed_limit"`
	}
}

func (l *limit) Configure(s fsm.Settings) error { return s.Decode(&l.settings) }

func (l *limit) Start(w *world, at fsm.Place) {
	l.Since = w.tick
	w.note("limit", fmt.Sprintf("on(%d,%s,%d)", l.settings.Cap, at.Path, at.Depth))
}

func (l *limit) Teardown(w *world, at fsm.Place) {
	w.note("limit", fmt.Sprintf("off(%s,since=%d)", at.Path, l.Since))
}

func newLibrary() *fsm.Library[*world] {
	lib := fsm.NewLibrary(func(w *world) time.Duration { return time.Duration(w.tick) * time.Second })
	outputs, failures, wheels := []string{"OK", "Other", "Late", "Blocked"}, []string{"Blocked"}, []string{"the wheels"}
	newTask := func() fsm.Task[*world] { return &approach{} }
	lib.Register(
		fsm.Type[*world]{Name: "Probe", Outputs: outputs, Failures: failures, New: newProbe},
		fsm.Type[*world]{Name: "Drive", Outputs: outputs, Failures: failures, New: newProbe, Claims: wheels},
	)
	lib.RegisterTasks(
		fsm.TaskType[*world]{Name: "approach", Failures: failures, New: newTask},
		fsm.TaskType[*world]{Name: "turn", Failures: failures, New: newTask, Claims: wheels},
	)
	lib.RegisterOptions(fsm.OptionType[*world]{Keys: []string{"speed_limit"}, New: func() fsm.Option[*world] { return &limit{} }})
	return lib
}

func parse(t testing.TB, text string) (table fsm.Settings) {
	t.Helper()
	if _, err := toml.Decode(text, &table); err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return table
}

// probes defines a probe for each "Name" or "Name:settings".
func probes(names ...string) (text string) {
	for _, entry := range names {
		name, more, has := strings.Cut(entry, ":")
		if has {
			more = ", " + more
		}
		text += fmt.Sprintf("\nstates.%s = {base = 'Probe', id = '%s'%s}", name, name, more)
	}
	return text + "\n"
}

func tryLoad(t testing.TB, text string, files map[string]string, adjust ...func(*spec)) (*chart, error) {
	t.Helper()
	return newLibrary().Load("m", "main.toml", parse(t, text), func(path string) (fsm.Settings, error) {
		if file, ok := files[path]; ok {
			return parse(t, file), nil
		}
		return nil, &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
	}, adjust...)
}

func load(t testing.TB, text string, adjust ...func(*spec)) *chart {
	t.Helper()
	c, err := tryLoad(t, text, nil, adjust...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// command carries out one line of a script, and returns what the states saw and the machine said.
func command(w *world, m *machine, line string) string {
	var err error
	switch verb, name, _ := strings.Cut(line, " "); verb {
	case "start":
		m.Start(w)
	case "tick", "step": // step stays in the tick of the command before it
		if verb == "tick" {
			w.tick++
		}
		if r := m.Step(w); r.Finished() {
			w.log = append(w.log, "=>"+r.Output)
		}
	case "later":
		w.tick++
	case "alarm":
		w.alarm = !w.alarm
	case "next":
		err = m.Next(w)
	case "interrupt":
		err = m.Interrupt(w)
	case "resume":
		err = m.Resume(w, name)
	case "suspend":
		m.Suspend(w)
	case "continue":
		m.Continue(w)
	case "teardown":
		m.Teardown(w)
	case "where":
		return strings.TrimSpace(string(m.AppendPath(w, nil)) + map[bool]string{true: " waiting"}[m.Waiting(w)])
	default:
		return "no such command"
	}
	if err != nil {
		return err.Error()
	}
	return w.drain()
}

// play checks a script of "command | what happens" lines twice: straight through,
// and with the machine saved and restored after every line.
func play(t *testing.T, c *chart, script string) {
	t.Helper()
	for _, restoring := range []bool{false, true} {
		w, m := &world{}, c.New(nil)
		for i, line := range strings.Split(strings.TrimSpace(script), "\n") {
			do, want, _ := strings.Cut(line, "|")
			if got := command(w, m, strings.TrimSpace(do)); got != strings.TrimSpace(want) {
				t.Fatalf("line %d (restoring: %v), %s:\n got %s\nwant%s", i+1, restoring, strings.TrimSpace(do), got, want)
			}
			if restoring {
				var err error
				if m, err = copyOf(m, c.New(nil)); err != nil {
					t.Fatalf("after line %d: %v", i+1, err)
				}
			}
		}
	}
}

func copyOf(m, into *machine) (*machine, error) {
	data, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	return into, json.Unmarshal(data, into)
}
