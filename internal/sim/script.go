package sim

import (
	"cmp"
	"slices"
	"time"

	"roverd/internal/config"
	"roverd/internal/core"
	"roverd/internal/core/command"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
)

// The kinds of event.
const (
	lidarSilent   = "lidar_silent"
	lidarFrozen   = "lidar_frozen"
	lidarBlind    = "lidar_blind"
	lidarCovered  = "lidar_covered"
	sunlight      = "sunlight"
	pitched       = "pitched"
	driveSilent   = "drive_silent"
	driveAlarm    = "drive_alarm"
	wheelStall    = "wheel_stall"
	batterySilent = "battery_silent"
	plannerSilent = "planner_silent"
	chargerDead   = "charger_dead"
	linkDown      = "link_down"
	estop         = "estop"
	kidnap        = "kidnap"
	operator      = "command"
	restart       = "restart"
	impostor      = "impostor"
)

// brokenSensor returns the kind of sensor that an event breaks. Restarting that sensor can end the event.
func brokenSensor(event string) (kind sensor.Kind, breaksOne bool) {
	kind, breaksOne = map[string]sensor.Kind{
		lidarSilent: sensor.Lidar, lidarFrozen: sensor.Lidar, lidarBlind: sensor.Lidar, lidarCovered: sensor.Lidar,
		driveSilent: sensor.Drive, driveAlarm: sensor.Drive, wheelStall: sensor.Drive,
		batterySilent: sensor.Battery,
	}[event]
	return kind, breaksOne
}

// A script is the events that happen to one rover.
type script struct {
	events       []config.Event
	begun, cured []bool
	restarts     bool              // one of them is a restart
	impostor     bool              // on this tick, the rover falsely says that it has come to help
	commands     []command.Command // of this tick
	spoilers     []*config.Event   // what spoiling last returned
}

func newScript(events []config.Event) script {
	return script{
		events: events, begun: make([]bool, len(events)), cured: make([]bool, len(events)),
		restarts: slices.ContainsFunc(events, func(e config.Event) bool { return e.Kind == restart }),
	}
}

func lasts(e *config.Event, now time.Duration) bool {
	return now >= seconds(e.AtSec) && (e.ForSec == nil || now < seconds(e.AtSec+*e.ForSec))
}

// during reports whether an event of the given kind is going on.
func (s *script) during(kind string, now time.Duration) bool {
	for i := range s.events {
		if e := &s.events[i]; e.Kind == kind && !s.cured[i] && lasts(e, now) {
			return true
		}
	}
	return false
}

// spoiling returns the events going on that spoil what a LiDAR measures. The list is valid until the next call.
func (s *script) spoiling(now time.Duration) []*config.Event {
	s.spoilers = s.spoilers[:0]
	for i := range s.events {
		if e := &s.events[i]; (e.Kind == lidarCovered || e.Kind == sunlight || e.Kind == pitched) && !s.cured[i] && lasts(e, now) {
			s.spoilers = append(s.spoilers, e)
		}
	}
	return s.spoilers
}

// endCured ends the events that last until their device is rebooted, or until a helper has been accepted.
func (s *script) endCured(now time.Duration, out *core.Outputs) {
	helped := slices.ContainsFunc(out.Messages, func(m msg.Peer) bool { return m.Kind == msg.Accept })
	for i := range s.events {
		e := &s.events[i]
		if e.Until == "" || !lasts(e, now) {
			continue
		}
		broken, breaksSensor := brokenSensor(e.Kind)
		rebooted := breaksSensor && slices.ContainsFunc(out.Restart, func(r sensor.ID) bool { return r.Kind == broken })
		if e.Until == "reboot" && rebooted || e.Until == "help" && helped && (rebooted || !breaksSensor) {
			s.cured[i] = true
		}
	}
}

// play carries out the events that happen once, when they are due.
func (r *rover) play(now time.Duration) {
	s := &r.script
	s.impostor, s.commands = false, s.commands[:0]
	for i := range s.events {
		e := &s.events[i]
		if now < seconds(e.AtSec) || s.begun[i] && (e.Kind != operator || e.ForSec == nil || !lasts(e, now)) {
			continue
		}
		first := !s.begun[i]
		s.begun[i] = true
		switch e.Kind {
		case kidnap:
			r.chassis.pose = *e.Pose
		case impostor:
			s.impostor = true
		case operator:
			// Driving by hand is the one command that has to be repeated.
			if cmd, _ := command.Parse(e.Command); first || cmd.Verb == command.Drive { // checked on loading
				cmd.ID = i + 1
				s.commands = append(s.commands, cmd)
			}
		case restart:
			down := time.Second
			if e.ForSec != nil {
				down = seconds(*e.ForSec)
			}
			r.err = cmp.Or(r.err, r.restart(now+down))
		}
	}
}
