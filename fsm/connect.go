package fsm

import (
	"fmt"
	"maps"
	"slices"
)

func (c *Chart[C]) add(n *node[C]) {
	c.states, c.byName[n.name] = append(c.states, n), n
}

// machine compiles the states and transitions of a spec. It also returns their scope.
func (k *compiler[C]) machine(at layer, spec Spec[C], configs map[string][]layer, within scope) (*Chart[C], scope) {
	spec.Transitions, spec.Preemptions = slices.Clone(spec.Transitions), slices.Clone(spec.Preemptions)
	c := &Chart[C]{name: within.path, spec: spec, now: k.lib.now, byName: map[string]*node[C]{}, transitions: map[transitionKey]Transition{}}
	within.stepByStep, within.keepState, within.idle = spec.StepByStep, spec.IdleKeepState, ""
	if spec.Idle != "" {
		k.requireState(at, "idle", spec.Idle)
	}
	if k.lib.has(spec.Idle) {
		c.idle = k.state(spec.Idle, configs[spec.Idle], within)
		within.idle = spec.Idle
	}
	members := k.members(at, spec, configs)
	for _, name := range members {
		n := k.state(name, configs[name], within)
		if n != nil {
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
			if !seen[name] {
				k.requireState(at, setting, name)
				names = append(names, name)
			}
			seen[name] = true
		}
	}
	if spec.Init != "" {
		add("init", spec.Init)
	} else if !spec.Managed {
		k.incomplete(at, errorf("init", "missing: name the first state"))
	}
	for _, t := range spec.Transitions {
		add("transitions", t.From, t.To)
	}
	for _, p := range spec.Preemptions {
		add("preemptions", p.From...)
		add("preemptions", p.To)
		if p.When == nil {
			k.report(at, errorf("preemptions", "the one to %q has no condition", p.To))
		}
	}
	if spec.Managed {
		add("configs", sortedKeys(configs)...)
	}
	return slices.DeleteFunc(names, func(name string) bool { return !k.lib.has(name) })
}

// checkConfigs looks for entries that apply to no child. One that names a real state is only a warning, as it may come
// from a base whose children were replaced.
func (k *compiler[C]) checkConfigs(at layer, configs map[string][]layer, children []string) {
	strays := maps.Clone(configs)
	for _, name := range children {
		delete(strays, name)
	}
	for _, name := range sortedKeys(strays) {
		k.requireState(at, "configs", name)
		if k.lib.has(name) {
			k.warn(at, "configs names %q, which it does not run", name)
		}
	}
}

func (c *Chart[C]) connect(t Transition) error {
	const key = "transitions"
	way := transitionKey{t.From, t.Output}
	if earlier, twice := c.transitions[way]; twice {
		return errorf(key, "two transitions for state %q and output %q: to %q and to %q", t.From, t.Output, earlier.To, t.To)
	}
	c.transitions[way] = t
	if t.Kind < StepByStep || t.Kind > Strict {
		return errorf(key, "from %q: unknown kind %v", t.From, t.Kind)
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
