package fsm

import (
	"errors"
	"fmt"
	"slices"
)

// machineTable holds the keys that a Meta shares with the table given to Load.
type machineTable struct {
	Init        string              `toml:"init"`
	Transitions [][]string          `toml:"transitions"`
	Configs     map[string]Settings `toml:"configs"`
	Managed     bool                `toml:"managed"`
	StepByStep  bool                `toml:"step_by_step"`
}

func specOf[C any](t machineTable) (Spec[C], error) {
	spec := Spec[C]{Init: t.Init, Configs: t.Configs, Managed: t.Managed, StepByStep: t.StepByStep}
	var errs []error
	for i := 0; i < len(t.Transitions) && len(errs) < maxMistakes; i++ {
		row, key := t.Transitions[i], fmt.Sprintf("transitions[%d]", i)
		if len(row) != 3 && len(row) != 4 {
			errs = append(errs, mistake(key, "want [from, output, to] or [from, output, to, kind], not %.40q", row[:min(len(row), 6)]))
			continue
		}
		kind := 0
		if len(row) == 4 {
			if kind = slices.Index(kindNames(), row[3]); kind < 0 {
				e := unknown(key, "kind", row[3], kindNames())
				e.Err = fmt.Errorf("from %q: %w", row[0], e.Err)
				errs, kind = append(errs, e), 0
			}
		}
		spec.Transitions = append(spec.Transitions, Transition{From: row[0], Output: row[1], To: row[2], Kind: Kind(kind)})
	}
	return spec, errors.Join(errs...)
}

// configLayers adds the entries of the configs table written at l to each child's layers.
func configLayers(all map[string][]layer, l layer, configs map[string]Settings) map[string][]layer {
	if all == nil {
		all = map[string][]layer{}
	}
	for name, s := range configs {
		all[name] = append(all[name], layer{settings: s, owner: l.owner, source: l.source, key: dotted(l.key, "configs."+name)})
	}
	return all
}

func (c *Chart[C]) add(n *node[C]) {
	c.states, c.byName[n.name] = append(c.states, n), n
}

// machine compiles the states of a spec and the ways between them. It also returns their scope.
func (k *compiler[C]) machine(at layer, spec Spec[C], configs map[string][]layer, within scope) (*Chart[C], scope) {
	spec.Transitions, spec.Preemptions = slices.Clone(spec.Transitions), slices.Clone(spec.Preemptions)
	c := &Chart[C]{name: within.path, spec: spec, now: k.lib.now, byName: map[string]*node[C]{}, transitions: map[exit]Transition{}}
	within.stepByStep, within.keep, within.idle = spec.StepByStep, spec.IdleKeepState, ""
	if spec.Idle != "" && k.known(at, "idle", spec.Idle) {
		c.idle = k.state(spec.Idle, configs[spec.Idle], within)
		within.idle = spec.Idle
	}
	members := k.members(at, spec, configs)
	for _, name := range members {
		if n := k.state(name, configs[name], within); n != nil {
			c.add(n)
		}
	}
	k.checkConfigs(at, configs, append(members, spec.Idle))
	for _, t := range spec.Transitions {
		if !k.stopped() {
			k.report(at, c.connect(t))
		}
	}
	if !spec.Managed {
		k.warnUnreachable(at, c)
	}
	return c, within
}

// members lists the states that a spec names, in order of appearance.
func (k *compiler[C]) members(at layer, spec Spec[C], configs map[string][]layer) []string {
	var names []string
	seen := map[string]bool{}
	add := func(setting string, more ...string) {
		for _, name := range more {
			if !seen[name] && k.known(at, setting, name) {
				names = append(names, name)
			}
			seen[name] = true
		}
	}
	if spec.Init != "" {
		add("init", spec.Init)
	} else if !spec.Managed {
		k.incomplete(at, mistake("init", "missing: name the first state"))
	}
	for _, t := range spec.Transitions {
		add("transitions", t.From, t.To)
	}
	for _, p := range spec.Preemptions {
		add("preemptions", p.From...)
		add("preemptions", p.To)
		if p.When == nil {
			k.report(at, mistake("preemptions", "the one to %q has no condition", p.To))
		}
	}
	if spec.Managed {
		add("configs", sortedKeys(configs)...)
	}
	return names
}

// checkConfigs looks for entries that apply to nothing. One that names a real state is only
// suspect, as it may come from a base whose children were replaced.
func (k *compiler[C]) checkConfigs(at layer, configs map[string][]layer, children []string) {
	isChild := map[string]bool{}
	for _, name := range children {
		isChild[name] = true
	}
	for _, name := range sortedKeys(configs) {
		if !isChild[name] && k.known(at, "configs", name) {
			k.warn(at, "configs names %q, which it does not run", name)
		}
	}
}

func (c *Chart[C]) connect(t Transition) error {
	const key = "transitions"
	way := exit{t.From, t.Output}
	if earlier, twice := c.transitions[way]; twice {
		return mistake(key, "two transitions for state %q and output %q: to %q and to %q", t.From, t.Output, earlier.To, t.To)
	}
	c.transitions[way] = t
	if t.Kind < StepByStep || t.Kind > Strict {
		return mistake(key, "from %q: unknown kind %v", t.From, t.Kind)
	}
	if n := c.byName[t.From]; n != nil && t.Output != Default && !slices.Contains(n.typ.Outputs, t.Output) {
		e := unknown(key, "output", t.Output, union(n.typ.Outputs, []string{Default}))
		e.Err = fmt.Errorf("from %q: %w", t.From, e.Err)
		return e
	}
	return nil
}

func (k *compiler[C]) warnUnreachable(at layer, c *Chart[C]) {
	leadsTo := map[string][]string{}
	for _, t := range c.spec.Transitions {
		leadsTo[t.From] = append(leadsTo[t.From], t.To)
	}
	reached := map[string]bool{}
	for todo := []string{c.spec.Init}; len(todo) > 0; todo = todo[1:] {
		if name := todo[0]; !reached[name] {
			reached[name] = true
			todo = append(todo, leadsTo[name]...)
			for _, p := range c.spec.Preemptions {
				if p.appliesTo(name) {
					todo = append(todo, p.To)
				}
			}
		}
	}
	for _, n := range c.states {
		if !reached[n.name] {
			k.warn(layer{owner: n.name, source: n.source}, "unreachable in %q", at.owner)
		}
	}
}

func (k *compiler[C]) meta(at layer, n *node[C], layers []layer, within scope) {
	table := machineTable{StepByStep: within.stepByStep}
	var configs map[string][]layer
	flaws := k.flaws
	for _, l := range layers {
		table.Configs = nil // each layer's entry reaches the child as a layer of its own
		k.reportLayer(l, l.settings.Decode(&table))
		configs = configLayers(configs, l, table.Configs)
	}
	if k.flaws > flaws {
		return
	}
	spec, err := specOf[C](table)
	k.report(at, err)
	spec.Idle, spec.IdleKeepState = within.idle, within.keep
	n.chart, _ = k.machine(at, spec, configs, within)
	for _, child := range n.chart.states {
		n.typ.Outputs = union(n.typ.Outputs, child.typ.Outputs)
		n.typ.Failures = union(n.typ.Failures, child.typ.Failures)
		n.typ.Claims = union(n.typ.Claims, child.typ.Claims)
	}
}

func (k *compiler[C]) parallel(at layer, n *node[C], layers []layer, within scope) {
	var table struct {
		States  []string            `toml:"states"`
		Configs map[string]Settings `toml:"configs"`
	}
	var configs map[string][]layer
	flaws := k.flaws
	for _, l := range layers {
		table.Configs = nil
		k.reportLayer(l, l.settings.Decode(&table))
		configs = configLayers(configs, l, table.Configs)
	}
	if len(table.States) == 0 && k.flaws == flaws {
		k.incomplete(at, mistake("states", "missing: list the states to run side by side"))
	}
	within.idle = ""
	listed, holders := map[string]bool{}, claimants{}
	for _, name := range table.States {
		if listed[name] {
			k.report(at, mistake("states", "%q is listed twice", name))
		} else if k.known(at, "states", name) {
			if child := k.state(name, configs[name], within); child != nil {
				k.report(at, holders.claim("states", name, child.typ.Claims))
				n.branches = append(n.branches, child)
				n.typ.Failures = union(n.typ.Failures, child.typ.Failures)
				n.typ.Outputs = union(child.typ.Outputs, n.typ.Failures)
			}
		}
		listed[name] = true
	}
	n.typ.Claims = sortedKeys(holders)
	k.checkConfigs(at, configs, table.States)
}

// claimants says who holds each exclusive resource, among things that run at once.
type claimants map[string]string

func (held claimants) claim(setting, name string, resources []string) error {
	var errs []error
	for _, r := range resources {
		if other, taken := held[r]; taken && other != name {
			errs = append(errs, mistake(setting, "%q and %q both want %s", other, name, r))
		}
		held[r] = name
	}
	return errors.Join(errs...)
}
