package fsm

import (
	"encoding/json"
	"fmt"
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
		if err := restoreFields[C](r.task, saved.Tasks[r.plan.name]); err != nil {
			return fmt.Errorf("task %q: %w", r.plan.name, err)
		}
	}
	t.watch = saved.stopwatch
	return t.watch.check()
}
