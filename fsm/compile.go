package fsm

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// Compile checks a machine, and every state defined in the library, and reports all the
// mistakes at once, each as an *Error.
//
// A defined state that nothing uses or derives from draws a warning. If its settings are
// complete it joins the machine, where Resume can reach it.
func (l *Library[C]) Compile(name string, spec Spec[C]) (*Chart[C], error) {
	return l.compile(layer{owner: name}, spec)
}

func (l *Library[C]) compile(at layer, spec Spec[C]) (*Chart[C], error) {
	k := &compiler[C]{lib: l, names: l.names(), used: map[string]bool{}}
	for _, e := range l.mistakes {
		k.add(e.State, e.Source, e)
	}
	if l.now == nil {
		return nil, k.err()
	}
	configs := configLayers(nil, at, spec.Configs)
	chart, within := k.machine(at, spec, configs, scope{path: at.owner})
	k.addSpares(chart, at, configs, within)
	if err := k.err(); err != nil {
		return nil, err
	}
	slices.Sort(k.warnings)
	chart.warnings, chart.size = slices.Compact(k.warnings), k.states
	return chart, nil
}

// compiler unfolds a chart into a tree of nodes, within a budget.
type compiler[C any] struct {
	mistakes
	lib            *Library[C]
	names          []string
	warnings       []string
	used           map[string]bool
	states, values int
	exhausted      bool
	inSpare        bool // missing settings are no mistake in a state that nothing uses
	flaws          int  // mistakes, those excused in a spare included
}

// scope is what a state inherits from those around it.
type scope struct {
	path             string
	around           []string
	stepByStep, keep bool
	idle             string
}

func (s scope) inside(name string) scope {
	s.path, s.around = s.path+"/"+name, append(slices.Clip(s.around), name)
	return s
}

func (k *compiler[C]) report(at layer, err error) {
	if err == nil {
		return
	}
	k.flaws++
	if at.key != "" {
		err = under(at.key, err)
	}
	k.add(at.owner, at.source, err)
}

// incomplete reports what a further layer of settings could have mended.
func (k *compiler[C]) incomplete(at layer, err error) {
	if err != nil && k.inSpare {
		k.flaws++
		return
	}
	k.report(at, err)
}

func (k *compiler[C]) warn(at layer, format string, args ...any) {
	e := Error{Source: at.source, State: at.owner, Err: fmt.Errorf(format, args...)}
	k.warnings = append(k.warnings, e.Error())
}

func (k *compiler[C]) stopped() bool { return k.exhausted || k.full() }

// known reports whether a state exists, and blames the setting that names it if not.
func (k *compiler[C]) known(at layer, setting, name string) bool {
	if k.lib.has(name) {
		return true
	}
	if !k.stopped() {
		k.report(at, unknown(setting, "state", name, k.names))
	}
	return false
}

// spend charges one more state to the budget, which stops nesting from growing exponentially.
func (k *compiler[C]) spend(at layer, n *node[C], layers []layer) bool {
	k.states++
	if n.typ.Chart != nil {
		k.states += n.typ.Chart.stateCount()
	}
	for i := 0; i < len(layers) && k.values <= maxValues; i++ {
		k.values += weigh(reflect.ValueOf(layers[i].settings), 0)
	}
	switch {
	case k.states > maxStates:
		k.report(at, mistake("", "the chart unfolds to more than %d states", maxStates))
	case k.values > maxValues:
		k.report(at, errSettingsTooLarge())
	default:
		return true
	}
	k.exhausted = true
	return false
}

// derive follows a known state's bases down to its Go type, and returns their layers in order.
func (k *compiler[C]) derive(n *node[C]) (layers []layer, ok bool) {
	chain := []string{n.name}
	for {
		name := chain[len(chain)-1]
		if n.typ, ok = k.lib.types[name]; ok {
			n.bases = chain[1:]
			slices.Reverse(layers)
			return layers, true
		}
		at := k.lib.defined[name]
		base, isText := at.settings["base"].(string)
		switch {
		case !isText:
			k.report(at, mistake("base", "want the name of the state that this one derives from"))
		case !k.lib.has(base):
			k.report(at, unknown("base", "base", base, slices.DeleteFunc(slices.Clone(k.names), func(s string) bool { return s == name })))
		case slices.Contains(chain, base):
			k.report(k.lib.defined[base], mistake("base", "a cycle of bases: %s", cycle(chain, base)))
		case len(chain) > maxBases:
			k.report(k.lib.defined[n.name], mistake("base", "more than %d bases in a chain", maxBases))
		default:
			at.settings = maps.Clone(at.settings)
			delete(at.settings, "base")
			layers, chain = append(layers, at), append(chain, base)
			continue
		}
		return nil, false
	}
}

func cycle(chain []string, again string) string {
	return strings.Join(chain[slices.Index(chain, again):], " -> ") + " -> " + again
}

// state compiles a known state with its parent's configs on top. It returns nil on any flaw.
func (k *compiler[C]) state(name string, configs []layer, within scope) *node[C] {
	if k.stopped() {
		k.flaws++
		return nil
	}
	k.used[name] = true
	definition, isDefined := k.lib.defined[name]
	at := layer{owner: name, source: definition.source}
	if isDefined && slices.Contains(within.around, name) {
		k.report(at, mistake("", "contains itself: %s", cycle(within.around, name)))
		return nil
	}
	inner := within.inside(name)
	n := &node[C]{name: name, source: at.source, place: Place{Path: inner.path, Depth: len(within.around)}}
	flaws := k.flaws
	layers, ok := k.derive(n)
	if layers = append(layers, configs...); !ok || !k.spend(at, n, layers) {
		return nil
	}
	layers = k.takeOptions(at, n, layers)
	switch kind := n.typ.Name; {
	case (kind == metaName || kind == parallelName) && len(inner.around) > maxNesting:
		k.report(at, mistake("", "nested deeper than %d, inside %q", maxNesting, inner.around[0]))
	case kind == metaName:
		k.meta(at, n, layers, inner)
	case kind == parallelName:
		k.parallel(at, n, layers, inner)
	case kind == tasksName:
		k.tasks(at, n, layers)
	default:
		n.layers = layers
		k.try(at, n.typ.New(), layers)
	}
	if k.flaws > flaws {
		return nil
	}
	return n
}

// try configures and validates a state, task or option.
func (k *compiler[C]) try(at layer, part configurer, layers []layer) {
	if part == nil {
		k.report(at, mistake("", "New returned nil"))
		return
	}
	flaws := k.flaws
	for _, l := range layers {
		k.reportLayer(l, part.Configure(l.settings))
	}
	if v, ok := part.(validator); ok && k.flaws == flaws {
		k.incomplete(at, v.Validate())
	}
}

// reportLayer reports a layer's mistakes; a misspelt key may also have meant an option.
func (k *compiler[C]) reportLayer(l layer, err error) {
	for _, e := range split(err) {
		e.offer(k.lib.optionKeys()...)
		k.report(l, e)
	}
}

// takeOptions gives each option its keys, and returns the layers without them.
func (k *compiler[C]) takeOptions(at layer, n *node[C], layers []layer) []layer {
	for _, typ := range k.lib.options {
		plan := optionPlan[C]{typ: typ}
		for i, l := range layers {
			if l.settings, layers[i].settings = partition(l.settings, typ.Keys...); len(l.settings) > 0 {
				plan.layers = append(plan.layers, l)
			}
		}
		if len(plan.layers) > 0 {
			k.try(at, typ.New(), plan.layers)
			n.options = append(n.options, plan)
		}
	}
	return layers
}

func partition(s Settings, keys ...string) (with, without Settings) {
	with, without = Settings{}, Settings{}
	for key, value := range s {
		if slices.Contains(keys, key) {
			with[key] = value
		} else {
			without[key] = value
		}
	}
	return with, without
}

// addSpares checks the defined states that the chart does not use.
func (k *compiler[C]) addSpares(c *Chart[C], top layer, configs map[string][]layer, within scope) {
	isBase := map[string]bool{}
	for _, d := range k.lib.defined {
		if base, ok := d.settings["base"].(string); ok {
			isBase[base] = true
		}
	}
	used := maps.Clone(k.used)
	for _, name := range sortedKeys(k.lib.defined) {
		if used[name] {
			continue
		}
		k.inSpare = isBase[name] || !c.spec.Managed
		n := k.state(name, configs[name], within)
		if n != nil && (c.spec.Managed || !isBase[name]) {
			n.spare = true
			c.add(n)
		}
		if !isBase[name] && !c.spec.Managed {
			k.warn(k.lib.defined[name], "unreachable in %q", top.owner)
		}
	}
}
