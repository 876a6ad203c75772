package supervisor

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"roverd/internal/core/msg"
)

// The product of all inputs is in the billions for each state, so this is what is abstracted:
//
//   - A tick is one second, and every limit is 1 or 2 (smallLimits).
//   - Each exploration is of one concern. It is exhaustive for the inputs that it varies: any combination of
//     them can come on any tick, however unlikely. The others stay as on a healthy rover with a mission.
//     A defect that needs inputs that no one concern varies together would be missed.
//   - Every fault is explored alone. Faults that stand together are represented by one of each class that
//     the code treats alike: drive for lidar too, localization for battery_sensor too, and no_viable_plan
//     for invalid_map and planner_timeout too.
//   - There are two peers and a stranger. A rover is near or far, and has 1 m or 2 m to go. A tick brings
//     one message at most; in the benchmark, two.
func concerns() []concern {
	var alone, pairs []concern
	for f := range Faults {
		alone = append(alone, concern{"Each fault alone", []axis{sign(f), reset(), byHand(), atRest(), ready(), dataWaiting(), safeInRange()}})
	}
	classes := []Fault{EmergencyStop, Drive, Localization, BatteryLow, NoViablePlan, CommFailure}
	for i, f := range classes {
		for _, g := range classes[:i] {
			pairs = append(pairs, concern{"Faults in pairs", []axis{sign(f), sign(g), reset(), byHand(), atRest()}})
		}
	}
	return slices.Concat(alone, pairs, []concern{
		{"Duties", []axis{
			ready(), byHand(), paused(), bound(), wantsWheels(), need(), berth(), job(), safeInRange(), running(),
			inbox([]msg.Peer{from(1, msg.Assign, 1)}),
		}},
		{"Charging and completion", []axis{
			phase(), achieved(), need(), full(), override(), byHand(), ready(), reset(), sign(EmergencyStop), sign(BatteryLow),
		}},
		{"Being helped", []axis{sign(Lidar), reset(), inbox(answers())}},
		{"Being helped", []axis{sign(CommFailure), dataWaiting(), reset(), byHand(), inbox(answers())}},
		{"Helping", []axis{inbox(calls()), job(), paused(), bound(), need(), inRange(), sign(EmergencyStop), reset()}},
	})
}

func TestEveryReachableState(t *testing.T) {
	type tally struct{ states, transitions, longest int }
	tallies, paths := map[string]tally{}, map[string]bool{}
	for _, c := range concerns() {
		x := explore(t, c)
		for _, name := range []string{c.name, "All"} {
			sum := tallies[name]
			tallies[name] = tally{sum.states + len(x.states), sum.transitions + x.transitions, max(sum.longest, x.longest)}
		}
		for path := range x.entries {
			paths[path] = true
		}
	}
	if want := 11 + 6 + 1 + 1; len(paths) != want { // in OK, in Failure, Charging, and not yet started
		t.Errorf("want all %d paths of the statechart, reached %q", want, slices.Sorted(maps.Keys(paths)))
	}
	manual, err := os.ReadFile("../../../docs/invariants.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range slices.Sorted(maps.Keys(tallies)) {
		sum := tallies[name]
		row := fmt.Sprintf("| %s | %s | %s | %d |", name, grouped(sum.states), grouped(sum.transitions), sum.longest)
		if t.Log(row); !strings.Contains(string(manual), row) {
			t.Errorf("docs/invariants.md lacks the row for %q", name)
		}
	}
}

func grouped(n int) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

func BenchmarkEveryReachableState(b *testing.B) {
	for _, c := range []concern{
		{"FourFaults", []axis{sign(EmergencyStop), sign(Lidar), sign(NoViablePlan), sign(CommFailure), reset(), byHand(), atRest(), dataWaiting()}},
		{"TwoMessages", []axis{sign(Lidar), inbox(answers()), inbox(answers())}},
		{"BothSides", []axis{sign(Lidar), reset(), job(), inbox(append(answers(), calls()...))}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				x := explore(b, c)
				b.ReportMetric(float64(len(x.states)), "states")
				b.ReportMetric(float64(x.transitions), "transitions")
			}
		})
	}
}

func smallLimits() Limits {
	return Limits{
		Peers: []int{1, 2}, Stall: 2, Settle: 1, Reboot: 2, Reboots: 2, MaxOccurrences: 1, Doublings: 1, QuietTime: 2, Probation: 1,
		OfferWait: 2, Poll: 1, Polls: 2, Near: 3, Stay: 2,
	}
}

// A concern is the inputs that one exploration varies.
type concern struct {
	name string
	axes []axis
}

// An axis is the values of one input.
type axis []func(*Facts)

// inputs returns every combination.
func (c concern) inputs() []Facts {
	all := []Facts{healthy()}
	for _, a := range c.axes {
		var next []Facts
		for _, set := range a {
			for _, f := range all {
				set(&f)
				next = append(next, f)
			}
		}
		all = next
	}
	return all
}

func oneOf[T any](field func(*Facts) *T, values ...T) (a axis) {
	for _, v := range values {
		a = append(a, func(f *Facts) { *field(f) = v })
	}
	return a
}

func either(field func(*Facts) *bool) axis { return oneOf(field, false, true) }

func reset() axis       { return either(func(f *Facts) *bool { return &f.Reset }) }
func byHand() axis      { return either(func(f *Facts) *bool { return &f.Manual }) }
func paused() axis      { return either(func(f *Facts) *bool { return &f.Paused }) }
func override() axis    { return either(func(f *Facts) *bool { return &f.Override }) }
func ready() axis       { return either(func(f *Facts) *bool { return &f.Ready }) }
func atRest() axis      { return either(func(f *Facts) *bool { return &f.AtRest }) }
func achieved() axis    { return either(func(f *Facts) *bool { return &f.Achieved }) }
func wantsWheels() axis { return either(func(f *Facts) *bool { return &f.WantsToDrive }) }
func bound() axis       { return either(func(f *Facts) *bool { return &f.MustStay }) }
func full() axis        { return either(func(f *Facts) *bool { return &f.Full }) }
func safeInRange() axis { return either(func(f *Facts) *bool { return &f.SafeInRange }) }
func dataWaiting() axis { return either(func(f *Facts) *bool { return &f.DataWaiting }) }
func inRange() axis     { return oneOf(func(f *Facts) *float64 { return &f.Range }, 0, 1000) }

func need() axis {
	return oneOf(func(f *Facts) *Need { return &f.Need }, NoNeed, GoToCharger, ChargeHere)
}

func sign(fault Fault) axis {
	return oneOf(func(f *Facts) *FaultEvidence { return &f.Evidence[fault] }, FaultEvidence{}, signOf(fault))
}

func running() axis {
	return oneOf(func(f *Facts) *msg.MissionPhase { return &f.Mission }, msg.NoMission, msg.MissionRunning)
}

func phase() axis { return append(running(), func(f *Facts) { f.Mission = msg.MissionComplete }) }

func job() axis {
	return oneOf(func(f *Facts) *msg.Outcome { return &f.Outcome }, msg.InProgress, msg.Done, msg.Failed)
}

func berth() axis {
	return axis{func(*Facts) {}, func(f *Facts) { f.Docked = true }, func(f *Facts) { f.LinedUp = true }, func(f *Facts) { f.Docked, f.LinedUp = true, true }}
}

// inbox adds one of the messages, or none.
func inbox(messages []msg.Peer) axis {
	a := axis{func(*Facts) {}}
	for _, m := range messages {
		a = append(a, func(f *Facts) { f.Inbox = append(slices.Clip(f.Inbox), m) })
	}
	return a
}

// answers are all that a rover that needs help may hear.
func answers() (all []msg.Peer) {
	const near, distant = 1, 10
	for _, peer := range []int{1, 2, stranger} {
		all = append(all, from(peer, msg.Offer, near), from(peer, msg.Offer, distant), from(peer, msg.Decline, near),
			coming(peer, 1), coming(peer, 2), from(peer, msg.Arrived, near), from(peer, msg.Arrived, distant))
	}
	return all
}

// calls are all that a helper may hear.
func calls() (all []msg.Peer) {
	for _, peer := range []int{1, 2, stranger} {
		for _, kind := range []msg.Kind{msg.Call, msg.Assign, msg.Accept, msg.Refuse, msg.Release} {
			all = append(all, from(peer, kind, 1))
		}
	}
	return all
}
