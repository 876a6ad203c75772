package fsm

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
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
	for _, e := range l.errs {
		k.add(e.State, e.Source, e)
	}
	if l.now == nil {
		return nil, k.err()
	}
	configs := map[string][]layer{}
	addConfigs(configs, at, spec.Configs)
	chart, within := k.machine(at, spec, configs, scope{path: at.owner})
	k.addUnused(chart, at, configs, within)
	if err := k.err(); err != nil {
		return nil, err
	}
	slices.Sort(k.warnings)
	chart.warnings, chart.size = slices.Compact(k.warnings), k.states
	return chart, nil
}

// compiler expands a chart into a tree of nodes, within the size limits.
type compiler[C any] struct {
	errorList
	lib            *Library[C]
	names          []string
	warnings       []string
	used           map[string]bool
	states, values int
	exhausted      bool
	inUnused       bool // missing settings are not an error in a state that nothing uses
	errCount       int  // errors, including those ignored in unused states
}

// scope is what a state inherits from those around it.
type scope struct {
	path                  string
	ancestors             []string
	stepByStep, keepState bool
	idle                  string
}

func (s scope) inside(name string) scope {
	s.path, s.ancestors = s.path+"/"+name, append(slices.Clip(s.ancestors), name)
	return s
}

func (k *compiler[C]) report(at layer, err error) {
	if err == nil {
		return
	}
	k.errCount++
	if at.key != "" {
		err = inTable(at.key, err)
	}
	k.add(at.owner, at.source, err)
}

// incomplete reports an error that a further layer of settings could have fixed. It is only counted for an unused
// state.
func (k *compiler[C]) incomplete(at layer, err error) {
	if err != nil && k.inUnused {
		k.errCount++
		return
	}
	k.report(at, err)
}

func (k *compiler[C]) warn(at layer, format string, args ...any) {
	e := Error{Source: at.source, State: at.owner, Err: fmt.Errorf(format, args...)}
	k.warnings = append(k.warnings, e.Error())
}

func (k *compiler[C]) stopped() bool { return k.exhausted || k.full() }

// requireState reports an error in the setting if it names a state that does not exist.
func (k *compiler[C]) requireState(at layer, setting, name string) {
	if !k.lib.has(name) && !k.stopped() {
		k.report(at, unknown(setting, "state", name, k.names))
	}
}

// chargeBudget counts one more state against the size limits, which stop nesting from growing exponentially.
func (k *compiler[C]) chargeBudget(at layer, n *node[C], layers []layer) {
	k.states++
	if n.typ.Chart != nil {
		k.states += n.typ.Chart.stateCount()
	}
	for i := 0; i < len(layers) && k.values <= maxValues; i++ {
		k.values += countValues(reflect.ValueOf(layers[i].settings), 0)
	}
	switch {
	case k.states > maxStates:
		k.report(at, errorf("", "the chart unfolds to more than %d states", maxStates))
	case k.values > maxValues:
		k.report(at, errSettingsTooLarge())
	default:
		return
	}
	k.exhausted = true
}

// addUnused checks the defined states that the chart does not use.
func (k *compiler[C]) addUnused(c *Chart[C], top layer, configs map[string][]layer, within scope) {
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
		k.inUnused = isBase[name] || !c.spec.Managed
		n := k.state(name, configs[name], within)
		if n != nil && (c.spec.Managed || !isBase[name]) {
			n.unused = true
			c.add(n)
		}
		if !isBase[name] && !c.spec.Managed {
			k.warn(k.lib.defined[name], "unreachable in %q", top.owner)
		}
	}
}
