package supervisor

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"math"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
)

// An explorer runs the real Supervisor.Step from every state that it finds, under every input.
//
// A state is the supervisor's data, the path of its machine, and the Auditor's memory. JSON is too slow
// to copy states with, so the data is copied as a value and the machine is walked to its path. That this
// is the same as saving and restoring is checked against the JSON: for every state when it is put back,
// and for one transition in every spotCheck that leads to a state already known.
type explorer struct {
	tb       testing.TB
	s        *Supervisor
	auditor  Auditor
	decision Decision
	seed     maphash.Seed

	states      []*state
	known       map[string]*state
	entries     map[string]step    // the first by which each path was reached
	moves       map[[2]string]step // one from a path to another
	transitions int
	longest     int // ticks to completion
	key, path   []byte
	trying      step
}

const spotCheck = 251

type state struct {
	data    data
	path    string
	auditor Auditor
	digest  uint64 // of the JSON
	reached step
}

type step struct {
	from  *state
	input *Facts
}

// explore fails the test at the first breach, panic, or state from which the mission cannot complete.
func explore(tb testing.TB, c concern) *explorer {
	tb.Helper()
	defer debug.SetGCPercent(debug.SetGCPercent(800)) // the heap is small, and the garbage plentiful
	x := &explorer{
		tb: tb, s: newSupervisor(tb, smallLimits(), &event.Log{}), seed: maphash.MakeSeed(),
		known: map[string]*state{}, entries: map[string]step{}, moves: map[[2]string]step{},
	}
	defer func() {
		if p := recover(); p != nil {
			tb.Errorf("%s: panic after\n%s", c.name, x.trail())
			panic(p)
		}
	}()
	for _, recalled := range []Durable{{}, {SafeDue: true}, {Concluded: true}, {SafeDue: true, Concluded: true}} {
		x.s.Recall(recalled)
		x.note()
	}
	inputs := c.inputs()
	for i := 0; i < len(x.states); i++ { //nolint:intrange // the list grows meanwhile
		from := x.states[i]
		if x.restore(from); x.digest() != from.digest {
			tb.Fatalf("%s: the copy of a state is not the state, after\n%s", c.name, x.trail())
		}
		for j := range inputs {
			x.restore(from)
			x.trying = step{from, &inputs[j]}
			x.tick(&inputs[j])
			x.transitions++
			x.note()
		}
		x.trying = from.reached
		x.restore(from)
		x.longest = max(x.longest, x.complete())
	}
	return x
}

// tick steps and audits. The wheels are taken to turn whenever the duty is one that may drive.
func (x *explorer) tick(f *Facts) {
	x.s.log.Events = x.s.log.Events[:0]
	before, stopped := x.decision.Duty, x.s.HasFault(EmergencyStop)
	x.s.Step(f, &x.decision)
	breach := x.auditor.Check(auditOf(x.s, x.decision.Duty), x.s.limits.Peers)
	if breach == "" {
		breach = x.unsafe(f, before, stopped)
	}
	if breach != "" {
		x.tb.Fatalf("%s, in %s after\n%s", breach, x.s.AppendPath(nil), x.trail())
	}
}

// unsafe checks the rules that are not among the seven, but that the core relies on.
func (x *explorer) unsafe(f *Facts, before Duty, wasStopped bool) string {
	_, faulty := x.s.mostSevere()
	duty, failed := x.decision.Duty, x.s.Mode() == Failure
	for i := range f.Evidence {
		if f.Evidence[i].present() && !x.s.HasFault(Fault(i)) {
			return "a sign of a fault is ignored"
		}
	}
	switch {
	case faulty != failed:
		return "the mode is not Failure exactly when there is a fault"
	case wasStopped && !f.Reset && !x.s.HasFault(EmergencyStop):
		return "the emergency stop is not latched"
	case drives(duty) && (x.s.HasFault(EmergencyStop) || f.Evidence[Drive].present() || f.Evidence[Lidar].present()):
		return "the rover may drive when stopped, blind or lame"
	case drives(duty) && !failed && (!f.Ready || f.Paused && duty != Manual):
		return "the rover may drive when paused, or before its checks"
	case duty == ToSafety && before != ToSafety && !f.SafeInRange:
		return "the rover sets off for a safe location that is not there"
	}
	return ""
}

// complete takes the faults away, and returns the ticks until the fleet manager is told of completion.
// The rover has a battery to charge first. No peer speaks, and the operator resets only the emergency stop.
func (x *explorer) complete() int {
	const patience = 30
	f := healthy()
	f.Need, f.SafeInRange = GoToCharger, true
	for ticks := 1; ticks <= patience; ticks++ {
		f.Reset = x.s.HasFault(EmergencyStop)
		x.tick(&f)
		if slices.ContainsFunc(x.decision.Notices, func(n msg.Notice) bool { return n.Topic == msg.Completed }) {
			return ticks
		}
		switch f.Outcome = msg.InProgress; x.decision.Duty {
		case ToCharger:
			f.Outcome, f.Docked, f.LinedUp = msg.Done, true, true
		case Dock:
			f.Need = ChargeHere
		case Undock:
			f.Docked, f.LinedUp, f.Full = false, false, false
		case ToPeer, ToSafety:
			f.Outcome = msg.Done
		case Mission:
			f.Mission, f.Achieved = msg.MissionComplete, true
		default:
		}
		if x.s.Mode() == Charging {
			f.Need, f.Full = NoNeed, true
		}
	}
	x.tb.Fatalf("the mission does not complete, but stays in %s, after\n%s", x.s.AppendPath(nil), x.trail())
	return 0
}

// note keeps the supervisor's present state, if it is new.
func (x *explorer) note() {
	x.path = x.s.AppendPath(x.path[:0])
	x.key = appendKey(append(x.key[:0], x.path...), &x.s.s, x.auditor)
	s := x.known[string(x.key)]
	if s == nil {
		s = &state{data: x.s.s, path: string(x.path), auditor: x.auditor, digest: x.digest(), reached: x.trying}
		s.data.Case.unshare()
		x.states, x.known[string(x.key)] = append(x.states, s), s
		if _, ok := x.entries[s.path]; !ok {
			x.entries[s.path] = x.trying
		}
	} else if x.transitions%spotCheck == 0 && x.digest() != s.digest {
		x.tb.Fatalf("appendKey leaves out a part of the state, after\n%s", x.trail())
	}
	if from := x.trying.from; from != nil && from.path != s.path {
		x.moves[[2]string{from.path, s.path}] = x.trying
	}
}

func (c *faultCase) unshare() {
	c.Pending, c.Called, c.Tried = slices.Clone(c.Pending), slices.Clone(c.Called), slices.Clone(c.Tried)
}

// restore puts the supervisor in a state. The machine gets to its path by repeating steps that are known to lead there.
func (x *explorer) restore(s *state) {
	switch x.path = x.s.AppendPath(x.path[:0]); {
	case string(x.path) == s.path:
	case s.path == "":
		x.s.s.Machine.Teardown(x.s)
	default:
		move, ok := x.moves[[2]string{string(x.path), s.path}]
		if !ok {
			move = x.entries[s.path]
		}
		x.restore(move.from)
		x.s.Step(move.input, &x.decision)
	}
	x.s.s, x.auditor, x.decision.Duty = s.data, s.auditor, s.data.Duty
	x.s.s.Case.unshare()
}

func (x *explorer) digest() uint64 {
	saved, err := x.s.MarshalJSON()
	if err != nil {
		x.tb.Fatal(err)
	}
	return maphash.Bytes(x.seed, bytes.ReplaceAll(saved, []byte("[]"), []byte("null")))
}

// appendKey appends all of a state but its path and its texts, which are the same for each fault throughout.
func appendKey(key []byte, d *data, auditor Auditor) []byte {
	c, a := &d.Case, &d.Assist
	key = append(append(append(key, 0), d.Duty...), d.Activity...)
	key = append(key, 0, bits(d.Started, d.SafeDue, d.Concluded, d.CompletionFlag, d.FailureFlag, auditor.WasCharging, auditor.Completed),
		bits(c.Open, c.Acting, c.Stopped, c.Asked, c.AsksPeers, c.Unanswered, a.Active, a.Arrived), byte(c.Fault), byte(c.Helper), byte(c.Polls), byte(a.Caller))
	for i := range d.Records {
		if r := &d.Records[i]; r.Active || r.Occurrences != 0 || r.Left != 0 || r.Asked || r.Helped {
			key = appendNumbers(append(key, byte(i), bits(r.Active, r.Asked, r.Helped), byte(r.Occurrences)), r.Left)
		}
	}
	key = appendNumbers(append(key, byte(Faults)), d.Wait, c.Settling, c.LeastLeft, c.NextPoll, a.At.X, a.At.Y, a.StayLeft, a.NextMessage)
	for _, action := range c.Pending {
		key = append(key, action...)
	}
	for _, peers := range [...][]int{c.Called, c.Tried} {
		key = append(key, byte(len(peers)))
		for _, peer := range peers {
			key = append(key, byte(peer))
		}
	}
	for _, o := range [...]*candidate{c.Best, c.Arrival} {
		if key = append(key, bits(o != nil)); o != nil {
			key = appendNumbers(append(key, byte(o.Peer)), o.Distance)
		}
	}
	return key
}

func bits(flags ...bool) (b byte) {
	for i, flag := range flags {
		if flag {
			b |= 1 << i
		}
	}
	return b
}

func appendNumbers(key []byte, numbers ...float64) []byte {
	for _, n := range numbers {
		key = binary.BigEndian.AppendUint32(key, math.Float32bits(float32(n))) // all are small and whole
	}
	return key
}

// trail lists the shortest run of inputs that leads to the step being tried.
func (x *explorer) trail() string {
	var lines []string
	for at := x.trying; at.from != nil; at = at.from.reached {
		lines = append(lines, fmt.Sprintf("in %q: %+v", at.from.path, *at.input))
	}
	slices.Reverse(lines)
	return strings.Join(lines, "\n")
}
