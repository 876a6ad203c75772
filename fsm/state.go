package fsm

// Result is what a state reports from Run. The zero value means that it is still running.
type Result struct{ Output, Reason string }

// Done reports that a state has finished with one of its outputs, and why.
func Done(output, reason string) Result { return Result{Output: output, Reason: reason} }

// Finished reports whether r carries an output.
func (r Result) Finished() bool { return r.Output != "" }

// OK is the output of Pause and Tasks. Default, in a transition, matches every output
// that has no transition of its own.
const (
	OK      = "OK"
	Default = "DEFAULT"
)

// State is one visit to a state; every entry gets a fresh one. Its exported fields, as
// encoding/json sees them, are its saved data; keep settings in unexported fields, or a
// restored state has those it was saved with.
//
// A state may also have a method Validate() error. It is called on loading, after the
// last layer, to refuse missing or conflicting settings.
type State[C any] interface {
	// Configure is called once for each layer of settings, the base's first. It is also
	// called on loading, must give the same answer each time, and must not change the layer.
	Configure(Settings) error
	// Start is called once, on entry.
	Start(C)
	// Run is called once a tick, from the tick after Start, until it reports done.
	Run(C) Result
	// Stop is called before Teardown if the state is interrupted or pre-empted.
	Stop(C)
	// Teardown is called once, on leaving, however that comes about.
	Teardown(C)
}

// Base is embedded in a state for the steps that it does not need.
type Base[C any] struct{}

// Configure refuses every setting.
func (Base[C]) Configure(s Settings) error { return s.Decode(&struct{}{}) }

// Start does nothing.
func (Base[C]) Start(C) {}

// Run never finishes.
func (Base[C]) Run(C) Result { return Result{} }

// Stop does nothing.
func (Base[C]) Stop(C) {}

// Teardown does nothing.
func (Base[C]) Teardown(C) {}

// Suspender is a state, task or option that wants to know when its machine is suspended
// and continued. The calls alternate, and Teardown may follow either.
type Suspender[C any] interface {
	Suspend(C)
	Continue(C)
}

// Parent is a state that steps a machine itself. Paths, Waiting, Next, Interrupt, Suspend
// and Continue reach that machine. Pre-empting or leaving the parent does not: the state,
// or the context, owns the machine, its teardown and its saving. Child may return nil.
type Parent[C any] interface{ Child(C) *Machine[C] }

// Type describes a state written in Go.
type Type[C any] struct {
	Name string
	// Outputs are all that Run can give.
	Outputs []string
	// Failures are the Outputs that must not be lost: in a Parallel, the first child to
	// be listed that ended with one decides the output, instead of the last child.
	Failures []string
	// New returns a fresh state, as a pointer if it has anything to save.
	New func() State[C]
	// Claims names exclusive resources. Two children of a Parallel, at any depth,
	// may not claim the same one.
	Claims []string
	// Chart is the machine that the state runs, for diagrams. It is optional.
	Chart Figure
}

// Option is a companion to a state of any type, for settings that all states share.
// It starts before its state and is torn down after it. Like a state it is saved by its
// exported fields, and may be a Suspender or have a Validate method.
type Option[C any] interface {
	// Configure is given the option's own keys from each layer that has any.
	Configure(Settings) error
	Start(C, Place)
	Teardown(C, Place)
}

// OptionType describes an Option. Only states that set one of its Keys get one, and
// those states never see the keys.
type OptionType[C any] struct {
	Keys []string
	New  func() Option[C]
}

// Place is where a state stands in the nesting.
type Place struct {
	// Path joins the chart's name and the names down to the state's own with "/".
	Path string
	// Depth counts the Meta and Parallel states around it.
	Depth int
}

type configurer interface{ Configure(Settings) error }

type validator interface{ Validate() error }

// TypeOf describes a state of type S whose zero value is ready to use.
func TypeOf[C, S any, P interface {
	*S
	State[C]
}](name string, outputs ...string) Type[C] {
	return Type[C]{Name: name, Outputs: outputs, New: func() State[C] { return P(new(S)) }}
}
