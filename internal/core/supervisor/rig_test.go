package supervisor

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/nav"
)

const stranger = 9

func newSupervisor(tb testing.TB, limits Limits, log *event.Log) *Supervisor {
	tb.Helper()
	chart, err := Chart(nil)
	if err != nil {
		tb.Fatal(err)
	}
	return New(chart, limits, log)
}

// healthy is a rover at the origin, with a mission and nothing in its way.
func healthy() Facts {
	return Facts{Tick: 1, State: "OK/Mission", Ready: true, AtRest: true, Mission: msg.MissionRunning, WantsToDrive: true, Range: 1000}
}

func signOf(f Fault) FaultEvidence {
	return FaultEvidence{Source: "source of " + f.String(), Cause: "cause of " + f.String()}
}

func from(peer int, kind msg.Kind, metres float64) msg.Peer {
	return msg.Peer{Peer: peer, Kind: kind, Pose: nav.Pose{Point: nav.Point{X: metres}}}
}

func coming(peer int, left float64) msg.Peer {
	return msg.Peer{Peer: peer, Kind: msg.Coming, Left: left}
}

func drives(d Duty) bool {
	return d != Stand && d != Checking && d != Idle && d != Paused && d != Helping
}

// auditOf stands in for the core, and takes the wheels to turn whenever they may.
func auditOf(s *Supervisor, duty Duty) Audit {
	if drives(duty) {
		return s.Audit(s.Activity(msg.Traversing), true)
	}
	return s.Audit(s.Activity(msg.Idle), false)
}

// A rig steps a supervisor with the default limits, audits every tick, and notes what it does as words.
type rig struct {
	t        *testing.T
	s        *Supervisor
	facts    Facts
	decision Decision
	auditor  Auditor
	log      event.Log
	deeds    []string // "restart:lidar", "failure:lidar" for a notice, "call>1" for a message
}

func newRig(t *testing.T, peers ...int) *rig {
	t.Helper()
	r, limits := &rig{t: t, facts: healthy()}, DefaultLimits()
	limits.Peers = peers
	r.s = newSupervisor(t, limits, &r.log)
	r.tick()
	r.in("OK/Mission")
	return r
}

// tick delivers the messages. Like them, Reset, Override and Job last for one tick.
func (r *rig) tick(inbox ...msg.Peer) {
	r.t.Helper()
	r.facts.Inbox = inbox
	r.s.Step(&r.facts, &r.decision)
	if breach := r.auditor.Check(auditOf(r.s, r.decision.Duty), r.s.limits.Peers); breach != "" {
		r.t.Fatalf("invariant %s, in %s", breach, r.path())
	}
	r.facts.Reset, r.facts.Override, r.facts.Outcome = false, false, msg.InProgress
	for _, f := range r.decision.Restart {
		r.deeds = append(r.deeds, "restart:"+f.String())
	}
	for _, n := range r.decision.Notices {
		r.deeds = append(r.deeds, strings.TrimSuffix(string(n.Topic)+":"+n.Fault, ":"))
	}
	for _, m := range r.decision.Send {
		r.deeds = append(r.deeds, fmt.Sprintf("%s>%d", m.Kind, m.Peer))
	}
}

func (r *rig) run(ticks int) {
	r.t.Helper()
	for range ticks {
		r.tick()
	}
}

// until runs, with the same messages on every tick, until a deed is done or a path is reached. It returns the ticks.
func (r *rig) until(what string, inbox ...msg.Peer) int {
	r.t.Helper()
	for ticks, before := 1, len(r.deeds); ticks <= 20000; ticks++ {
		if r.tick(inbox...); r.path() == what || slices.Contains(r.deeds[before:], what) {
			return ticks
		}
	}
	r.t.Fatalf("%s never comes; the rover is in %s", what, r.path())
	return 0
}

func (r *rig) show(faults ...Fault) {
	r.facts.Evidence = [Faults]FaultEvidence{}
	for _, f := range faults {
		r.facts.Evidence[f] = signOf(f)
	}
}

func (r *rig) path() string { return string(r.s.AppendPath(nil)) }

func (r *rig) status() (status CaseStatus) {
	r.s.Case(&status)
	return status
}

func (r *rig) in(path string) {
	r.t.Helper()
	if r.path() != path {
		r.t.Fatalf("in %s, want %s", r.path(), path)
	}
}

// did checks all the deeds since it was last called, or since forget.
func (r *rig) did(want string) {
	r.t.Helper()
	if got := strings.Join(r.deeds, " "); got != want {
		r.t.Fatalf("did %q, want %q", got, want)
	}
	r.forget()
}

func (r *rig) forget() { r.deeds = nil }

func (r *rig) logged(text string) {
	r.t.Helper()
	if !slices.ContainsFunc(r.log.Events, func(e event.Event) bool { return strings.Contains(e.Text, text) }) {
		r.t.Fatalf("%q is not logged in %v", text, r.log.Events)
	}
}

// awaitHelper fails the rover, and has peer 1 become its helper.
func (r *rig) awaitHelper(f Fault) {
	r.t.Helper()
	r.show(f)
	r.until("call>1")
	r.tick(from(1, msg.Offer, 10), from(2, msg.Offer, 20))
	r.in("Failure/AwaitHelp")
	r.forget()
}
