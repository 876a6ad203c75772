package supervisor

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"roverd/internal/core/msg"
)

type mail = []msg.Peer

func TestTheNearestPeerThatOffersIsTheHelper(t *testing.T) {
	const offers, declines = msg.Offer, msg.Decline
	for _, c := range []struct {
		name    string
		answers mail // one a tick
		helper  int
	}{
		{"first to answer", mail{from(1, offers, 5), from(2, offers, 9)}, 1},
		{"last to answer", mail{from(1, offers, 9), from(2, offers, 5)}, 2},
		{"the nearer declines", mail{from(1, declines, 1), from(2, offers, 9)}, 2},
		{"one is silent", mail{from(2, offers, 9)}, 2},
		{"a stranger is nearer", mail{from(stranger, offers, 1), from(1, offers, 9)}, 1},
		{"a pose is no number", mail{from(1, offers, math.NaN()), from(2, offers, 9)}, 2},
		{"both decline", mail{from(1, declines, 1), from(2, declines, 1)}, 0},
		{"both are silent", nil, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, 1, 2)
			r.facts.Tick = 0.25
			r.show(Lidar)
			r.until("call>2")
			r.forget()
			for _, m := range c.answers {
				r.tick(m)
			}
			if r.run(5); c.helper == 0 {
				r.did("help_request:lidar")
			} else {
				r.did(fmt.Sprint("assign>", c.helper))
			}
			if r.in("Failure/AwaitHelp"); r.status().HelpID != c.helper {
				t.Errorf("the status is %+v", r.status())
			}
		})
	}
}

func TestPeersThatMissedTheCallCanStillHelp(t *testing.T) {
	unanswered := func(t *testing.T) *rig {
		r := newRig(t, 1, 2)
		r.show(Lidar)
		r.until("Failure/AwaitHelp")
		r.forget()
		return r
	}
	t.Run("a late offer is taken", func(t *testing.T) {
		r := unanswered(t)
		r.run(60)
		r.tick(from(stranger, msg.Offer, 1), from(1, msg.Decline, 1))
		r.did("")
		r.tick(from(2, msg.Offer, 20))
		r.tick(from(1, msg.Offer, 5))
		r.did("assign>2")
		if ticks := r.until("call>1"); ticks != 98 {
			t.Errorf("the helper was given up after %d more polls", ticks)
		}
	})
	t.Run("they are called whenever the ground is asked again", func(t *testing.T) {
		r := unanswered(t)
		for range 3 {
			r.run(101)
			r.did("help_request:lidar call>1 call>2")
		}
		r.until("call>2")
		r.forget()
		r.tick(from(1, msg.Offer, 20), from(2, msg.Offer, 5))
		r.did("assign>2")
	})
	t.Run("but not for a fault that they cannot mend", func(t *testing.T) {
		r := newRig(t, 1, 2)
		r.show(NoViablePlan)
		r.until("Failure/AwaitHelp")
		r.forget()
		r.tick(from(1, msg.Offer, 5))
		r.run(150)
		r.did("help_request:no_viable_plan")
	})
}

func TestEscalationComesAtExactlyTheLimit(t *testing.T) {
	for _, c := range []struct {
		tick, poll   float64
		polls, ticks int
	}{{1, 1, 100, 100}, {0.02, 1, 100, 5000}, {0.02, 0.05, 10, 25}, {0.1, 0.3, 1, 3}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			r := newRig(t, 1, 2)
			r.facts.Tick, r.s.limits.Poll, r.s.limits.Polls = c.tick, c.poll, c.polls
			r.awaitHelper(Lidar)
			for _, stage := range []struct{ escalation, then string }{
				{"help_request:lidar release>1 call>2", "assign>2"},
				{"help_request:lidar release>2", ""},
				{"help_request:lidar", ""},
				{"help_request:lidar", ""},
			} {
				r.run(c.ticks - 1)
				r.did("")
				r.tick()
				r.did(stage.escalation)
				r.tick(from(1, msg.Offer, 1), from(2, msg.Offer, 20))
				r.did(stage.then)
				r.in("Failure/AwaitHelp")
			}
		})
	}
}

func TestOnlyAHelperComingNearerPutsOffTheEscalation(t *testing.T) {
	for _, c := range []struct {
		name  string
		news  msg.Peer
		ticks int // from the news to the escalation
	}{
		{"nearer", coming(1, 9), 99},
		{"no nearer", coming(1, 9.95), 49},
		{"farther", coming(1, 15), 49},
		{"no number", coming(1, math.NaN()), 49},
		{"another peer", coming(2, 1), 49},
		{"a stranger", coming(stranger, 1), 49},
		{"another peer declines", from(2, msg.Decline, 1), 49},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, 1, 2)
			r.awaitHelper(Lidar)
			r.tick(coming(1, 10))
			r.run(49)
			r.tick(c.news)
			if ticks := r.until("call>2"); ticks != c.ticks {
				t.Errorf("escalated after %d ticks", ticks)
			}
		})
	}
}

func TestTheWaitEnds(t *testing.T) {
	for _, c := range []struct {
		name  string
		signs []Fault
		inbox mail
		want  string
	}{
		{"the helper gives up", []Fault{Lidar}, mail{from(1, msg.Decline, 1)}, "help_request:lidar call>2"},
		{"the device comes back", nil, nil, "cleared:lidar release>1"},
		{"a graver fault", []Fault{Lidar, EmergencyStop}, nil, "failure:emergency_stop release>1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, 1, 2)
			r.awaitHelper(Lidar)
			r.show(c.signs...)
			r.tick(c.inbox...)
			r.did(c.want)
		})
	}
}

func TestAuthentication(t *testing.T) {
	const arrived, admitted = msg.Arrived, "restart:lidar accept>1"
	for _, c := range []struct {
		name         string
		waited       int
		arrivals     mail
		want, logged string
	}{
		{"the helper", 0, mail{from(1, arrived, 3)}, admitted, "rover 1 is authenticated"},
		{"at the last poll", 99, mail{from(1, arrived, 3)}, admitted, "rover 1 is authenticated"},
		{"too far", 0, mail{from(1, arrived, 3.1)}, "refuse>1", "rover 1 is refused: it is 3.1 m away"},
		{"nowhere", 0, mail{from(1, arrived, math.NaN())}, "refuse>1", "rover 1 is refused"},
		{"another peer", 0, mail{from(2, arrived, 1)}, "refuse>2", "rover 2 is refused: it is not the assigned helper"},
		{"a stranger", 0, mail{from(stranger, arrived, 1)}, "refuse>9", "rover 9 is refused"},
		{"no id", 0, mail{from(0, arrived, 1)}, "refuse>0", "rover 0 is refused"},
		{"a stranger first", 0, mail{from(stranger, arrived, 1), from(1, arrived, 1)}, "refuse>9 " + admitted, "rover 9 is refused"},
		{"a stranger second", 0, mail{from(1, arrived, 1), from(stranger, arrived, 1)}, "refuse>9 " + admitted, "rover 9 is refused"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, 1, 2)
			r.awaitHelper(Lidar)
			r.run(c.waited)
			r.tick(c.arrivals...)
			r.in("Failure/Authenticate")
			r.tick()
			accepted := slices.Contains(r.deeds, "accept>1")
			r.did(c.want)
			if r.logged(c.logged); !accepted {
				r.in("Failure/AwaitHelp")
			}
			if r.s.s.FailureFlag == accepted || r.status().HelpID != 1 || !r.s.HasFault(Lidar) {
				t.Errorf("the failure flag is %v, with %+v", r.s.s.FailureFlag, r.status())
			}
		})
	}
}

func TestRefusedVisitorsDoNotPutOffTheEscalation(t *testing.T) {
	for _, arrival := range (mail{from(stranger, msg.Arrived, 1), from(1, msg.Arrived, 50)}) {
		r := newRig(t, 1, 2)
		r.awaitHelper(Lidar)
		if ticks := r.until("call>2", arrival); ticks < 100 || ticks > 101 { // the last poll may fall on a refusal
			t.Errorf("with rover %d arrived, escalated after %d ticks", arrival.Peer, ticks)
		}
	}
}

func TestTheGroundIsAskedIfTheHelperWasNoHelp(t *testing.T) {
	for fault, want := range map[Fault]string{
		Lidar:       "restart:lidar accept>1 help_request:lidar release>1",
		CommFailure: "help_request:comm_failure accept>1 release>1",
	} {
		r := newRig(t, 1, 2)
		r.facts.DataWaiting = true
		r.awaitHelper(fault)
		r.tick(from(1, msg.Arrived, 1))
		r.until("Failure/AwaitHelp")
		r.did(want)
		r.until("refuse>0", from(0, msg.Arrived, 1)) // 0 is the fleet manager's id
	}
}

func TestWhoOffersToHelp(t *testing.T) {
	call := from(1, msg.Call, 10)
	for _, c := range []struct {
		name    string
		prepare func(*rig)
		call    msg.Peer
		want    string
	}{
		{"fit", func(*rig) {}, call, "offer>1"},
		{"a stranger calls", func(*rig) {}, from(stranger, msg.Call, 1), ""},
		{"failed", func(r *rig) { r.show(EmergencyStop) }, call, "decline>1"},
		{"not ready", func(r *rig) { r.facts.Ready = false }, call, "decline>1"},
		{"must charge", func(r *rig) { r.facts.Need = GoToCharger }, call, "decline>1"},
		{"charging", func(r *rig) { r.facts.Need = ChargeHere }, call, "decline>1"},
		{"paused", func(r *rig) { r.facts.Paused = true }, call, "decline>1"},
		{"driven by hand", func(r *rig) { r.facts.Manual = true }, call, "decline>1"},
		{"at a stop line", func(r *rig) { r.facts.MustStay = true }, call, "decline>1"},
		{"out of range", func(r *rig) { r.facts.Range = 29 }, call, "decline>1"},
		{"called to nowhere", func(r *rig) { r.facts.Range = math.MaxFloat32 }, from(1, msg.Assign, math.NaN()), "decline>1"},
		{"helping another", func(r *rig) { r.tick(from(2, msg.Assign, 5)); r.facts.Tick = 0.1 }, call, "decline>1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, 1, 2)
			c.prepare(r)
			r.tick()
			r.forget()
			r.tick(c.call)
			r.did(c.want)
		})
	}
}

func TestAHelpersErrand(t *testing.T) {
	arrive := func(r *rig) { r.facts.Outcome = msg.Done; r.tick(); r.in("OK/Helping"); r.did("arrived>1") }
	for _, c := range []struct {
		name       string
		then       func(*rig)
		path, want string
	}{
		{"released", func(r *rig) { r.tick(from(1, msg.Release, 5)) }, "OK/Mission", ""},
		{"released by another", func(r *rig) { r.tick(from(2, msg.Release, 5)) }, "OK/ToPeer", "coming>1"},
		{"refused", func(r *rig) { arrive(r); r.tick(from(1, msg.Refuse, 5)) }, "OK/Mission", ""},
		{"no way", func(r *rig) { r.facts.Outcome = msg.Failed; r.tick() }, "OK/Mission", "decline>1"},
		{"must charge", func(r *rig) { r.facts.Need = GoToCharger; r.tick() }, "OK/ToCharger", "decline>1"},
		{"fails itself", func(r *rig) { r.show(Drive); r.tick() }, "Failure/Stall", "failure:drive decline>1"},
		{"no answer", func(r *rig) { arrive(r); r.run(28); r.forget(); r.run(2) }, "OK/Mission", "decline>1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, 1, 2)
			r.tick(from(1, msg.Assign, 5))
			if r.did("coming>1"); r.decision.Duty != ToPeer || r.decision.Peer.X != 5 {
				t.Fatalf("the decision are %+v", r.decision)
			}
			c.then(r)
			r.in(c.path)
			r.did(c.want)
		})
	}
}

func TestAHelperCarriesOnlyItsCallersNotices(t *testing.T) {
	for peer, want := range map[int]int{1: 1, 2: 0, stranger: 0} {
		r := newRig(t, 1, 2)
		r.tick(from(1, msg.Assign, 5))
		if r.tick(msg.Peer{Peer: peer, Kind: msg.Accept, Notices: []msg.Notice{{Text: "news"}}}); len(r.decision.Relay) != want {
			t.Errorf("from rover %d, carries %v", peer, r.decision.Relay)
		}
	}
}

// converse steps rovers 1 and 2, and gives each the other's messages of the tick before.
func converse(one, two *rig, ticks int) {
	sentBy := func(r *rig, id int) mail {
		sent := slices.Clone(r.decision.Send)
		for i := range sent {
			sent[i].Peer = id
		}
		return sent
	}
	for range ticks {
		toOne, toTwo := sentBy(two, 2), sentBy(one, 1)
		one.tick(toOne...)
		two.tick(toTwo...)
	}
}

func TestTwoRovers(t *testing.T) {
	pair := func(t *testing.T) (one, two *rig) {
		one, two = newRig(t, 2), newRig(t, 1)
		one.facts.Tick, two.facts.Tick = 0.25, 0.25
		one.show(Lidar)
		return one, two
	}
	t.Run("one helps the other", func(t *testing.T) {
		one, two := pair(t)
		converse(one, two, 60)
		two.in("OK/ToPeer")
		one.forget()
		two.facts.Outcome = msg.Done
		converse(one, two, 3)
		one.show()
		converse(one, two, 10)
		one.did("restart:lidar accept>2 cleared:lidar release>2")
		one.in("OK/Mission")
		two.in("OK/Mission")
	})
	t.Run("each calls the other", func(t *testing.T) {
		one, two := pair(t)
		two.show(Lidar)
		converse(one, two, 60)
		for other, r := range map[int]*rig{2: one, 1: two} {
			r.did(fmt.Sprintf("failure:lidar restart:lidar restart:lidar restart:lidar help_request:lidar call>%d decline>%[1]d help_request:lidar", other))
			r.in("Failure/AwaitHelp")
		}
	})
}
