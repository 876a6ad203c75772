package core

import (
	"log/slog"
	"time"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
	"roverd/internal/core/supervisor"
	"roverd/nav"
	"roverd/nav/guard"
)

// guardStage has the last word on the wheel command, whichever behaviour asked for it.
type guardStage struct {
	Auditor supervisor.Auditor
	Breach  string
	// A verdict is not logged again before QuietUntil, so that a guard that acts on and off does not flood the log.
	Logged     guard.Verdict
	QuietUntil time.Duration

	parts *parts
	guard *guard.Guard
}

// limit passes a motion through the guard, and stops the wheels if an invariant is breached.
func (g *guardStage) limit(motion msg.MotionRequest) (nav.Twist, guard.Verdict) {
	p, est := g.parts, &g.parts.estimate
	situation := guard.Situation{
		Obstacles: p.view.Obstacles, Sight: est.Sight, ScanAge: est.Oldest[sensor.Lidar].Seconds, Latency: est.Latency, Suspects: est.Suspects,
		OdometryAge: est.Oldest[sensor.Drive].Seconds,
		Moving:      est.Moving, Commanded: est.Commanded, Pending: est.Pending, Delay: est.Delay, Tick: est.Tick, StopButton: p.in.StopButton,
	}
	if p.decision.Duty == supervisor.Manual { // an operator may drive into a keep-out zone, or a wall that is only on the map
		situation.Obstacles = est.Obstacles
	} else if p.Walls.Within > 0 {
		situation.Sight = min(situation.Sight, p.Walls.Within)
	}
	if p.decision.Duty == supervisor.Dock {
		charger := p.Charging.Current()
		situation.Charger = guard.Charger{Docked: est.Pose.Relative(charger.Pose), Inwards: charger.Inwards(), Touch: charger.Touch}
	}
	want := p.setup.Estimate.Drive.Feasible(motion.Twist)
	command, verdict := g.guard.Limit(want, &situation)
	if verdict != guard.Clear && verdict != guard.Braking && motion.Twist != (nav.Twist{}) {
		g.explain(verdict, want, &situation)
	}

	breach := g.Auditor.Check(p.Supervisor.Audit(motion.Activity, command != nav.Twist{}), p.setup.Limits.Peers)
	if breach != "" && breach != g.Breach {
		p.log.Addf(slog.LevelError, event.Breach, breach, "the wheels are stopped, as an invariant is breached: %s", breach)
	}
	g.Breach = breach
	if breach != "" {
		command = nav.Twist{}
	}
	return command, verdict
}

// onlyWallsBlock reports whether the guard would let the rover move but for the mapped walls, which end the obstacles.
func (g *guardStage) onlyWallsBlock(want nav.Twist, s guard.Situation) bool {
	walls := len(g.parts.Walls.Points)
	if walls == 0 || g.parts.decision.Duty == supervisor.Manual {
		return false
	}
	s.Obstacles = s.Obstacles[:len(s.Obstacles)-walls]
	_, verdict := g.guard.Limit(want, &s)
	return verdict != guard.Blocked
}

func (g *guardStage) explain(verdict guard.Verdict, want nav.Twist, s *guard.Situation) {
	const quiet = 2 * time.Second
	now := g.parts.in.Now
	if verdict != g.Logged || now >= g.QuietUntil {
		cause := string(verdict)
		if verdict == guard.Blocked && g.onlyWallsBlock(want, *s) {
			cause += ": a wall on the map that no LiDAR sees"
		}
		g.parts.log.Addf(slog.LevelInfo, event.Guard, string(verdict), "the guard stops the wheels: %s", cause)
	}
	g.Logged, g.QuietUntil = verdict, now+quiet
}
