package fsm

import "errors"

func (k *compiler[C]) meta(at layer, n *node[C], layers []layer, within scope) {
	table := machineTable{StepByStep: within.stepByStep}
	configs := map[string][]layer{}
	errsBefore := k.errCount
	for _, l := range layers {
		table.Configs = nil // each layer's entry reaches the child as a layer of its own
		k.reportLayer(l, l.settings.Decode(&table))
		addConfigs(configs, l, table.Configs)
	}
	if k.errCount > errsBefore {
		return
	}
	spec, err := specOf[C](table)
	k.report(at, err)
	spec.Idle, spec.IdleKeepState = within.idle, within.keepState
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
	configs := map[string][]layer{}
	errsBefore := k.errCount
	for _, l := range layers {
		table.Configs = nil
		k.reportLayer(l, l.settings.Decode(&table))
		addConfigs(configs, l, table.Configs)
	}
	if len(table.States) == 0 && k.errCount == errsBefore {
		k.incomplete(at, errorf("states", "missing: list the states to run side by side"))
	}
	within.idle = ""
	listed, owners := map[string]bool{}, resourceOwners{}
	for _, name := range table.States {
		switch {
		case listed[name]:
			k.report(at, errorf("states", "%q is listed twice", name))
		case !k.lib.has(name):
			k.requireState(at, "states", name)
		default:
			child := k.state(name, configs[name], within)
			if child != nil {
				k.report(at, owners.claim("states", name, child.typ.Claims))
				n.branches = append(n.branches, child)
				n.typ.Failures = union(n.typ.Failures, child.typ.Failures)
				n.typ.Outputs = union(child.typ.Outputs, n.typ.Failures)
			}
		}
		listed[name] = true
	}
	n.typ.Claims = sortedKeys(owners)
	k.checkConfigs(at, configs, table.States)
}

// resourceOwners maps each exclusive resource to its owner, among states or tasks that run at once.
type resourceOwners map[string]string

func (held resourceOwners) claim(setting, name string, resources []string) error {
	var errs []error
	for _, r := range resources {
		if other, taken := held[r]; taken && other != name {
			errs = append(errs, errorf(setting, "%q and %q both want %s", other, name, r))
		}
		held[r] = name
	}
	return errors.Join(errs...)
}
