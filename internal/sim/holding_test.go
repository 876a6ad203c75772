package sim

import (
	"math"
	"slices"
	"testing"

	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/nav"
)

func TestNoUpdateContinuesAnOrderThatWasGivenUp(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		giveUp func(*manager)
		errors string
	}{
		"by the manager":  {func(m *manager) { m.must(fleet.CancelOrder) }, ""},
		"by an operator":  {func(m *manager) { tellRover(m.sim, "cancel") }, " orderError"},
		"driving by hand": {func(m *manager) { tellRover(m.sim, "drive 0.1 0") }, " orderError"},
	} {
		t.Run(name, func(t *testing.T) {
			m := newManager(t, yard, 1)
			m.send("A", 0, 0, "a 0 0, b 1 0 | c 3 0")
			m.reach("b")
			c.giveUp(m)
			m.wait(4)
			m.restart()
			m.send("A", 0, 0, "a 0 0, b 1 0 | c 3 0")
			m.send("A", 1, 2, "b 1 0, c 3 0")
			m.stands(5)
			m.expect("A/0 b []" + c.errors + " orderUpdateError")
			m.send("B", 0, 0, "b 1 0, c 2 0 | d 3 0")
			m.send("B", 1, 2, "c 2 0, d 3 0")
			m.finish()
		})
	}
}

func TestNoOrderIsTakenWhileTheRoverIsDrivenByHand(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1)
	tellRover(m.sim, "drive 0.1 0")
	m.wait(1)
	m.send("A", 0, 0, "a 0 0, b 1 0")
	m.stands(5)
	m.expect("/0  [] orderError")
}

func TestACompleteOrderIsContinuedOnlyFromItsEnd(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1)
	m.send("A", 0, 0, "a 0 0, b 1 0")
	m.finish()
	tellRover(m.sim, "goto 1 2")
	m.finish()
	m.send("A", 1, 2, "b 1 0, c 3 0")
	m.stands(3)
	m.expect("A/0 b [] noRouteError")
}

func TestAStopIsObeyedWhateverItsID(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1)
	send := func(id string, kind fleet.ActionType) {
		m.outbox = append(m.outbox, fleet.Message{Instant: []fleet.Action{{ID: id, Type: kind}}})
	}
	m.send("A", 0, 0, "a 0 0, b 20 0")
	send("pause", fleet.StartPause)
	send("go", fleet.StopPause)
	if m.wait(2); !m.moving {
		t.Fatal("the rover stands")
	}
	send("pause", fleet.StartPause)
	send("go", fleet.StopPause)
	m.stands(2)
	m.expect("A/0 a [b]")
	send("pause", fleet.StopPause)
	m.stands(2)
	m.expect("A/0 a [b] validationError")
	m.must(fleet.StopPause)
	for range 2 {
		send("go", fleet.CancelOrder)
		m.stands(2)
		if got := m.action("go"); got.Type != fleet.CancelOrder || got.Status != fleet.Finished {
			t.Fatalf("%+v", m.report.Actions)
		}
	}
}

func TestAnOrderDoesNotStandInForTheOperatorAfterADamagedStateFile(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1)
	m.sim.rover.Core.RequireOperator("the state file is damaged")
	m.send("A", 0, 0, "a 0 0, b 1 0")
	m.stands(3)
	tellRover(m.sim, "resume")
	m.finish()
}

func TestARoverThatWaitsOnANodeGoesToNoPeer(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard+"robot.id = 1\npeer = [{id=2, address='127.0.0.1:7402'}]", 1)
	assign := func() {
		m.calls = []msg.Peer{{Peer: 2, Kind: msg.Assign, Pose: nav.Pose{Point: nav.Point{Y: 8}}}}
	}
	m.send("A", 0, 0, "a 0 0, b 1 0 do=waitForTrigger, c 2 0 | d 9 0")
	m.reach("b")
	assign()
	m.stands(3)
	m.must(fleet.Next)
	m.reach("c")
	assign()
	m.stands(3)
	m.send("A", 1, 4, "c 2 0, d 9 0")
	assign()
	m.until("the errand", func() bool { return m.pose().Y > 2 })
}

func TestARoverThatIsTakenOffANodeReturnsToItToTurn(t *testing.T) {
	t.Parallel()
	m := newManager(t, depot, 1, "sim.battery_start=0.6")
	m.send("A", 0, 0, "a 0 0, b 0 2 theta=-90")
	m.until("the turn", func() bool { return m.pose().Y > 1.8 && math.Abs(m.pose().Yaw-math.Pi/2) > 0.5 })
	m.must(fleet.StartCharging)
	m.must(fleet.StopCharging)
	m.reach("b")
	m.standsAt(0, 2)
}

func TestAResetFromTheGroundTrustsNoBlindedLidar(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1, "sim.obstacle=[{box=[-4,-4,4,-3]}, {box=[-4,3,4,4]}, {box=[-4,-4,-3,4]}, {box=[3,-4,4,4]}]",
		`sim.event=[{at_sec=2, kind="`+lidarBlind+`"}]`)
	m.send("A", 0, 0, "a 0 0, b 2 0")
	m.until("the call for help", func() bool { return m.count(msg.HelpRequest) > 0 })
	m.must(fleet.Reset)
	m.stands(20)
	tellRover(m.sim, "reset")
	m.reach("b")
}

func TestTheFourthFailedReconnectionIsAFault(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1, "ground.required=true")
	m.send("A", 0, 0, "a 0 0, b 20 0")
	for _, failures := range []int{1, 2, 3, 4, 0} {
		m.failures = failures
		m.wait(3)
		if fault := m.sim.rover.Out.Status.Fault; (fault == "comm_failure") != (failures == 4) || m.moving == (failures == 4) {
			t.Errorf("after %d failures the fault is %q, and moving is %v", failures, fault, m.moving)
		}
	}
}

func TestALongWaitForHelpPushesNoReportOut(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1, "failure.help_check_limit=1", "failure.help_poll_sec=0.1", `sim.event=[{at_sec=10, for_sec=60, kind="lidar_silent"}]`)
	m.failures = 1
	m.send("A", 0, 0, "a 0 0, b 1 0")
	m.wait(75)
	m.failures = 0
	m.wait(1)
	last := m.notices[len(m.notices)-1]
	var others []msg.Topic
	for _, n := range m.notices {
		if n.Topic != msg.HelpRequest {
			others = append(others, n.Topic)
		}
	}
	if want := []msg.Topic{msg.Report, msg.Completed, msg.Failure, msg.Cleared}; !slices.Equal(others, want) || last.Seq <= len(m.notices) {
		t.Errorf("%d notices of %d are kept, with %v", len(m.notices), last.Seq, others)
	}
}
