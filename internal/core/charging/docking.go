package charging

import (
	"fmt"
	"log/slog"
	"math"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/follow"
)

const exitBlocked = "something is in the way out of the charger"

// charger returns one by its label, with the longer approach that the mission's Dock asks for, if it does.
func (c *Controller) charger(label string) site.Charger {
	charger, _ := c.env.Site.Charger(label)
	if r := c.Mission.open(); r.Dock && r.Distance > math.Abs(charger.Approach) && c.Budget.Requested {
		charger.Approach = math.Copysign(r.Distance, charger.Approach)
	}
	return charger
}

// Current returns the charger that the rover is at. It is of use only while Docked.
func (c *Controller) Current() site.Charger { return c.charger(c.State.Charger) }

// DriveToCharger is one tick of the errand to the gate of the charger that is needed.
func (c *Controller) DriveToCharger() msg.MotionRequest {
	label := c.Budget.Charger
	motion, outcome := c.env.Navigator.RunErrand(navigate.Errand{Goal: c.charger(label).Gate(), Purpose: "to the charger", MayFail: c.mayFail()})
	switch outcome {
	case msg.Done:
		c.State = DockState{Charger: label}
	case msg.Failed:
		c.dockingFailed(label, "there is no way to it")
	case msg.InProgress:
	}
	return motion
}

// Dock is one tick of driving from the gate onto the contacts.
func (c *Controller) Dock(view *follow.View) msg.MotionRequest {
	s := &c.State
	if s.Leaving {
		s.Pilot, s.Leaving = pilot{}, false
	}
	var twist nav.Twist
	before, failure := s.Pilot.Attempts, c.keepoutInWay()
	if failure == "" {
		twist, failure = s.Pilot.enter(c.Current(), view, c.setup.Limits, c.env.Estimate.Battery.HasCurrentSensor)
	}
	if s.Pilot.Attempts > before {
		c.env.Log.Addf(slog.LevelWarn, event.Energy, "", "the battery does not charge; docking again")
	}
	if failure != "" {
		s.Pilot, s.EntryBlocked = pilot{}, !c.wayInFree(view)
		if s.EntryBlocked {
			failure = c.env.Navigator.ExplainStop(failure)
		}
		c.dockingFailed(s.Charger, failure)
	}
	return msg.MotionRequest{Twist: twist, Motion: msg.Dock, Activity: msg.Traversing}
}

// keepoutInWay names a zone that bars the way in. The guard would stop the rover too, but could not say why.
func (c *Controller) keepoutInWay() (cause string) {
	charger := c.Current()
	if zone := c.Budget.barredBy(charger); zone != nil && !charger.Holds(c.env.Estimate.Pose) {
		return fmt.Sprintf("the way in crosses the keep-out zone %q", zone.Name)
	}
	return ""
}

// mayFail reports whether the rover docks only on request, and whoever asked can be told of a failure.
func (c *Controller) mayFail() bool {
	return c.Budget.Requested && (c.Fleet.Open || c.missionHandlesFailure())
}

func (c *Controller) missionHandlesFailure() bool {
	return c.Mission.open() != DockRequest{} && c.situation.MissionHandlesFailure
}

// dockingFailed tells whoever asked for the docking. If no one can be told, it is a fault.
func (c *Controller) dockingFailed(label, why string) {
	cause := fmt.Sprintf("docking with %q has failed: %s", label, why)
	if !c.mayFail() {
		c.Budget.dockingFailed(cause)
		c.Fleet.fail(cause)
		return
	}
	if c.Fleet.Open {
		c.Fleet.fail(cause)
	} else {
		c.Mission.Outcome, c.Mission.Cause = msg.Failed, cause
	}
	c.Budget.reconsider()
}

// Undock is one tick of backing out.
func (c *Controller) Undock(view *follow.View) msg.MotionRequest {
	s, request := &c.State, c.Mission.open()
	if !s.Leaving {
		s.Pilot, s.Leaving = pilot{}, true
	}
	if !request.Undock {
		request.Distance = 0
	}
	twist, outcome := s.Pilot.leave(c.Current(), request.Distance, view)
	switch {
	case outcome == msg.Done && request.Undock && !c.Current().Clears(view.Pose):
		*s = DockState{Charger: s.Charger} // it backs out the rest before it drives
		c.Mission.Outcome, c.WantsToDrive = msg.Done, false
	case outcome == msg.Done:
		*s = DockState{}
	case outcome == msg.Failed && request.Undock && c.missionHandlesFailure():
		c.Mission.Outcome, c.Mission.Cause, c.WantsToDrive = msg.Failed, c.env.Navigator.ExplainStop(exitBlocked), false
	case outcome == msg.Failed:
		s.ExitBlocked = true
	}
	return msg.MotionRequest{Twist: twist, Motion: msg.Dock, Activity: msg.Traversing}
}

// Restrain keeps a mission at a charger from driving, and notes whether the rover must back out for it.
func (c *Controller) Restrain(wanted msg.MotionRequest) msg.MotionRequest {
	c.WantsToDrive = wanted.Motion != msg.Hold || c.Mission.open().Undock
	if c.Docked() {
		wanted.Twist, wanted.Motion = nav.Twist{}, msg.Hold
	}
	return wanted
}

// Probe notices that the way into the charger, or out of it, is free again. Call it on every tick of standing.
func (c *Controller) Probe(view *follow.View) {
	s := &c.State
	if s.ExitBlocked {
		s.ExitBlocked = c.guard.Room(view.Obstacles, -c.Current().Inwards()*speed, 0) < 1
	}
	if s.EntryBlocked && c.wayInFree(view) {
		s.EntryBlocked = false
		c.Budget.retry()
	}
}

func (c *Controller) wayInFree(view *follow.View) bool {
	distance, turn := c.Current().WayIn(view.Pose)
	return c.guard.Room(view.Obstacles, distance, turn) == 1 && c.keepoutInWay() == ""
}
