package fsm

import (
	"maps"
	"slices"
	"time"
)

// The limits on what is loaded. The package documentation lists them.
const (
	maxNesting    = 32
	maxBases      = 64
	maxDefined    = 5000
	maxStates     = 20000 // counting a state once for each place where it is used
	maxValues     = 500000
	maxTableDepth = 128
	maxName       = 256
	maxFiles      = 256
	maxErrors     = 100
	maxSeconds    = 1_000_000_000
)

const (
	pauseName    = "Pause"
	parallelName = "Parallel"
	metaName     = "Meta"
	tasksName    = "Tasks"
)

// Library holds the states, tasks and options that charts are made of.
type Library[C any] struct {
	now     func(C) time.Duration
	types   map[string]Type[C]
	tasks   map[string]TaskType[C]
	options []OptionType[C]
	defined map[string]layer
	errs    []*Error
}

// layer is one table of settings, and where it was written.
type layer struct {
	settings Settings
	owner    string // the state or chart whose text holds it
	key      string // where in that text; empty for a state's own table
	source   string
}

// NewLibrary returns a library that holds Pause, Parallel, Meta and Tasks.
// now reads the present tick's time from the context.
func NewLibrary[C any](now func(C) time.Duration) *Library[C] {
	l := &Library[C]{now: now, tasks: map[string]TaskType[C]{}, defined: map[string]layer{}}
	l.types = map[string]Type[C]{
		pauseName:    {Name: pauseName, Outputs: []string{OK}, New: func() State[C] { return &pause[C]{now: now} }},
		parallelName: {Name: parallelName},
		metaName:     {Name: metaName},
		tasksName:    {Name: tasksName},
	}
	if now == nil {
		l.addError("", "", "the library needs a function that gives the time")
	}
	return l
}

func (l *Library[C]) addError(state, source, format string, args ...any) {
	e := errorf("", format, args...)
	e.State, e.Source = state, source
	l.errs = append(l.errs, e)
}

// Register adds states written in Go. Mistakes surface from Compile.
func (l *Library[C]) Register(types ...Type[C]) {
	for _, t := range types {
		free := l.checkName(t.Name, "")
		switch {
		case !free:
		case t.New == nil:
			l.addError(t.Name, "", "the type has no New function")
		case slices.Contains(t.Outputs, "") || slices.Contains(t.Outputs, Default):
			l.addError(t.Name, "", "an output may be neither empty nor %s", Default)
		case len(union(t.Outputs, t.Failures)) != len(union(t.Outputs, nil)):
			l.addError(t.Name, "", "failures %q are not all among the outputs %q", t.Failures, t.Outputs)
		default:
			l.types[t.Name] = t
		}
	}
}

// RegisterTasks adds types of task for the state Tasks. Mistakes surface from Compile.
func (l *Library[C]) RegisterTasks(types ...TaskType[C]) {
	for _, t := range types {
		if _, taken := l.tasks[t.Name]; taken || t.Name == "" || t.New == nil {
			l.addError("", "", "task type %q needs a name of its own and a New function", t.Name)
			continue
		}
		l.tasks[t.Name] = t
	}
}

// RegisterOptions adds settings that every state accepts. Mistakes surface from Compile.
func (l *Library[C]) RegisterOptions(types ...OptionType[C]) {
	taken := func(key string) bool { return key == "base" || slices.Contains(l.optionKeys(), key) }
	for _, t := range types {
		if t.New == nil || len(t.Keys) == 0 || slices.ContainsFunc(t.Keys, taken) {
			l.addError("", "", "option %q needs keys of its own and a New function", t.Keys)
			continue
		}
		l.options = append(l.options, t)
	}
}

// Define adds a state from text: s["base"] names the state it derives from, which may be
// defined later, and the rest of s is its layer of settings. source says where it was
// written, for messages. s must not be changed afterwards. Mistakes surface from Compile.
func (l *Library[C]) Define(name, source string, s Settings) {
	if len(l.errs) >= maxErrors {
		return
	}
	free := l.checkName(name, source)
	switch {
	case !free:
	case len(l.defined) >= maxDefined:
		l.addError("", source, "more than %d states are defined", maxDefined)
	default:
		l.defined[name] = layer{settings: s, owner: name, source: source}
	}
}

// checkName reports whether a new state may have this name, and records an error if not.
func (l *Library[C]) checkName(name, source string) bool {
	_, isType := l.types[name]
	earlier, isDefined := l.defined[name]
	switch {
	case name == "" || len(name) > maxName:
		l.addError(name[:min(len(name), maxName)], source, "a state's name must have 1 to %d bytes", maxName)
	case isType:
		l.addError(name, source, "the name is taken by a state written in Go")
	case isDefined:
		l.addError(name, source, "already defined in %s", earlier.source)
	default:
		return true
	}
	return false
}

func (l *Library[C]) has(name string) bool {
	_, isType := l.types[name]
	_, isDefined := l.defined[name]
	return isType || isDefined
}

func (l *Library[C]) names() []string { return append(sortedKeys(l.defined), sortedKeys(l.types)...) }

func (l *Library[C]) optionKeys() []string {
	var keys []string
	for _, o := range l.options {
		keys = append(keys, o.Keys...)
	}
	return keys
}

// clone returns a copy in which states can be defined without touching l.
func (l *Library[C]) clone() *Library[C] {
	own := *l
	own.defined, own.errs = maps.Clone(l.defined), slices.Clone(l.errs)
	return &own
}

// union returns the names in a or b, once each, in order of appearance.
func union(a, b []string) []string {
	var all []string
	for _, name := range slices.Concat(a, b) {
		if !slices.Contains(all, name) {
			all = append(all, name)
		}
	}
	return all
}
