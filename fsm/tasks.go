package fsm

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Task is one of the things that a Tasks state runs at once. It does not finish by itself:
// its completion criteria judge its Progress. Like a state it is saved by its exported
// fields, and may be a Suspender or have a Validate method.
type Task[C any] interface {
	// Configure is given each layer of the task's table, without type and completion.
	Configure(Settings) error
	Start(C)
	Run(C) Progress
	Teardown(C)
}

// Progress is what a task reports on each tick.
type Progress struct {
	Error float64 // how far it is from its aim; its size is compared with eval
	Rate  float64 // how fast it moves; its size is compared with speed
	// Failure, if set to one of the type's Failures, ends the whole state with that output.
	Failure Result
}

// TaskType describes a Task. Its fields mean what those of Type do.
type TaskType[C any] struct {
	Name     string
	Failures []string
	New      func() Task[C]
	Claims   []string
}

// criteria are met when any one key is.
type criteria struct {
	Timeout *time.Duration `toml:"timeout"`
	Eval    *float64       `toml:"eval"`
	Speed   *float64       `toml:"speed"`
	All     []criteria     `toml:"all"`
	Any     []criteria     `toml:"any"`
}

func (c *criteria) empty() bool {
	return c.Timeout == nil && c.Eval == nil && c.Speed == nil && c.All == nil && c.Any == nil
}

func (c *criteria) met(p Progress, elapsed time.Duration) bool {
	if c.Timeout != nil && elapsed >= *c.Timeout ||
		c.Eval != nil && math.Abs(p.Error) < *c.Eval ||
		c.Speed != nil && math.Abs(p.Rate) < *c.Speed {
		return true
	}
	for i := range c.Any {
		if c.Any[i].met(p, elapsed) {
			return true
		}
	}
	for i := range c.All {
		if !c.All[i].met(p, elapsed) {
			return false
		}
	}
	return len(c.All) > 0
}

// check refuses criteria that could never be met.
func (c *criteria) check() error {
	switch {
	case c.Timeout != nil && *c.Timeout < 0:
		return mistake("timeout", "must not be negative")
	case c.Eval != nil && *c.Eval <= 0:
		return mistake("eval", "must be above 0")
	case c.Speed != nil && *c.Speed <= 0:
		return mistake("speed", "must be above 0")
	}
	return errors.Join(under("all", checkList(c.All)), under("any", checkList(c.Any)))
}

func checkList(list []criteria) error {
	if list != nil && len(list) == 0 {
		return errors.New("the list is empty")
	}
	for i := range list {
		if list[i].empty() {
			return errors.New("the list holds an empty table")
		}
		if err := list[i].check(); err != nil {
			return err
		}
	}
	return nil
}

type taskPlan[C any] struct {
	name, typeName string
	typ            TaskType[C]
	layers         []layer
	completion     criteria
}

// addLayer takes one layer of a task's table. A later completion replaces an earlier one whole.
func (p *taskPlan[C]) addLayer(l layer) error {
	table := struct {
		Type       string    `toml:"type"`
		Completion *criteria `toml:"completion"`
	}{Type: p.typeName}
	var own Settings
	own, l.settings = partition(l.settings, "type", "completion")
	p.layers = append(p.layers, l)
	err := own.Decode(&table)
	if p.typeName = table.Type; err != nil || table.Completion == nil {
		return err
	}
	p.completion = *table.Completion
	return under("completion", p.completion.check())
}

func (k *compiler[C]) taskPlans(layers []layer) map[string]*taskPlan[C] {
	plans := map[string]*taskPlan[C]{}
	for _, l := range layers {
		var table struct {
			Tasks map[string]Settings `toml:"tasks"`
		}
		k.reportLayer(l, l.settings.Decode(&table))
		for _, name := range sortedKeys(table.Tasks) {
			if plans[name] == nil {
				plans[name] = &taskPlan[C]{name: name}
			}
			own := layer{settings: table.Tasks[name], owner: l.owner, source: l.source, key: dotted(l.key, "tasks."+name)}
			k.report(own, plans[name].addLayer(own))
		}
	}
	return plans
}

func (k *compiler[C]) tasks(at layer, n *node[C], layers []layer) {
	flaws := k.flaws
	byName := k.taskPlans(layers)
	if len(byName) == 0 && k.flaws == flaws {
		k.incomplete(at, mistake("tasks", "missing: give at least one task"))
	}
	var plans []*taskPlan[C]
	holders := claimants{}
	for _, name := range sortedKeys(byName) {
		p, known := byName[name], false
		table := layer{owner: at.owner, source: at.source, key: "tasks." + name}
		switch p.typ, known = k.lib.tasks[p.typeName]; {
		case k.stopped():
		case p.typeName == "":
			k.incomplete(table, mistake("type", "missing: want one of %q", sortedKeys(k.lib.tasks)))
		case !known:
			k.report(table, unknown("type", "type of task", p.typeName, sortedKeys(k.lib.tasks)))
		default:
			k.try(table, taskKeys{p.typ.New()}, p.layers)
			k.report(at, holders.claim("tasks", name, p.typ.Claims))
			n.typ.Failures = union(n.typ.Failures, p.typ.Failures)
			plans = append(plans, p)
		}
	}
	n.typ.Outputs, n.typ.Claims = union([]string{OK}, n.typ.Failures), sortedKeys(holders)
	now := k.lib.now
	n.typ.New = func() State[C] {
		t := &tasks[C]{now: now}
		for _, p := range plans {
			t.running = append(t.running, runningTask[C]{plan: p, task: configured(p.typ.New(), p.layers)})
		}
		return t
	}
}

// taskKeys offers, for a misspelt key, the keys of every task instead of those of every state.
type taskKeys struct{ task configurer }

func (t taskKeys) Configure(s Settings) error {
	if t.task == nil {
		return errors.New("New returned nil")
	}
	var errs []error
	for _, e := range split(t.task.Configure(s)) {
		e.offer("type", "completion")
		errs = append(errs, e)
	}
	return errors.Join(errs...)
}

func (t taskKeys) Validate() error {
	if v, ok := t.task.(validator); ok {
		return v.Validate()
	}
	return nil
}

// tasks is the built-in state Tasks. It runs its tasks in the order of their names.
type tasks[C any] struct {
	Base[C]
	now     func(C) time.Duration
	watch   stopwatch
	running []runningTask[C]
}

type runningTask[C any] struct {
	plan *taskPlan[C]
	task Task[C]
}

func (t *tasks[C]) Start(c C) {
	t.watch.skipTo(t.now(c))
	for _, r := range t.running {
		r.task.Start(c)
	}
}

func (t *tasks[C]) Run(c C) Result {
	elapsed, allMet := t.watch.read(t.now(c)), true
	for _, r := range t.running {
		p := r.task.Run(c)
		if p.Failure.Finished() {
			return p.Failure
		}
		allMet = allMet && (r.plan.completion.empty() || r.plan.completion.met(p, elapsed))
	}
	if !allMet {
		return Result{}
	}
	return Done(OK, "every task meets its criteria")
}

func (t *tasks[C]) Teardown(c C) {
	for _, r := range slices.Backward(t.running) {
		r.task.Teardown(c)
	}
}

func (t *tasks[C]) Suspend(c C) {
	t.watch.read(t.now(c))
	for _, r := range t.running {
		setSuspended(c, r.task, true)
	}
}

func (t *tasks[C]) Continue(c C) {
	t.watch.skipTo(t.now(c))
	for _, r := range t.running {
		setSuspended(c, r.task, false)
	}
}

type savedTasks struct {
	stopwatch
	Tasks map[string]json.RawMessage
}

func (t *tasks[C]) MarshalJSON() ([]byte, error) {
	saved := savedTasks{stopwatch: t.watch, Tasks: map[string]json.RawMessage{}}
	for _, r := range t.running {
		data, err := json.Marshal(r.task)
		if err != nil {
			return nil, fmt.Errorf("task %q: %w", r.plan.name, err)
		}
		saved.Tasks[r.plan.name] = data
	}
	return json.Marshal(saved)
}

func (t *tasks[C]) UnmarshalJSON(data []byte) error {
	var saved savedTasks
	if err := json.Unmarshal(data, &saved); err != nil {
		return err
	}
	if len(saved.Tasks) != len(t.running) {
		return fmt.Errorf("%d tasks were saved, but the state has %d", len(saved.Tasks), len(t.running))
	}
	for _, r := range t.running {
		if err := fill[C](r.task, saved.Tasks[r.plan.name]); err != nil {
			return fmt.Errorf("task %q: %w", r.plan.name, err)
		}
	}
	t.watch = saved.stopwatch
	return t.watch.check()
}
