package fsm

import (
	"maps"
	"slices"
	"strings"
)

// derive follows a known state's bases down to its Go type, and returns their layers in order.
func (k *compiler[C]) derive(n *node[C]) (layers []layer, ok bool) {
	chain := []string{n.name}
	for {
		name := chain[len(chain)-1]
		if typ, isType := k.lib.types[name]; isType {
			n.typ, n.bases = typ, chain[1:]
			slices.Reverse(layers)
			return layers, true
		}
		at := k.lib.defined[name]
		base, isText := at.settings["base"].(string)
		switch {
		case !isText:
			k.report(at, errorf("base", "want the name of the state that this one derives from"))
		case !k.lib.has(base):
			k.report(at, unknown("base", "base", base, slices.DeleteFunc(slices.Clone(k.names), func(s string) bool { return s == name })))
		case slices.Contains(chain, base):
			k.report(k.lib.defined[base], errorf("base", "a cycle of bases: %s", cycle(chain, base)))
		case len(chain) > maxBases:
			k.report(k.lib.defined[n.name], errorf("base", "more than %d bases in a chain", maxBases))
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

// state compiles a known state with its parent's configs on top. It returns nil on any error.
func (k *compiler[C]) state(name string, configs []layer, within scope) *node[C] {
	if k.stopped() {
		k.errCount++
		return nil
	}
	k.used[name] = true
	definition, isDefined := k.lib.defined[name]
	at := layer{owner: name, source: definition.source}
	if isDefined && slices.Contains(within.ancestors, name) {
		k.report(at, errorf("", "contains itself: %s", cycle(within.ancestors, name)))
		return nil
	}
	inner := within.inside(name)
	n := &node[C]{name: name, source: at.source, place: Place{Path: inner.path, Depth: len(within.ancestors)}}
	errsBefore := k.errCount
	layers, ok := k.derive(n)
	if !ok {
		return nil
	}
	layers = append(layers, configs...)
	k.chargeBudget(at, n, layers)
	if k.exhausted {
		return nil
	}
	layers = k.takeOptions(at, n, layers)
	switch kind := n.typ.Name; {
	case (kind == metaName || kind == parallelName) && len(inner.ancestors) > maxNesting:
		k.report(at, errorf("", "nested deeper than %d, inside %q", maxNesting, inner.ancestors[0]))
	case kind == metaName:
		k.meta(at, n, layers, inner)
	case kind == parallelName:
		k.parallel(at, n, layers, inner)
	case kind == tasksName:
		k.tasks(at, n, layers)
	default:
		n.layers = layers
		k.configure(at, n.typ.New(), layers)
	}
	if k.errCount > errsBefore {
		return nil
	}
	return n
}

// configure configures and validates a state, task or option.
func (k *compiler[C]) configure(at layer, part configurer, layers []layer) {
	if part == nil {
		k.report(at, errorf("", "New returned nil"))
		return
	}
	errsBefore := k.errCount
	for _, l := range layers {
		k.reportLayer(l, part.Configure(l.settings))
	}
	if v, ok := part.(validator); ok && k.errCount == errsBefore {
		k.incomplete(at, v.Validate())
	}
}

// reportLayer reports a layer's mistakes; a misspelt key may also have meant an option.
func (k *compiler[C]) reportLayer(l layer, err error) {
	for _, e := range split(err) {
		e.suggest(k.lib.optionKeys()...)
		k.report(l, e)
	}
}

// takeOptions gives each option its keys, and returns the layers without them.
func (k *compiler[C]) takeOptions(at layer, n *node[C], layers []layer) []layer {
	for _, typ := range k.lib.options {
		plan := optionPlan[C]{typ: typ}
		for i, l := range layers {
			l.settings, layers[i].settings = partition(l.settings, typ.Keys...)
			if len(l.settings) > 0 {
				plan.layers = append(plan.layers, l)
			}
		}
		if len(plan.layers) > 0 {
			k.configure(at, typ.New(), plan.layers)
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
