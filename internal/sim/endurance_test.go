package sim

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/dev/shared"
	"roverd/nav"
)

// A shift is one rover's patrol of a Nav2 map, with the realistic mix, among people, with faults that pass, and no operator.
type shift struct {
	*Sim
	dice
	name      string
	crowd     crowd
	nextFault time.Duration
	lastVisit time.Duration
	faults    int
	astray    float64  // the worst error of the pose while driving, in metres
	story     []string // the last events
}

func newShift(t testing.TB, seed uint64) *shift {
	d := dice{rand.New(rand.NewPCG(seed, 2))}
	site, byGraph := crossings()[seed%2], seed/2%2 == 0
	if seed%37 == 2 { // it is only 5 m across
		site = crossings()[2]
	}
	graph := site.run(t, true).rover.Setup
	for range 100 { // until the chargers have room
		c, err := config.Parse("shift.toml", shiftConfig(t, d, site, graph, byGraph), []string{fmt.Sprintf("lidar=[{driver=%q}]", lidarDriver(seed))})
		if err != nil {
			t.Fatal(err)
		}
		rover, err := setup.LoadWithWorld(c)
		if err != nil || len(rover.Warnings) > 0 {
			continue
		}
		s, err := New(rover, seed)
		if err != nil {
			t.Fatal(err)
		}
		s.rover.script.restarts = true
		return &shift{Sim: s, dice: d, crowd: crowd{dice: d}, name: fmt.Sprintf("shift %d (%s, graph %t, %.1f m/s)", seed, site.site, byGraph, c.Nav.TargetVelocity)}
	}
	t.Fatalf("seed %d: no place for the chargers", seed)
	return nil
}

func shiftConfig(t testing.TB, d dice, site crossing, graph *setup.Rover, byGraph bool) string {
	const stops = 8
	nodes := graph.Site.Graph.Nodes
	picks := d.Perm(len(nodes))
	node := func(i int) nav.Point { return nodes[picks[i]].Point }
	var text strings.Builder
	if byGraph {
		fmt.Fprintf(&text, "route.graph = %q\n", graph.Config.Route.Graph)
	}
	speed := d.between(0.8, 1.5)
	fmt.Fprintf(&text, `
		map.file = %q
		motor.max_linear_velocity = 1.5
		nav = {initial_pose = [%f, %f, 0], target_velocity = %f}
		ground = {required = true, broker = "tcp://127.0.0.1:1883"}
		sim = {realistic = true, timeout_sec = 1e6, lidar_beams = 360, charge_watts = 400}
		[battery]
		chemistry = %q
		capacity_wh = %f
		wh_per_m = %f
		charger = [{label = "one", pose = [%f, %f, %d]}, {label = "two", pose = [%f, %f, %d]}]
		[mission]
		init = "To0"
		transitions = [`,
		shared.Path(t, fmt.Sprintf("data/rosmaps/%s/%[1]s.yaml", site.site)), node(0).X, node(0).Y, speed,
		[]string{"li-ion", "lifepo4", "lead-acid"}[d.IntN(3)], d.between(15, 40), d.between(0.0133, 0.025),
		node(stops).X, node(stops).Y, 90*d.IntN(4), node(stops+1).X, node(stops+1).Y, 90*d.IntN(4))
	for i := range stops {
		fmt.Fprintf(&text, `["To%d", "OK", "To%d"],`, i, (i+1)%stops)
	}
	text.WriteString("]\n")
	for i := range stops {
		label := nodes[picks[i]].Label
		if fmt.Fprintf(&text, "[mission.states.To%d]\nbase = 'Goto'\nlabel = %q\n", i, label); !byGraph {
			fmt.Fprintf(&text, "[[map.place]]\nlabel = %q\nposition = %s\n", label, toml(node(i)))
		}
	}
	return text.String()
}

// drive goes on until the rover has driven so many metres in all, and says what has ended it if it does not get there.
func (s *shift) drive(metres float64) error {
	const longestWait = 30 * time.Minute // between two places, charging included
	for s.result.Distance < metres {
		s.crowd.step(s.Sim)
		s.breakSomething()
		frame := s.Step()
		for _, e := range frame.Outputs.Events {
			s.story = append(s.story[max(0, len(s.story)-39):], fmt.Sprintf("%.2f %s", e.At.Seconds(), e.Text))
		}
		if frame.Outputs.Command.V != 0 {
			s.astray = max(s.astray, frame.Pose.Dist(frame.Outputs.Status.Pose.Point))
		}
		r := &s.result
		if s.faults += len(r.Faults); len(r.Visited) > 0 {
			s.lastVisit, s.record = s.now, record{} // the picture's, not the rover's
		}
		if r.Visited, r.Faults = r.Visited[:0], r.Faults[:0]; r.Outcome != "" || s.err != nil || r.InvariantBreaches > 0 || s.now-s.lastVisit > longestWait {
			return fmt.Errorf("%s: %q after %.0f m and %.0f s (%s), at %+v, moving %+v\n%+v\n%s",
				s.name, r.Outcome, r.Distance, r.Time, fmt.Sprint(s.err), frame.Pose, s.rover.chassis.twist, frame.Outputs.Status, strings.Join(s.story, "\n"))
		}
	}
	return nil
}

// breakSomething begins one or two faults every five minutes or so. Each ends within a minute.
func (s *shift) breakSomething() {
	if s.now < s.nextFault {
		return
	}
	kinds := []string{lidarSilent, lidarFrozen, lidarBlind, lidarCovered, driveSilent, driveAlarm, wheelStall, batterySilent, plannerSilent, chargerDead, linkDown, restart}
	var events []config.Event
	for range 1 + s.IntN(2) {
		events = append(events, config.Event{
			Kind: kinds[s.IntN(len(kinds))], AtSec: s.now.Seconds() + s.between(5, 20), ForSec: new(s.between(0.1, 6) * s.between(0.1, 8)),
			Dark: s.IntN(2) == 0, // if it is a cover
		})
	}
	s.rover.script, s.nextFault = newScript(events), s.now+seconds(s.between(70, 530))
	s.rover.script.restarts = true
}

func TestShortShiftsAmongPeopleAndFaults(t *testing.T) {
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := newShift(t, seed)
			if err := s.drive(200); err != nil || s.crowd.crossed == 0 {
				t.Errorf("%d people; %v", s.crowd.crossed, err)
			}
		})
	}
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // empties the pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}

// The shifts run one after the other, so that the heap is one rover's. SHIFTS=0-39 gives their seeds.
func BenchmarkEndurance(b *testing.B) {
	const length = 25_000 // metres
	var first, last int
	if _, err := fmt.Sscanf(cmp.Or(os.Getenv("SHIFTS"), "0-0"), "%d-%d", &first, &last); err != nil {
		b.Fatalf("SHIFTS is not of the form 0-39: %v", err)
	}
	for b.Loop() {
		totals := map[string]float64{"shifts-failed": 0, "most-growth-MB": 0}
		for seed := first; seed <= last; seed++ {
			s := newShift(b, uint64(seed))
			err := s.drive(length / 5)
			early := liveHeap()
			if err == nil {
				err = s.drive(length)
			}
			late, r := liveHeap(), &s.result
			if err != nil {
				fmt.Println(err)
				b.Fail()
				totals["shifts-failed"]++
			}
			fmt.Printf("%s: %.1f km in %.1f h, %d people, %d faults, %d charges, least charge %.0f %%, least gap %.3f m, pose within %.2f m, heap %.2f then %.2f MB\n",
				s.name, r.Distance/1000, r.Time/3600, s.crowd.crossed, s.faults, r.Charges, 100*r.LeastBattery, r.MinGap, s.astray, early, late)
			totals["km"] += r.Distance / 1000
			totals["people"] += float64(s.crowd.crossed)
			totals["faults"] += float64(s.faults)
			totals["charges"] += float64(r.Charges)
			totals["most-growth-MB"] = max(totals["most-growth-MB"], late-early)
		}
		for name, total := range totals {
			b.ReportMetric(total, name)
		}
	}
}
