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
