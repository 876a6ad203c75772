package supervisor

import (
	"strings"
	"testing"

	"roverd/internal/core/mission"
	"roverd/internal/core/msg"
)

func TestEachClauseOfEachInvariantCanFail(t *testing.T) {
	var (
		driving   = Evidence{Mode: OK, Activity: mission.Traversing, Moving: true, Running: true}
		arrived   = Evidence{Mode: OK, Activity: mission.Idle, Completed: true, Achieved: true, CompletionFlag: true}
		resting   = Evidence{Mode: OK, Activity: mission.Idle, Achieved: true, CompletionFlag: true}
		failed    = Evidence{Mode: Failure, Activity: awaitingHelp, Faulty: true, Pending: true, HelpRequested: true, HelpID: 2, FailureFlag: true}
		rescue    = Evidence{Mode: Failure, Activity: manual, Moving: true, Faulty: true}
		docked    = Evidence{Mode: Charging, Activity: charging}
		charged   = Evidence{Mode: OK, Activity: mission.Idle, Full: true}
		overruled = Evidence{Mode: OK, Activity: mission.Idle, ByOperator: true}
		struck    = Evidence{Mode: Failure, Activity: stall, Faulty: true}
	)
	// Each run is sound as it stands, and breaches the invariant once its last tick is spoilt.
	for _, c := range []struct {
		name  string
		run   []Evidence
		spoil func(*Evidence)
	}{
		{"1: no mode", []Evidence{driving}, func(e *Evidence) { e.Mode = "" }},
		{"1: no activity", []Evidence{driving}, func(e *Evidence) { e.Activity = "" }},
		{"1: rebooting in OK", []Evidence{driving}, func(e *Evidence) { e.Activity = reboot }},
		{"1: charging in OK", []Evidence{driving}, func(e *Evidence) { e.Activity = charging }},
		{"1: traversing in Failure", []Evidence{failed}, func(e *Evidence) { e.Activity = mission.Traversing }},
		{"1: manual in Charging", []Evidence{docked}, func(e *Evidence) { e.Activity = manual }},
		{"2: moving in Failure", []Evidence{rescue}, func(e *Evidence) { e.Activity = stall }},
		{"2: moving in Charging", []Evidence{docked}, func(e *Evidence) { e.Moving = true }},
		{"3: a helper in OK", []Evidence{driving}, func(e *Evidence) { e.HelpID = 1 }},
		{"3: a helper in Charging", []Evidence{docked}, func(e *Evidence) { e.HelpID = 1 }},
		{"3: a stranger helps", []Evidence{failed}, func(e *Evidence) { e.HelpID = stranger }},
		{"4: an action", []Evidence{driving}, func(e *Evidence) { e.Pending = true }},
		{"4: a request", []Evidence{driving}, func(e *Evidence) { e.HelpRequested = true }},
		{"5: both flags", []Evidence{arrived, failed}, func(e *Evidence) { e.CompletionFlag = true }},
		{"5: failure outlasts authentication", []Evidence{failed}, func(e *Evidence) { e.Authenticated = true }},
		{"5: failure outlasts the fault", []Evidence{failed, driving}, func(e *Evidence) { e.FailureFlag = true }},
		{"5: completion outlasts a start", []Evidence{arrived, driving}, func(e *Evidence) { e.CompletionFlag = true }},
		{"6: goes on when full", []Evidence{docked, docked}, func(e *Evidence) { e.Full = true }},
		{"6: ends when not full", []Evidence{docked, charged}, func(e *Evidence) { e.Full = false }},
		{"6: ends with no operator", []Evidence{docked, overruled}, func(e *Evidence) { e.ByOperator = false }},
		{"6: ends with no fault", []Evidence{docked, struck}, func(e *Evidence) { e.Faulty = false }},
		{"7: short of the goal", []Evidence{arrived, driving, arrived}, func(e *Evidence) { e.Achieved = false }},
		{"7: twice", []Evidence{arrived, resting, failed, resting}, func(e *Evidence) { e.Completed = true }},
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

// The Auditor is of no use unless Evidence passes on what is wrong inside the supervisor.
func TestEvidenceShowsADamagedSupervisor(t *testing.T) {
	stalled := func(r *rig) { r.show(Lidar); r.tick() }
	admitted := func(r *rig) { r.awaitHelper(Lidar); r.until("accept>1", from(1, msg.Arrived, 1)) }
	docked := func(r *rig) { r.facts.Need = ChargeHere; r.tick() }
	for _, c := range []struct {
		name         string
		reach, spoil func(*rig)
	}{
		{"1: activity", stalled, func(r *rig) { r.s.s.Doing = charging }},
		{"2: duty", stalled, func(r *rig) { r.orders.Duty = Mission }},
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
			if breach := r.auditor.Check(evidenceOf(r.s, r.orders.Duty), r.s.limits.Peers); !strings.HasPrefix(breach, c.name[:2]) {
				t.Errorf("the breach is %q", breach)
			}
		})
	}
}
