package fsm

import "errors"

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
	p.typeName = table.Type
	if err != nil || table.Completion == nil {
		return err
	}
	p.completion = *table.Completion
	return inTable("completion", p.completion.check())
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
	errsBefore := k.errCount
	byName := k.taskPlans(layers)
	if len(byName) == 0 && k.errCount == errsBefore {
		k.incomplete(at, errorf("tasks", "missing: give at least one task"))
	}
	var plans []*taskPlan[C]
	owners := resourceOwners{}
	for _, name := range sortedKeys(byName) {
		p := byName[name]
		typ, known := k.lib.tasks[p.typeName]
		p.typ = typ
		table := layer{owner: at.owner, source: at.source, key: "tasks." + name}
		switch {
		case k.stopped():
		case p.typeName == "":
			k.incomplete(table, errorf("type", "missing: want one of %q", sortedKeys(k.lib.tasks)))
		case !known:
			k.report(table, unknown("type", "type of task", p.typeName, sortedKeys(k.lib.tasks)))
		default:
			k.configure(table, taskKeys{p.typ.New()}, p.layers)
			k.report(at, owners.claim("tasks", name, p.typ.Claims))
			n.typ.Failures = union(n.typ.Failures, p.typ.Failures)
			plans = append(plans, p)
		}
	}
	n.typ.Outputs, n.typ.Claims = union([]string{OK}, n.typ.Failures), sortedKeys(owners)
	now := k.lib.now
	n.typ.New = func() State[C] {
		t := &tasks[C]{now: now}
		for _, p := range plans {
			t.running = append(t.running, runningTask[C]{plan: p, task: configured(p.typ.New(), p.layers)})
		}
		return t
	}
}

// taskKeys wraps a task, so that "type" and "completion" are also suggested for a misspelt key.
type taskKeys struct{ task configurer }

func (t taskKeys) Configure(s Settings) error {
	if t.task == nil {
		return errors.New("New returned nil")
	}
	var errs []error
	for _, e := range split(t.task.Configure(s)) {
		e.suggest("type", "completion")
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
