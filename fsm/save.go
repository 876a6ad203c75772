package fsm

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
)

type savedMachine struct {
	position
	Active *savedInstance `json:",omitzero"`
}

type savedInstance struct {
	Name, Type string
	instanceData
	Data     json.RawMessage   `json:",omitzero"`
	Options  []json.RawMessage `json:",omitzero"`
	Inner    *savedMachine     `json:",omitzero"`
	Branches []*savedInstance  `json:",omitzero"`
}

// MarshalJSON saves where the machine is, and the exported fields of its active states,
// tasks and options. Call it between ticks.
func (m *Machine[C]) MarshalJSON() ([]byte, error) {
	if m.busy {
		return nil, errors.New("fsm: a machine cannot be saved from within its own step")
	}
	saved, err := m.save()
	if err != nil {
		return nil, fmt.Errorf("saving %s: %w", m.chart.name, err)
	}
	return json.Marshal(saved)
}

func (m *Machine[C]) save() (saved *savedMachine, err error) {
	saved = &savedMachine{position: m.at}
	if m.active != nil {
		saved.Active, err = m.active.save()
	}
	return saved, err
}

func (in *instance[C]) save() (*savedInstance, error) {
	saved := &savedInstance{Name: in.node.name, Type: in.node.typ.Name, instanceData: in.instanceData}
	var own error
	if in.state != nil {
		saved.Data, own = json.Marshal(in.state)
	} else if in.inner != nil {
		saved.Inner, own = in.inner.save()
	}
	errs := []error{own}
	for _, o := range in.options {
		data, err := json.Marshal(o)
		saved.Options, errs = append(saved.Options, data), append(errs, err)
	}
	for _, b := range in.branches {
		branch, err := b.save()
		saved.Branches, errs = append(saved.Branches, branch), append(errs, err)
	}
	return saved, inState(in.node.name, errors.Join(errs...))
}

func inState(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("state %q: %w", name, err)
}

// UnmarshalJSON restores a saved machine into one from Chart.New. It makes fresh,
// configured states and fills in their exported fields; it starts and tears down nothing.
// Data that is damaged or does not fit the chart is an error, and leaves m as it was.
//
// If the library's time has jumped ahead since saving, call Suspend before saving and
// Continue after restoring, or the gap counts as time run.
func (m *Machine[C]) UnmarshalJSON(data []byte) error {
	if m.chart == nil || m.busy {
		return errors.New("fsm: restore into a machine from Chart.New, between ticks")
	}
	var saved savedMachine
	err := json.Unmarshal(data, &saved)
	if err == nil {
		err = m.restore(&saved)
	}
	if err != nil {
		return fmt.Errorf("restoring %s: %w", m.chart.name, err)
	}
	return nil
}

func (m *Machine[C]) restore(saved *savedMachine) error {
	n, err := m.chart.activeAt(saved.position)
	if err != nil {
		return err
	}
	var active *instance[C]
	switch {
	case n == nil && saved.Active != nil:
		return fmt.Errorf("state %q is active in a machine that is %s", saved.Active.Name, saved.Phase)
	case n != nil:
		active = newInstance(n, m.observe)
		if err := active.restore(saved.Active, saved.Suspended || saved.Held); err != nil {
			return err
		}
		if saved.Phase == running && active.Result.Finished() {
			return fmt.Errorf("state %q is both running and done", n.name)
		}
	}
	m.at, m.active = saved.position, active
	return nil
}

// activeAt checks a saved position, and returns the state that is active there, if any.
func (c *Chart[C]) activeAt(p position) (*node[C], error) {
	n := c.byName[p.State]
	_, hasTransition := c.lookUp(p.State, p.Result.Output)
	switch {
	case !slices.Contains([]phase{off, running, waiting, released, halted, complete}, p.Phase):
		return nil, fmt.Errorf("unknown phase %q", p.Phase)
	case p.Phase == off:
		return nil, nil
	case p.Phase == halted:
		return c.idle, nil
	case n == nil:
		return nil, unknown("", "state", p.State, sortedKeys(c.byName))
	case p.Phase == running:
		return n, nil
	case !p.Result.Finished(),
		c.endsWith(n, p.Result.Output) != (p.Phase == complete),
		p.Phase == released && !hasTransition:
		return nil, fmt.Errorf("the machine cannot be %s after state %q gave %q", p.Phase, p.State, p.Result.Output)
	case p.Phase == complete:
		return nil, nil
	case c.spec.IdleKeepState:
		return n, nil
	}
	return c.idle, nil
}

func (in *instance[C]) restore(saved *savedInstance, suspended bool) error {
	n := in.node
	switch {
	case saved == nil:
		return fmt.Errorf("state %q is missing", n.name)
	case saved.Name != n.name || saved.Type != n.typ.Name:
		return fmt.Errorf("found state %q (%s) where the chart has %q (%s)", saved.Name, saved.Type, n.name, n.typ.Name)
	case len(saved.Options) != len(in.options) || len(saved.Branches) != len(in.branches) ||
		(saved.Inner == nil) != (in.inner == nil):
		return fmt.Errorf("state %q was saved with other options or children", n.name)
	case saved.Suspended != suspended, saved.Inner != nil && (saved.Inner.Held != suspended || saved.Inner.Suspended):
		return fmt.Errorf("state %q and its machine disagree on being suspended", n.name)
	case saved.Inner != nil && saved.Inner.Phase == off:
		return fmt.Errorf("state %q is active, but its machine is not", n.name)
	}
	in.instanceData = saved.instanceData
	var errs []error
	if in.state != nil {
		errs = append(errs, restoreFields[C](in.state, saved.Data))
	} else if in.inner != nil {
		errs = append(errs, in.inner.restore(saved.Inner))
	}
	for i, o := range in.options {
		errs = append(errs, restoreFields[C](o, saved.Options[i]))
	}
	for i, b := range in.branches {
		errs = append(errs, b.restore(saved.Branches[i], suspended))
	}
	return inState(n.name, errors.Join(errs...))
}

// restoreFields restores the exported fields of a fresh state, task or option.
func restoreFields[C any](part configurer, data json.RawMessage) error {
	if len(data) == 0 || string(data) == "null" {
		return errors.New("its data is missing")
	}
	if reflect.TypeOf(part).Kind() != reflect.Pointer {
		return nil // its methods cannot have changed it
	}
	machines := machinesIn[C](part)
	if err := json.Unmarshal(data, part); err != nil {
		return err
	}
	if machinesIn[C](part) < machines {
		return errors.New("its machine is missing") // a null, which would make its Run panic
	}
	if p, ok := part.(*pause[C]); ok {
		return p.check()
	}
	return nil
}

// machinesIn counts the machines in the fields of the struct that part points to.
func machinesIn[C any](part configurer) (count int) {
	v := reflect.ValueOf(part).Elem()
	if v.Kind() != reflect.Struct {
		return 0
	}
	for i := range v.NumField() {
		if f := v.Field(i); f.Type() == reflect.TypeFor[*Machine[C]]() && !f.IsNil() {
			count++
		}
	}
	return count
}
