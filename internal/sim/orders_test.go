package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"roverd/internal/core"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
	"roverd/nav"
)

const (
	yard   = "sim = {odometry_noise=0, lidar_beams=90}\n"
	office = "map.file='office.yaml'\nnav.initial_pose=[1,1,0]\nsim.lidar_beams=240\n"
	depot  = yard + "battery = {capacity_wh=20, charger=[{label='dock', pose=[3,0,0]}]}\n"
)

func TestRoverStopsAtTheEndOfTheBaseUntilMoreIsReleased(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1)
	m.send("A", 0, 0, "a 0 0, b 2 0, c 2 2 | d 0 2, e 0 4")
	m.expect("A/0 a [b c d e]")
	m.reach("c")
	m.standsAt(2, 2)
	if m.expect("A/0 c [d e]"); !m.report.WantsBase || len(m.report.Edges) != 2 || m.count(msg.Completed) > 0 || m.stops != 1 {
		t.Fatalf("%+v, %+v, %d stops", m.report, m.notices, m.stops)
	}
	m.send("A", 1, 4, "c 2 2, x 4 2, a 0 0")
	m.finish()
	m.standsAt(0, 0)
	m.send("A", 2, 8, "a 0 0, z -1 0")
	m.finish()
	m.visited("b c x a z")
}

func TestUpdatesInGoodTimeKeepTheRoverMoving(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1)
	var want []string
	node := func(i int) string { return fmt.Sprintf("n%d %g 0", i, 0.25*float64(i)) }
	m.send("A", 0, 0, strings.Join([]string{node(0), node(1), node(2), node(3), node(4)}, ",")+"|"+node(5))
	for i := 1; i <= 30; i++ { // so often that nodes are passed while a route is being planned
		want = append(want, fmt.Sprint("n", i))
		if i >= 4 && i < 30 {
			m.wait(0.41)
			m.send("A", uint32(i), uint32(2*i), node(i)+","+node(i+1))
		}
	}
	m.each = func() {
		if last := m.report.LastSequence; math.Abs(m.pose().X-0.125*float64(last)-0.1) > 0.25 {
			t.Fatalf("at x = %.2f the last node is %s", m.pose().X, m.report.LastNode)
		}
	}
	m.finish()
	if m.visited(strings.Join(want, " ")); m.stops != 1 {
		t.Errorf("the rover stopped %d times", m.stops)
	}
}

func TestLongestOrderIsDrivenInOneGo(t *testing.T) {
	t.Parallel()
	m, nodes := newManager(t, yard, 1, "nav.target_velocity=1"), []string(nil)
	for i := range fleet.MaxNodes {
		nodes = append(nodes, fmt.Sprintf("n%d %g 0", i, 0.05*float64(i)))
	}
	m.send("A", 0, 0, strings.Join(nodes, ","))
	m.send("A", 1, 2*fleet.MaxNodes-2, nodes[fleet.MaxNodes-1]+", x 51 0, y 52 0")
	if len(m.report.Errors) != 1 {
		t.Fatalf("an update beyond the limit: %+v", m.report.Errors)
	}
	m.reach("n999")
	if m.standsAt(49.95, 0); m.stops != 1 || len(m.sim.result.Visited) != fleet.MaxNodes-1 {
		t.Errorf("%d stops, %d visits", m.stops, len(m.sim.result.Visited))
	}
}

func TestRefusalsLeaveTheOrderUnharmed(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1)
	m.send("far", 0, 0, "a 1 0, b 2 0")
	m.send("near", 0, 0, "a 0.3 0 within=0.2, b 2 0")
	m.expect("/0  [] noRouteError noRouteError")
	m.send("A", 3, 0, "a 1 0 within=1.1, b 3 0 | c 4 0")
	m.wait(1)
	m.send("A", 3, 0, "a 0 0, other 0 5")
	m.expect("A/3 a [b c]")
	m.send("A", 2, 2, "b 3 0, stale 0 5")
	m.send("A", 2, 2, "b 3 0, stale 0 5")
	m.send("A", 4, 4, "b 3 0, misnumbered 0 5")
	m.send("A", 5, 4, "c 4 0, unstitched 0 5")
	m.send("B", 0, 0, "here 0.3 0, busy 0 5")
	m.outbox = append(m.outbox, fleet.Message{Refused: &fleet.Error{Type: fleet.ValidationError, Text: "garbage"}})
	m.reach("b")
	m.expect("A/3 b [c] orderUpdateError orderUpdateError orderUpdateError orderError validationError")
	m.send("A", 4, 2, "b 9 9, c 4 0") // the stitching node stays as it was
	m.finish()
	m.visited("b c")
}

func TestNodesAndEdgesAreDrivenAsTheySay(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1, "nav.target_velocity=0.9")
	m.send("A", 0, 0, "a 0 0, b 3 0, c 5 0 speed=0.2 within=0.05, d 5 2 theta=180, e 5 4 theta=-45")
	fastest, last := 0.0, ""
	m.each = func() {
		speed, pose := m.sim.rover.chassis.twist.V, m.pose()
		if fastest = max(fastest, speed); pose.X > 3 && pose.X < 4.9 && pose.Y < 1 && speed > 0.201 {
			t.Fatalf("%.2f m/s at %+v", speed, pose)
		}
		if node := m.report.LastNode; node != last {
			if last = node; node == "c" && pose.Dist(nav.Point{X: 5}) > 0.05 || node == "d" && math.Abs(pose.Yaw) < math.Pi-0.03 {
				t.Fatalf("%s is traversed at %+v", node, pose)
			}
		}
	}
	m.finish()
	if m.standsAt(5, 4); fastest < 0.85 || math.Abs(m.pose().Yaw+math.Pi/4) > 0.03 {
		t.Errorf("at most %.2f m/s, and at the end %+v", fastest, m.pose())
	}
}

func TestCornerOfAnEdgeThatForbidsTurningIsNotCut(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1)
	m.send("A", 0, 0, "a 0 0, b 2 0, c 2 2 straight, d 4 2")
	m.finish()
	if _, worst := followed(t, m.track, []nav.Point{{}, {X: 2}, {X: 2, Y: 2}, {X: 4, Y: 2}}, 0.03); worst > 0.03 || m.stops < 3 {
		t.Errorf("%.2f m off the edges, with %d stops", worst, m.stops)
	}
}

func TestPauseAndCancel(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1)
	m.send("A", 0, 0, "a 0 0, b 1 0, c 9 0 do=waitForTrigger")
	m.reach("b")
	for _, kind := range []fleet.ActionType{fleet.StartPause, fleet.CancelOrder} {
		if m.wait(1); !m.moving {
			t.Fatal("the rover stands")
		}
		m.must(kind)
		before := m.pose()
		if m.wait(2); m.pose().Dist(before.Point) > 0.001 {
			t.Fatalf("%s was finished before the rover stood", kind)
		}
		m.must(fleet.StopPause)
	}
	m.do(fleet.Action{Type: fleet.CancelOrder})
	m.do(fleet.Action{Type: "pick"})
	m.expect("A/0 b [] noOrderToCancel instantActionError")
	if m.action("waitForTrigger@c").Status != fleet.Failed || len(m.notices) > 0 {
		t.Fatalf("%+v, %+v", m.report, m.notices)
	}
	m.outbox = append(m.outbox, fleet.Message{Instant: []fleet.Action{{ID: "2", Type: fleet.StopPause}}}) // seen before
	m.step()
	m.send("B", 0, 0, "b 1 0 within=5, d 2 2")
	m.finish()
	m.standsAt(2, 2)
}

func TestOperatorOverrulesAnOrderAndTheManagerIsTold(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard+"route.goal=[0,9]", 1)
	m.send("A", 0, 0, "a 0 0, b 2 0 do=waitForTrigger, c 4 0 do=waitForTrigger, d 6 0")
	m.reach("b")
	m.standsAt(2, 0)
	m.must(fleet.Next)
	m.reach("c")
	m.standsAt(4, 0)
	tellRover(m.sim, "next")
	m.wait(1)
	tellRover(m.sim, "goto 4 2")
	m.until("completion", func() bool { return m.count(msg.Completed) > 0 })
	m.expect("A/0 c [] orderError")
	m.standsAt(4, 2)
}

func TestNodeThatCannotBeReachedIsAFaultUntilCancelled(t *testing.T) {
	t.Parallel()
	const ring = "map.keepout=[{name='k', polygon=[[3,0.5],[4,0.5],[4,1.5],[3,1.5]]}]"
	for fault, goal := range map[string]string{"invalid_map": "b -50 1", "no_viable_plan": "b 3.5 1"} {
		m := newManager(t, office+ring, 1)
		m.send("A", 0, 0, "a 1 1,"+goal)
		m.until(fault, func() bool { return m.count(msg.HelpRequest) > 0 })
		if m.notices[0].Fault != fault || !strings.Contains(m.notices[0].Text, `"b"`) {
			t.Fatalf("%+v", m.notices)
		}
		m.must(fleet.CancelOrder)
		m.send("B", 0, 0, "a 1 1, lab 11.5 8.5") // through walls, so the map is searched
		m.finish()
		m.standsAt(11.5, 8.5)
	}
}

func TestNodesOfTheGraphAreJoinedByItsEdges(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if err := os.CopyFS(dir, fstest.MapFS{
		"nodes.csv": {Data: []byte("id,x,y\nwest,0,0\neast,4,0\n")}, "bend.csv": {Data: []byte("x,y\n0,0\n2,2\n4,0\n")},
		"edges.csv": {Data: []byte("source,target,waypoint_list,reversible\nwest,east,bend.csv,1\n")},
	}); err != nil {
		t.Fatal(err)
	}
	m := newManager(t, yard, 1, "route.graph="+dir)
	m.send("A", 0, 0, "west 0 0, east 4 0")
	m.finish()
	followed(t, m.track, []nav.Point{{}, {X: 2, Y: 2}, {X: 4}}, 0.3)
	m.track = nil
	m.send("B", 0, 0, "east 4 0, mine 0 0")
	m.finish()
	if _, worst := followed(t, m.track, []nav.Point{{X: 4}, {}}, 0.3); worst > 0.2 {
		t.Errorf("%.2f m off the straight line", worst)
	}
}

func TestChargingOnRequest(t *testing.T) {
	t.Parallel()
	m := newManager(t, depot, 1, "sim.battery_start=0.6")
	mode := func() supervisor.Mode { return m.sim.rover.Out.Status.Mode }
	m.send("A", 0, 0, "a 0 0, b 1.5 0 do=startCharging")
	m.until("charging", func() bool { return m.action("startCharging@b").Status == fleet.Finished })
	if m.standsAt(3, 0); mode() != supervisor.Charging || m.count(msg.Report) != 1 {
		t.Fatalf("%s, %+v", mode(), m.notices)
	}
	m.must(fleet.StopCharging)
	if m.wait(20); mode() != supervisor.OK {
		t.Fatalf("after stopCharging: %s", mode())
	}
	if m.must(fleet.StartCharging); mode() != supervisor.Charging {
		t.Fatalf("after startCharging: %s", mode())
	}
	m.send("B", 0, 0, "dock 3 0, a 0 1")
	m.finish()
	m.must(fleet.StartCharging)
	m.standsAt(3, 0)
	if len(m.sim.result.Faults) > 0 {
		t.Error(m.sim.result.Faults)
	}
}

func TestChargingThatCannotBeginFailsTheAction(t *testing.T) {
	t.Parallel()
	const dead = "sim.event=[{at_sec=0, kind='charger_dead'}]"
	for _, c := range []struct{ text, charger, want string }{
		{yard, "", "knows no charger"}, {depot, "x", `no charger "x"`}, {depot, "dock", "docking with"},
		{yard + "battery.charge_in_place=true", "", "does not start"},
	} {
		m := newManager(t, c.text, 1, dead, "sim.battery_start=0.6")
		if got := m.do(fleet.Action{Type: fleet.StartCharging, Charger: c.charger}); got.Status != fleet.Failed || !strings.Contains(got.Result, c.want) {
			t.Errorf("wanted %q: %+v", c.want, got)
		}
	}
}

func TestTheGroundSetsThePoseButLiftsNoStop(t *testing.T) {
	t.Parallel()
	m := newManager(t, yard, 1)
	pose := nav.Pose{Point: nav.Point{X: 10, Y: 5}, Yaw: 1}
	m.do(fleet.Action{Type: fleet.InitPosition, Pose: pose, LastNode: "lift"})
	if m.expect("/0 lift []"); m.sim.rover.Out.Status.Pose.Dist(pose.Point) > 1e-6 {
		t.Fatalf("%+v", m.sim.rover.Out.Status.Pose)
	}
	tellRover(m.sim, "stop")
	m.send("A", 0, 0, "lift 10 5, b 11 6")
	for range 2 {
		if got := m.do(fleet.Action{Type: fleet.Reset}); !strings.Contains(got.Result, "only at the rover") {
			t.Fatalf("a reset from the ground, after an operator's stop: %+v", got)
		}
		m.standsAt(0, 0)
		m.restart() // the next reset comes on the first tick
	}
	m.wait(1)
	tellRover(m.sim, "reset")
	m.wait(3)
	if got := m.do(fleet.Action{Type: fleet.InitPosition}); got.Status != fleet.Failed {
		t.Errorf("while moving: %+v", got)
	}
	m.reach("b")
}

// Whatever befalls the rover on the way, each node is traversed once, in its turn, with the rover near it.
func TestOrdersOutlastFaultsRestartsAndCharging(t *testing.T) {
	t.Parallel()
	for seed := range uint64(12) {
		random, nodes, places := rand.New(rand.NewPCG(seed, 0)), []string{"n0 0 0"}, []nav.Point{{}}
		var events, want []string
		for i := 1; i <= 8; i++ {
			at := nav.Point{X: -5 * random.Float64(), Y: 6*random.Float64() - 3}
			extra := []string{"", "", "theta=30", "within=0.05", "speed=0.3"}[random.IntN(5)]
			nodes, places, want = append(nodes, fmt.Sprintf("n%d %f %f %s", i, at.X, at.Y, extra)), append(places, at), append(want, fmt.Sprint("n", i))
			kind := []string{"restart", "lidar_silent", "drive_silent", "planner_silent"}[random.IntN(4)]
			events = append(events, fmt.Sprintf("{at_sec=%f, for_sec=1, kind=%q}", 2+100*random.Float64(), kind))
		}
		m := newManager(t, depot, seed, "battery.capacity_wh=0.8", "sim.event=["+strings.Join(events, ",")+"]")
		var got []string
		m.each = func() {
			if i := int(m.report.LastSequence / 2); i != len(got) {
				if got = append(got, m.report.LastNode); m.pose().Dist(places[i]) > 0.35 {
					t.Fatalf("seed %d: %s is traversed at %+v", seed, nodes[i], m.pose())
				}
			}
		}
		m.send("A", 0, 0, strings.Join(nodes[:4], ",")+"|"+strings.Join(nodes[4:], ","))
		m.wait(30 * random.Float64())
		m.until("the update", func() bool { m.send("A", 1, 6, strings.Join(nodes[3:], ",")); return m.report.UpdateID == 1 })
		if m.finish(); !slices.Equal(got, want) {
			t.Errorf("seed %d: %v", seed, got)
		}
	}
}

func TestOrderGoesOnBitForBitFromASavedState(t *testing.T) {
	t.Parallel()
	var tracks [2][]nav.Point
	for i := range tracks {
		m := newManager(t, depot, 1, "sim.battery_start=0.6")
		m.each = func() {
			if r := m.sim.rover; i == 1 && (m.sim.ticks%7 == 0 || r.Out.OrderNews) {
				saved, err := r.Core.Save()
				if err == nil {
					r.Core, err = core.Restore(r.Setup.Core, saved)
				}
				if err != nil {
					t.Fatal(err)
				}
			}
		}
		m.send("A", 0, 0, "a 0 0, b 1 0 speed=0.4 | c 1 1")
		m.wait(0.5)
		m.send("A", 1, 2, "b 1 0, c 1.5 0.5 theta=90 do=startCharging")
		m.until("charging", func() bool { return m.action("startCharging@c").Status == fleet.Finished })
		tracks[i] = m.track
	}
	if !slices.Equal(tracks[0], tracks[1]) {
		t.Error("the tracks differ")
	}
}

func TestSteadyTickOfAnOrderAllocatesNothing(t *testing.T) {
	m := newManager(t, yard, 1)
	m.send("A", 0, 0, "a 0 0, b 50 0 speed=0.4, c 60 0 do=waitForTrigger")
	m.wait(5)
	r := m.sim.rover
	r.In.Samples = r.In.Samples[:1] // only the drive's
	if n := testing.AllocsPerRun(5, func() { r.In.Now += m.sim.tick; r.Core.Step(&r.In, &r.Out) }); n > 0 || r.Out.Command.V == 0 {
		t.Errorf("%v allocations, at %+v", n, r.Out.Command)
	}
}

func TestStartChargingInAChargerDoesNotDriveOutFirst(t *testing.T) {
	for _, name := range []string{"", "dock"} {
		m := newManager(t, depot, 1, "sim.battery_start=0.6", "sim.contact_offset=0.08")
		m.send("A", 0, 0, "a 0 0, b 2.97 0 theta=0")
		m.finish()
		m.track = nil
		got := m.do(fleet.Action{Type: fleet.StartCharging, Charger: name})
		if got.Status != fleet.Finished || slices.ContainsFunc(m.track, func(p nav.Point) bool { return p.X < 2.8 }) {
			t.Errorf("charger %q: %+v", name, got)
		}
	}
}
