package supervisor

import (
	"strings"
	"testing"

	"roverd/internal/core/msg"
)

func TestEachClauseOfEachInvariantCanFail(t *testing.T) {
	var (
		driving   = Audit{Mode: OK, Activity: msg.Traversing, Moving: true, Running: true}
		arrived   = Audit{Mode: OK, Activity: msg.Idle, Completed: true, Achieved: true, CompletionFlag: true}
		resting   = Audit{Mode: OK, Activity: msg.Idle, Achieved: true, CompletionFlag: true}
		failed    = Audit{Mode: Failure, Activity: awaitingHelp, Faulty: true, Pending: true, HelpRequested: true, HelpID: 2, FailureFlag: true}
		rescue    = Audit{Mode: Failure, Activity: manual, Moving: true, Faulty: true}
		docked    = Audit{Mode: Charging, Activity: charging}
		charged   = Audit{Mode: OK, Activity: msg.Idle, Full: true}
		overruled = Audit{Mode: OK, Activity: msg.Idle, ByOperator: true}
		struck    = Audit{Mode: Failure, Activity: stall, Faulty: true}
	)
	// Each run is sound as it stands, and breaches the invariant once its last tick is spoilt.
	for _, c := range []struct {
		name  string
		run   []Audit
		spoil func(*Audit)
	}{
		{"1: no mode", []Audit{driving}, func(e *Audit) { e.Mode = "" }},
		{"1: no activity", []Audit{driving}, func(e *Audit) { e.Activity = "" }},
		{"1: rebooting in OK", []Audit{driving}, func(e *Audit) { e.Activity = reboot }},
		{"1: charging in OK", []Audit{driving}, func(e *Audit) { e.Activity = charging }},
		{"1: traversing in Failure", []Audit{failed}, func(e *Audit) { e.Activity = msg.Traversing }},
		{"1: manual in Charging", []Audit{docked}, func(e *Audit) { e.Activity = manual }},
		{"2: moving in Failure", []Audit{rescue}, func(e *Audit) { e.Activity = stall }},
		{"2: moving in Charging", []Audit{docked}, func(e *Audit) { e.Moving = true }},
		{"3: a helper in OK", []Audit{driving}, func(e *Audit) { e.HelpID = 1 }},
		{"3: a helper in Charging", []Audit{docked}, func(e *Audit) { e.HelpID = 1 }},
		{"3: a stranger helps", []Audit{failed}, func(e *Audit) { e.HelpID = stranger }},
		{"4: an action", []Audit{driving}, func(e *Audit) { e.Pending = true }},
		{"4: a request", []Audit{driving}, func(e *Audit) { e.HelpRequested = true }},
		{"5: both flags", []Audit{arrived, failed}, func(e *Audit) { e.CompletionFlag = true }},
		{"5: failure outlasts authentication", []Audit{failed}, func(e *Audit) { e.Authenticated = true }},
		{"5: failure outlasts the fault", []Audit{failed, driving}, func(e *Audit) { e.FailureFlag = true }},
		{"5: completion outlasts a start", []Audit{arrived, driving}, func(e *Audit) { e.CompletionFlag = true }},
		{"6: goes on when full", []Audit{docked, docked}, func(e *Audit) { e.Full = true }},
		{"6: ends when not full", []Audit{docked, charged}, func(e *Audit) { e.Full = false }},
		{"6: ends with no operator", []Audit{docked, overruled}, func(e *Audit) { e.ByOperator = false }},
		{"6: ends with no fault", []Audit{docked, struck}, func(e *Audit) { e.Faulty = false }},
		{"7: short of the goal", []Audit{arrived, driving, arrived}, func(e *Audit) { e.Achieved = false }},
		{"7: twice", []Audit{arrived, resting, failed, resting}, func(e *Audit) { e.Completed = true }},
	} {
		t.Run(c.name, func(t *testing.T) {
			var auditor, before Auditor
			peers := []int{1, 2}
			for _, e := range c.run {
				before = auditor
				if breach := auditor.Check(e, peers); breach != "" {
					t.Fatalf("a sound tick breaches %s", breach)
				}
			}
			last := c.run[len(c.run)-1]
			c.spoil(&last)
			if breach := before.Check(last, peers); !strings.HasPrefix(breach, c.name[:2]) {
				t.Errorf("the breach is %q", breach)
			}
		})
	}
}

// The Auditor is of no use unless Audit passes on what is wrong inside the supervisor.
func TestEvidenceShowsADamagedSupervisor(t *testing.T) {
	stalled := func(r *rig) { r.show(Lidar); r.tick() }
	admitted := func(r *rig) { r.awaitHelper(Lidar); r.until("accept>1", from(1, msg.Arrived, 1)) }
	docked := func(r *rig) { r.facts.Need = ChargeHere; r.tick() }
	for _, c := range []struct {
		name         string
		reach, spoil func(*rig)
	}{
		{"1: activity", stalled, func(r *rig) { r.s.s.Activity = charging }},
		{"2: duty", stalled, func(r *rig) { r.decision.Duty = Mission }},
		{"3: helper", stalled, func(r *rig) { r.s.s.Case.Helper = stranger }},
		{"4: pending", docked, func(r *rig) { r.s.s.Case.Pending = []Action{Reboot} }},
		{"4: asked", docked, func(r *rig) { r.s.s.Case.Asked = true }},
		{"5: completion flag", docked, func(r *rig) { r.s.s.CompletionFlag = true }},
		{"5: failure flag", admitted, func(r *rig) { r.s.s.FailureFlag = true }},
		{"6: full", docked, func(r *rig) { r.facts.Full = true }},
		{"7: completed", docked, func(r *rig) { r.s.completed = true }},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, 1, 2)
			c.reach(r)
			c.spoil(r)
			if breach := r.auditor.Check(auditOf(r.s, r.decision.Duty), r.s.limits.Peers); !strings.HasPrefix(breach, c.name[:2]) {
				t.Errorf("the breach is %q", breach)
			}
		})
	}
}
