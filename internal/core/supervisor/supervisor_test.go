package supervisor

import (
	"testing"

	"roverd/internal/core/msg"
)

func TestWhatEndsCharging(t *testing.T) {
	for _, c := range []struct {
		name string
		then func(*rig)
		want string
	}{
		{"full, it backs out", func(r *rig) { r.facts.Full = true }, "OK/Undock"},
		{"full, with no mission", func(r *rig) { r.facts.Full, r.facts.Mission = true, msg.NoMission }, "OK/Idle"},
		{"new decision", func(r *rig) { r.facts.Override, r.facts.Need = true, NoNeed }, "OK/Undock"},
		{"a hand", func(r *rig) { r.facts.Manual = true }, "OK/Manual"},
		{"a fault", func(r *rig) { r.show(Lidar) }, "Failure/Reboot"},
		{"not a fault that passes", func(r *rig) { r.show(Lidar); r.tick(); r.show() }, "Charging"},
		{"not a pause", func(r *rig) { r.facts.Paused = true }, "Charging"},
		{"not enough for the leg", func(r *rig) { r.facts.Need = NoNeed }, "Charging"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t)
			r.facts.Need, r.facts.Docked = ChargeHere, true
			r.tick()
			r.in("Charging")
			c.then(r)
			r.run(3)
			r.in(c.want)
		})
	}
}

func TestTheGroundIsToldOnceOfEachMissionsEnd(t *testing.T) {
	r := newRig(t)
	for _, c := range []struct {
		achieved bool
		want     string
	}{{true, "completed"}, {false, "report"}, {true, "completed"}} {
		r.facts.Mission = msg.MissionRunning
		r.tick()
		r.facts.Mission, r.facts.Achieved = msg.MissionComplete, c.achieved
		r.run(3)
		r.did(c.want)
	}
	restarted := newSupervisor(t, r.s.limits, &r.log)
	restarted.Recall(r.s.Durable())
	r.s = restarted
	r.run(3)
	r.did("")
}

func TestASteadyTickAllocatesNothing(t *testing.T) {
	r := newRig(t, 1, 2)
	if n := testing.AllocsPerRun(100, func() { r.tick() }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
