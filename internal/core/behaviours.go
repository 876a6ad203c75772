package core

import (
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/internal/core/supervisor"
	"roverd/nav"
)

// A behaviour is something that can hold the wheels. One does at a time: the one for the supervisor's duty.
type behaviour interface {
	// enter is called whenever the duty changes to one of this behaviour's.
	enter(duty supervisor.Duty)
	// step is one tick. The outcome goes to the supervisor on the next.
	step(duty supervisor.Duty) (msg.MotionRequest, msg.Outcome)
	exit()
}

// A driver hands the wheels from one behaviour to the next.
type driver struct {
	Duty    supervisor.Duty
	Outcome msg.Outcome

	parts      *parts
	behaviours map[supervisor.Duty]behaviour
}

// newDriver starts with the mission, so that handing over to any other behaviour suspends it.
func newDriver(p *parts) driver {
	charge, errand, stand := chargingBehaviour{p}, errandBehaviour{p}, standBehaviour{p}
	return driver{Duty: supervisor.Mission, parts: p, behaviours: map[supervisor.Duty]behaviour{
		supervisor.Mission:   missionBehaviour{p},
		supervisor.ToCharger: charge, supervisor.Dock: charge, supervisor.Undock: charge,
		supervisor.ToSafety: errand, supervisor.ToPeer: errand,
		supervisor.Manual: &p.Teleop,
		supervisor.Stand:  stand, supervisor.Checking: stand, supervisor.Idle: stand, supervisor.Paused: stand, supervisor.Helping: stand,
	}}
}

func (d *driver) step() (motion msg.MotionRequest) {
	duty := d.parts.decision.Duty
	if duty != d.Duty {
		d.behaviours[d.Duty].exit()
		d.behaviours[duty].enter(duty)
	}
	d.Duty, d.Outcome = duty, msg.InProgress
	if navigates(duty) && d.parts.Charging.Undecided() {
		return msg.MotionRequest{Motion: msg.Hold, Activity: msg.Traversing}
	}
	d.parts.Navigator.LimitSpeed(d.parts.Mission.SpeedLimit()) // a state's limit holds for the errands that interrupt it
	motion, d.Outcome = d.behaviours[duty].step(duty)
	return motion
}

// navigates reports whether a duty drives through the navigator.
func navigates(d supervisor.Duty) bool {
	return d == supervisor.Mission || d == supervisor.ToCharger || d == supervisor.ToSafety || d == supervisor.ToPeer
}

// missionBehaviour runs the mission, an operator's goal or the fleet manager's order.
type missionBehaviour struct{ *parts }

func (missionBehaviour) enter(supervisor.Duty) {}
func (b missionBehaviour) exit()               { b.Mission.Suspend() }

func (b missionBehaviour) step(supervisor.Duty) (msg.MotionRequest, msg.Outcome) {
	b.Navigator.EndErrand()
	return b.Charging.Restrain(b.Mission.Run()), msg.InProgress
}

// chargingBehaviour drives to a charger, into it, and out of it.
type chargingBehaviour struct{ *parts }

func (b chargingBehaviour) enter(duty supervisor.Duty) {
	if duty != supervisor.ToCharger {
		b.Navigator.EndErrand()
		b.Navigator.Replan("the rover has left the charger")
	}
}

func (chargingBehaviour) exit() {}

func (b chargingBehaviour) step(duty supervisor.Duty) (msg.MotionRequest, msg.Outcome) {
	switch duty {
	case supervisor.Dock:
		return b.Charging.Dock(&b.view), msg.InProgress
	case supervisor.Undock:
		return b.Charging.Undock(&b.view), msg.InProgress
	default:
		return b.Charging.DriveToCharger(), msg.InProgress
	}
}

// errandBehaviour drives to the safe location, or to a peer. An errand outlasts a stop, so exit leaves it be.
type errandBehaviour struct{ *parts }

func (errandBehaviour) enter(supervisor.Duty) {}
func (errandBehaviour) exit()                 {}

func (b errandBehaviour) step(duty supervisor.Duty) (msg.MotionRequest, msg.Outcome) {
	if duty == supervisor.ToPeer {
		standOff := 2*b.setup.Estimate.Body.Radius() + 1
		return b.Navigator.RunErrand(navigate.Errand{Goal: b.decision.Peer, Purpose: "to a peer", Within: standOff, MayFail: true})
	}
	safe, known := b.safeLocation()
	if !known { // an edit has removed it
		return standing(), msg.Failed
	}
	return b.Navigator.RunErrand(navigate.Errand{Goal: safe, Purpose: "to the safe location", MayFail: true})
}

func (p *parts) safeLocation() (at nav.Point, known bool) {
	if p.setup.SafeLocation == "" {
		return at, false
	}
	return p.site.Locate(p.setup.SafeLocation)
}

// standBehaviour keeps the wheels still.
type standBehaviour struct{ *parts }

func standing() msg.MotionRequest { return msg.MotionRequest{Motion: msg.Hold, Activity: msg.Idle} }

func (b standBehaviour) enter(duty supervisor.Duty) {
	switch duty {
	case supervisor.Stand, supervisor.Checking:
		b.Navigator.Replan("the drive continues after a stop")
	case supervisor.Idle, supervisor.Helping:
		b.Navigator.EndErrand()
	default: // a pause changes nothing
	}
}

func (standBehaviour) exit() {}

// step watches, in Failure and in Charging, whether a way that was blocked has opened.
func (b standBehaviour) step(duty supervisor.Duty) (msg.MotionRequest, msg.Outcome) {
	if duty == supervisor.Stand {
		b.Navigator.CheckCleared()
		b.Charging.Probe(&b.view)
	}
	return standing(), msg.InProgress
}
