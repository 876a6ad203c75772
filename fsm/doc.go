// Package fsm is a statechart engine that is stepped by its caller. States nest, run side
// by side, and derive from one another in text. It is generic over the context handed to
// states, starts no goroutine and reads no clock, so a run can be saved, restored and
// replayed exactly. A tick with no transition allocates nothing.
//
// Write states in Go ([State]) and put them in a [Library]. Compile a [Chart] from a [Spec],
// or load one from a table of TOML or JSON ([Library.Load]); all mistakes are found then.
// Make a [Machine] from the chart, start it, and call [Machine.Step] once a tick.
//
// # Transitions
//
// When a state reports an output, the machine looks for a [Transition] with that output,
// then for one with [Default]. With neither it is complete. The old state's last run, its
// teardown and the new state's start share one tick, and a machine takes at most one
// transition a tick. A [Kind] says whether a transition waits for [Machine.Next]; a
// [Preemption] leaves a state that has not finished.
//
// # States from text
//
// A state from text names a base and adds a layer of [Settings]:
//
//	[states.Dwell]
//	base = "Pause"
//	duration = 2.0
//
// A state is configured with its bases' layers, its own, and last its entry in the configs
// table of whatever runs it. An [Option] adds settings to every state.
//
// # Built-in states
//
// Pause waits for duration seconds (default 0), then gives OK.
//
// Parallel (states, configs) runs its children each tick, in order, each until it is done.
// When all are done it gives the last child's output, unless one gave a failure (see [Type]).
// The children are torn down with it, the last first.
//
// Meta (init, transitions, configs, managed, step_by_step) is a machine of its own. It starts
// its first child in its own start and gives its last child's output. It inherits
// step_by_step, idle_keep_state and the idle state from the machine around it.
//
// Tasks runs a [Task] for each table tasks.NAME, which has a type and optionally a completion.
// It gives OK in the first tick in which all tasks that have criteria meet them. The criteria
// are timeout (seconds), eval (error below), speed (rate below), and the lists all and any;
// of several keys in one table, any one suffices. A later layer's completion replaces an
// earlier one whole, and an empty one clears it.
//
// # Limits
//
// Loading refuses more than 32 levels of Meta and Parallel, 64 bases in a chain, 5000 defined
// states, 256 files, or 256 bytes in a name; and a chart that, with each state counted at
// every place where it is used, has more than 20000 states or 500000 values in its settings.
// It reports the first 100 mistakes.
package fsm
