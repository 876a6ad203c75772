package fsm

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
)

// Load compiles a machine from one table with the keys init, transitions, configs, managed,
// step_by_step, idle_keep_state, states and states_files. The states that it defines belong
// to this chart alone; the library is not changed.
//
// source is the path of the file that holds the table. Each of states_files is taken relative
// to the file that names it and is passed to read, which may be nil if no files are allowed.
// Such a file has a table for each state, written [NAME], [states.NAME] or, after the chart's
// name, [name.states.NAME]; and it may have states_files of its own.
//
// adjust may add to the Spec what text cannot say, such as Idle and Preemptions.
func (l *Library[C]) Load(name, source string, table Settings, read func(path string) (Settings, error),
	adjust ...func(*Spec[C]),
) (*Chart[C], error) {
	var top struct {
		machineTable
		stateTables
		IdleKeepState bool `toml:"idle_keep_state"`
	}
	ld := loader[C]{lib: l.clone(), name: name, read: read, done: map[string]bool{}}
	ld.fail(source, table.Decode(&top))
	ld.define(top.stateTables, []string{source})
	spec, err := specOf[C](top.machineTable)
	ld.fail(source, err)
	spec.IdleKeepState = top.IdleKeepState
	for _, f := range adjust {
		f(&spec)
	}
	return ld.lib.compile(layer{owner: name, source: source}, spec)
}

// stateTables keeps the states undecoded, so that a mistake in one is reported under its name.
type stateTables struct {
	States map[string]rawTable `toml:"states"`
	Files  []string            `toml:"states_files"`
}

// rawTable is a table that Decode hands over as it is.
type rawTable Settings

type loader[C any] struct {
	lib  *Library[C]
	name string
	read func(path string) (Settings, error)
	done map[string]bool
}

func (ld *loader[C]) fail(source string, err error) {
	for _, e := range split(err) {
		if len(ld.lib.errs) < maxErrors {
			e.State, e.Source = ld.name, source
			ld.lib.errs = append(ld.lib.errs, e)
		}
	}
}

// define adds the states of the last file in chain, and of the files that it names.
func (ld *loader[C]) define(t stateTables, chain []string) {
	const key = "states_files"
	source := chain[len(chain)-1]
	for _, name := range sortedKeys(t.States) {
		if s := t.States[name]; s != nil { // else it was no table, and Decode has said so
			ld.lib.Define(name, source, Settings(s))
		}
	}
	for _, path := range t.Files {
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(source), path)
		}
		path = filepath.Clean(path)
		switch again := slices.IndexFunc(chain, func(p string) bool { return filepath.Clean(p) == path }); {
		case again >= 0:
			ld.fail(source, errorf(key, "a cycle of files: %s", cycle(chain, chain[again])))
		case ld.done[path]: // named by two files
		case ld.read == nil:
			ld.fail(source, errorf(key, "no files can be read here"))
		case len(ld.done) >= maxFiles:
			ld.fail(source, errorf(key, "more than %d files of states", maxFiles))
			return
		default:
			ld.done[path] = true
			if file, err := ld.read(path); err != nil {
				ld.fail(source, errorf(key, "%w", err))
			} else {
				ld.defineFile(file, append(slices.Clip(chain), path))
			}
		}
	}
}

func (ld *loader[C]) defineFile(file Settings, chain []string) {
	source := chain[len(chain)-1]
	keyed, bare := partition(file, "states", "states_files")
	var direct, named, plain stateTables
	ld.fail(source, keyed.Decode(&direct))
	ld.fail(source, bare.Decode(&plain.States))
	if wrapped, ok := plain.States[ld.name]; ok && wrapped["base"] == nil {
		delete(plain.States, ld.name)
		ld.fail(source, inTable(ld.name, Settings(wrapped).Decode(&named)))
	}
	for _, t := range []stateTables{plain, direct, named} {
		ld.define(t, chain)
	}
}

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
	for i := 0; i < len(t.Transitions) && len(errs) < maxErrors; i++ {
		row, key := t.Transitions[i], fmt.Sprintf("transitions[%d]", i)
		if len(row) != 3 && len(row) != 4 {
			errs = append(errs, errorf(key, "want [from, output, to] or [from, output, to, kind], not %.40q", row[:min(len(row), 6)]))
			continue
		}
		kind := 0
		if len(row) == 4 {
			kind = slices.Index(kindNames(), row[3])
			if kind < 0 {
				e := unknown(key, "kind", row[3], kindNames())
				e.Err = fmt.Errorf("from %q: %w", row[0], e.Err)
				errs, kind = append(errs, e), 0
			}
		}
		spec.Transitions = append(spec.Transitions, Transition{From: row[0], Output: row[1], To: row[2], Kind: Kind(kind)})
	}
	return spec, errors.Join(errs...)
}

// addConfigs adds the entries of the configs table written at l to each child's layers.
func addConfigs(all map[string][]layer, l layer, configs map[string]Settings) {
	for name, s := range configs {
		all[name] = append(all[name], layer{settings: s, owner: l.owner, source: l.source, key: dotted(l.key, "configs."+name)})
	}
}
