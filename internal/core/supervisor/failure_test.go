package supervisor

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"roverd/internal/core/msg"
)

func TestFirstActionForEachFault(t *testing.T) {
	for _, c := range []struct {
		fault Fault
		data  bool
		peers []int
		want  string
	}{
		{Lidar, false, []int{1}, "restart:lidar"},
		{Drive, false, []int{1}, "restart:drive"},
		{BatterySensor, false, []int{1}, "restart:battery_sensor"},
		{Localization, false, []int{1}, "restart:localization"},
		{PlannerTimeout, true, []int{1}, "help_request:planner_timeout"},
		{NoViablePlan, true, []int{1}, "help_request:no_viable_plan"},
		{InvalidMap, true, []int{1}, "help_request:invalid_map"},
		{BatteryLow, true, []int{1}, "help_request:battery_low"},
		{CommFailure, true, []int{1}, "help_request:comm_failure call>1"},
		{CommFailure, false, []int{1}, "help_request:comm_failure"},
		{CommFailure, true, nil, "help_request:comm_failure"},
		{EmergencyStop, true, []int{1}, ""},
	} {
		t.Run(c.fault.String(), func(t *testing.T) {
			r := newRig(t, c.peers...)
			r.facts.DataWaiting = c.data
			r.show(c.fault)
			r.tick()
			r.in("Failure/Stall")
			r.did("failure:" + c.fault.String())
			r.run(2)
			r.did(c.want)
		})
	}
}

func TestStallLastsUntilRestOrItsLimit(t *testing.T) {
	for _, c := range []struct{ moving, want int }{{0, 2}, {3, 5}, {7, 9}} {
		r := newRig(t)
		r.facts.Tick, r.facts.AtRest = 0.25, false
		r.show(Lidar)
		r.run(1 + c.moving)
		r.facts.AtRest = c.moving < 7
		if got := c.moving + r.until("restart:lidar"); got != c.want {
			t.Errorf("moving for %d ticks, the reboot comes after %d, want %d", c.moving, got, c.want)
		}
	}
}

func TestTheGraverFaultGoesFirstAndTheOtherIsKept(t *testing.T) {
	order := []Fault{EmergencyStop, Drive, Lidar, BatterySensor, Localization, BatteryLow, InvalidMap, NoViablePlan, PlannerTimeout, CommFailure}
	for i, graver := range order {
		for _, lesser := range order[i+1:] {
			for _, first := range []Fault{graver, lesser} {
				r := newRig(t)
				r.show(first)
				r.run(4)
				r.show(graver, lesser)
				r.run(4)
				if s := r.status(); s.Fault != graver.String() || !slices.Equal(s.Others, []string{lesser.String()}) {
					t.Fatalf("%s and %s: the status is %+v", graver, lesser, s)
				}
				r.show(lesser)
				r.facts.Reset = graver == EmergencyStop
				r.until("failure:" + lesser.String())
				r.until("help_request:" + lesser.String())
			}
		}
	}
}

func TestRebootsThenHelp(t *testing.T) {
	const reboots = "failure:drive restart:drive restart:drive restart:drive help_request:drive"
	for _, c := range []struct {
		peers []int
		want  string
	}{{nil, reboots}, {[]int{0}, reboots}, {[]int{4, 7}, reboots + " call>4 call>7"}} {
		r := newRig(t, c.peers...)
		r.show(Drive)
		r.until("Failure/RequestHelp")
		r.did(c.want)
	}
}

func TestAFaultIsClearedOnlyOnceTheRestartHasSettled(t *testing.T) {
	r := newRig(t)
	r.facts.Tick = 0.25
	r.show(Drive)
	r.until("restart:drive")
	r.show() // as an alarm does while its device starts
	r.run(3)
	r.show(Drive)
	r.until("restart:drive")
	r.show()
	if ticks := r.until("OK/Checking"); ticks != 5 {
		t.Errorf("cleared after %d ticks", ticks)
	}
	r.did("failure:drive restart:drive restart:drive cleared:drive")
}

func TestStatusShowsTheCase(t *testing.T) {
	r := newRig(t, 1, 2)
	r.awaitHelper(Lidar)
	r.facts.State = "Failure/AwaitHelp"
	r.show(Lidar, BatteryLow)
	r.run(7)
	want := CaseStatus{
		Fault: "lidar", Cause: "cause of lidar", Source: "source of lidar", StruckIn: "OK/Mission",
		Pending: []Action{RoverHelp, FleetHelp}, HelpRequested: true, HelpID: 1, Polls: 7, Others: []string{"battery_low"},
	}
	if got := r.status(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	r.show()
	r.tick()
	if got := r.status(); !reflect.DeepEqual(got, CaseStatus{}) {
		t.Errorf("with no fault, got %+v", got)
	}
}

func TestRecurringFault(t *testing.T) {
	for _, c := range []struct {
		name      string
		earlier   int // occurrences
		calm      int // seconds of work after each
		probation int // 0 if it is rebooted
	}{
		{"third strike", 2, 5, 0}, {"fourth", 3, 5, 15}, {"fifth", 4, 5, 30}, {"the doubling ends", 11, 5, 480},
		{"almost forgotten", 3, 58, 15}, {"forgotten", 11, 60, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t)
			for range c.earlier {
				r.show(Lidar)
				r.tick()
				r.show()
				r.until("cleared:lidar")
				r.run(c.calm)
			}
			r.forget()
			r.show(Lidar)
			if r.run(3); c.probation == 0 {
				r.did("failure:lidar restart:lidar")
				return
			}
			r.did("failure:lidar help_request:lidar")
			r.show()
			r.run(c.probation - 1)
			r.show(Lidar) // the probation begins again
			r.tick()
			r.show()
			if ticks := r.until("cleared:lidar"); ticks != c.probation {
				t.Errorf("cleared after %d s", ticks)
			}
		})
	}
}

func TestResetStartsAfreshButClearsOnlyWhatIsGone(t *testing.T) {
	r := newRig(t, 1, 2)
	r.awaitHelper(Lidar)
	r.s.s.Records[Lidar].Occurrences = 5
	r.facts.Reset = true
	r.run(2)
	r.did("release>1 restart:lidar")
}

func TestTheStopIsLatched(t *testing.T) {
	r := newRig(t, 1)
	r.show(EmergencyStop)
	r.tick()
	r.facts.Reset = true // with the button still down
	r.tick()
	r.show()
	r.facts.Manual, r.facts.Override = true, true
	r.run(500)
	r.in("Failure/Stall")
	r.did("failure:emergency_stop")
	r.facts.Manual, r.facts.Reset = false, true
	r.run(2)
	r.in("OK/Mission")
	r.did("cleared:emergency_stop")
}

func TestSafeLocationComesAfterAFailureThatNeededHelp(t *testing.T) {
	asked := func(f Fault, then func(*rig)) func(*rig) {
		return func(r *rig) { r.show(f); r.until("Failure/AwaitHelp"); then(r) }
	}
	operator := func(r *rig) { r.facts.Reset = true }
	stopped := func(r *rig) { r.facts.Evidence[EmergencyStop] = signOf(EmergencyStop); r.run(3); operator(r) }
	driven := func(r *rig) { r.facts.Manual = true; r.run(3); r.facts.Manual = false; operator(r) }
	peer := func(r *rig) { r.awaitHelper(Lidar); r.until("accept>1", from(1, msg.Arrived, 1)) }
	for _, c := range []struct {
		name    string
		failure func(*rig)
		inRange bool
		want    string
	}{
		{"a reboot was enough", func(r *rig) { r.show(Lidar); r.until("restart:lidar") }, true, "OK/Mission"},
		{"a stop", stopped, true, "OK/Mission"},
		{"a way opened", asked(NoViablePlan, func(*rig) {}), true, "OK/Mission"},
		{"the battery was low", asked(BatteryLow, operator), true, "OK/Mission"},
		{"a device came back late", asked(Lidar, func(*rig) {}), true, "OK/ToSafety"},
		{"a peer helped", peer, true, "OK/ToSafety"},
		{"the ground helped", asked(NoViablePlan, operator), true, "OK/ToSafety"},
		{"the operator stopped it to mend it", asked(Lidar, stopped), true, "OK/ToSafety"},
		{"the operator drove it free", asked(NoViablePlan, driven), true, "OK/ToSafety"},
		{"out of range", peer, false, "OK/Mission"},
	} {
		for _, outcome := range []msg.Outcome{msg.Done, msg.Failed} {
			t.Run(c.name, func(t *testing.T) {
				r := newRig(t, 1, 2)
				r.facts.SafeInRange = c.inRange
				c.failure(r)
				r.show()
				r.until("OK/Checking")
				r.run(3)
				r.in(c.want)
				r.facts.Outcome, r.facts.SafeInRange = outcome, true
				r.run(2)
				r.in("OK/Mission")
			})
		}
	}
}

func TestManualRescue(t *testing.T) {
	for f := range Faults {
		t.Run(f.String(), func(t *testing.T) {
			r := newRig(t)
			r.show(f)
			r.facts.Manual = true
			r.run(5)
			allowed := f != EmergencyStop && f != Drive && f != Lidar
			if (r.decision.Duty == Manual) != allowed || r.status().Fault != f.String() {
				t.Fatalf("the duty is %q, with %+v", r.decision.Duty, r.status())
			}
			if !allowed {
				return
			}
			r.show(f, Lidar)
			if r.tick(); r.decision.Duty != Stand {
				t.Fatal("the rover is driven blind")
			}
			r.show(f)
			r.facts.Manual = false
			r.until("help_request:" + f.String())
		})
	}
}

func TestASavedSupervisorContinuesAndADamagedOneIsRefused(t *testing.T) {
	r := newRig(t, 1, 2)
	r.awaitHelper(Lidar)
	r.tick(from(1, msg.Arrived, 1))
	saved, err := r.s.MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		old, new string
		want     string // the deeds of the next tick
		refused  bool
	}{
		{want: "restart:lidar accept>1"},
		{old: `"Arrival":`, new: `"Lost":`},
		{old: `"Fault":2`, new: `"Fault":200`, refused: true},
		{old: `"Machine":`, new: `"Machine":null,"Lost":`, refused: true},
	} {
		r.s = newSupervisor(t, r.s.limits, &r.log)
		if err := r.s.UnmarshalJSON([]byte(strings.Replace(string(saved), c.old, c.new, 1))); (err != nil) != c.refused {
			t.Fatalf("with %s: %v", c.new, err)
		}
		if !c.refused {
			r.tick()
			r.did(c.want)
		}
	}
}
