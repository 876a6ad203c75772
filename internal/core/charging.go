package core

import (
	"fmt"
	"log/slog"
	"math"

	"roverd/internal/core/dock"
	"roverd/internal/core/energy"
	"roverd/internal/core/event"
	"roverd/internal/core/mission"
	"roverd/internal/core/supervisor"
	"roverd/internal/site"
)

const nowhere = -1

// A berth says how the rover stands to the chargers.
type berth struct {
	At       int // the charger on whose line it is, or nowhere
	Pilot    dock.Pilot
	Leaving  bool // the pilot is backing out
	HemmedIn bool
	Barred   bool // docking has failed with something in the way in
}

// budget settles whether the rover must charge, or wants to.
func (c *Core) budget() {
	s, view := &c.s, c.s.Senses.View()
	need, _ := s.Energy.Need()
	switch wish := s.Mission.Wish(); {
	case s.Plug.Wanted:
		c.seekCharge()
	case wish.Dock && need == supervisor.ChargeHere && s.Gauge.Full() && s.Berth.At == c.wished(wish):
		s.Mission.Grant()
	case wish.Dock:
		s.Energy.Wish(c.wished(wish))
	case wish.Undock && (s.Berth.At == nowhere || s.Berth.At != c.wished(wish)):
		s.Mission.Grant()
		s.Work.WantsWheels = false
	case s.Energy.Wished() && need == supervisor.Charger: // the state that wanted it has been left
		s.Energy.Reconsider()
	}
	s.Plug.Pulled = s.Plug.Pulled && view.AtRest()
	s.Energy.Update(&energy.Situation{
		Tick: view.Tick, Pose: view.Pose, Odometer: s.Senses.Odometry.Distance(), Way: s.Mission.Way(),
		Idle:     s.Mission.Phase() != mission.Running && view.AtRest() && !c.facts.Override && !s.Plug.Pulled && !s.Operator.driving(c.in.Now) && s.Work.Duty != supervisor.Undock,
		DockedAt: s.Berth.At, Contact: c.in.DockContact,
	})
	if now, _ := s.Energy.Need(); now == supervisor.ChargeHere && need != now {
		s.Berth.Pilot, s.Berth.Barred, s.Work.WantsWheels = dock.Pilot{}, false, false
		c.findBerth()
	}
}

// wished returns the charger that a wish means: if it names none, the one that the rover is at or nearest to.
func (c *Core) wished(wish mission.Wish) int {
	if wish.Charger != nowhere {
		return wish.Charger
	}
	if need, charger := c.s.Energy.Need(); c.s.Berth.At != nowhere {
		return c.s.Berth.At
	} else if need == supervisor.Charger {
		return charger
	}
	nearest, pose := 0, c.s.Senses.View().Pose
	for i, charger := range c.setup.Chargers {
		if pose.Dist(charger.Pose.Point) < pose.Dist(c.setup.Chargers[nearest].Pose.Point) {
			nearest = i
		}
	}
	return nearest
}

func (c *Core) spareRange() float64 {
	if !c.hasBatterySensor() {
		return math.MaxFloat32
	}
	return c.s.Energy.Range()
}

func (c *Core) panelsOpen() bool {
	need, _ := c.s.Energy.Need()
	return c.setup.Energy.InPlace && need == supervisor.ChargeHere && c.s.Berth.At == nowhere && c.orders.Duty == supervisor.Stand && c.facts.AtRest
}

// findBerth notices a charger that the rover has not driven into by itself.
func (c *Core) findBerth() {
	for i, charger := range c.setup.Chargers {
		if charger.Holds(c.s.Senses.View().Pose) {
			c.s.Berth.At = i
		}
	}
}

// charger returns one, with the longer approach that the mission's Dock asks for, if it does.
func (c *Core) charger(i int) site.Charger {
	charger := c.setup.Chargers[i]
	if wish := c.s.Mission.Wish(); wish.Dock && wish.Distance > math.Abs(charger.Approach) && c.s.Energy.Wished() {
		charger.Approach = math.Copysign(wish.Distance, charger.Approach)
	}
	return charger
}

func (c *Core) berthCharger() site.Charger { return c.charger(c.s.Berth.At) }

func (c *Core) goToCharger() {
	_, i := c.s.Energy.Need()
	errand := mission.Errand{Goal: c.charger(i).Gate(), Purpose: "to the charger", MayFail: c.mayRefuseDocking()}
	switch c.order, c.s.Work.Outcome = c.s.Mission.RunErrand(errand); c.s.Work.Outcome {
	case mission.Done:
		c.s.Berth = berth{At: i}
	case mission.Failed:
		c.dockingFailed(i, "there is no way to it")
	case mission.Going:
	}
}

func (c *Core) dock() {
	b := &c.s.Berth
	if b.Leaving {
		b.Pilot, b.Leaving = dock.Pilot{}, false
	}
	before := b.Pilot.Attempts
	twist, failure := b.Pilot.Enter(c.berthCharger(), c.s.Senses.View(), c.setup.Senses.Drive.Limits, c.s.SensesCurrent)
	c.order = mission.Order{Twist: twist, Motion: mission.Dock, Activity: mission.Traversing}
	if b.Pilot.Attempts > before {
		c.log.Addf(slog.LevelWarn, event.Energy, "", "the battery does not charge; docking again")
	}
	if failure != "" {
		b.Pilot, b.Barred = dock.Pilot{}, !c.wayInFree()
		c.dockingFailed(b.At, failure)
	}
}

// mayRefuseDocking reports whether docking is only someone's wish, and that someone can be told of a failure.
func (c *Core) mayRefuseDocking() bool {
	return c.s.Energy.Wished() && (c.s.Plug.Wanted || c.s.Mission.MayRefuse())
}

// dockingFailed is the business of whoever asked for it, and otherwise a fault.
func (c *Core) dockingFailed(charger int, why string) {
	cause := fmt.Sprintf("docking with %q has failed: %s", c.setup.Chargers[charger].Label, why)
	switch {
	case !c.mayRefuseDocking():
		c.s.Energy.DockingFailed(cause)
		c.s.Plug.giveUp(cause)
		return
	case c.s.Plug.Wanted:
		c.s.Plug.giveUp(cause)
	default:
		c.s.Mission.Refuse(cause)
	}
	c.s.Energy.Reconsider()
}

func (c *Core) undock() {
	b, wish := &c.s.Berth, c.s.Mission.Wish()
	if !b.Leaving {
		b.Pilot, b.Leaving = dock.Pilot{}, true
	}
	if !wish.Undock {
		wish.Distance = 0
	}
	twist, outcome := b.Pilot.Leave(c.berthCharger(), wish.Distance, c.s.Senses.View())
	c.order = mission.Order{Twist: twist, Motion: mission.Dock, Activity: mission.Traversing}
	switch {
	case outcome == mission.Done && wish.Undock && !c.berthCharger().Clears(c.facts.Pose):
		*b, c.s.Work.WantsWheels = berth{At: b.At}, false // it backs out the rest before it drives
		c.s.Mission.Grant()
	case outcome == mission.Done:
		*b = berth{At: nowhere}
	case outcome == mission.Failed && wish.Undock && c.s.Mission.MayRefuse():
		c.s.Mission.Refuse("something is in the way out of the charger")
		c.s.Work.WantsWheels = false
	case outcome == mission.Failed:
		b.HemmedIn = true
	}
}

func (c *Core) wayInFree() bool {
	view := c.s.Senses.View()
	distance, turn := c.berthCharger().WayIn(view.Pose)
	return c.guard.Room(view.Obstacles, distance, turn) == 1
}

// probeBerth notices that the way into the charger, or out of it, is free again.
func (c *Core) probeBerth() {
	b := &c.s.Berth
	if b.HemmedIn {
		b.HemmedIn = c.guard.Room(c.s.Senses.View().Obstacles, dock.Outwards(c.berthCharger()).V, 0) < 1
	}
	if b.Barred && c.wayInFree() {
		b.Barred = false
		c.s.Energy.Retry()
	}
}
