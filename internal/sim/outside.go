package sim

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"
	"time"

	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/core"
	"roverd/internal/core/event"
	"roverd/internal/core/sensor"
	"roverd/internal/plant"
	"roverd/lidar"
	"roverd/nav"
)

// An outsidePlant is another program that takes the place of the world, the chassis and the LiDARs.
type outsidePlant struct {
	conn   *plant.Conn
	wheels drive.Wheels // for the next request
	answer plant.Answer // to the last one
	scans  []lidar.Scan // the last of each LiDAR, for it to freeze on

	started                        bool
	hasTruth, hasContact, hasVolts bool // in any answer so far
	// speeds are those of the fastest corner in the last two steps. A contact may have cut the last short.
	speeds [2]float64
}

// CheckForPlant refuses what only the built-in world can do, and returns a warning for what is merely left out.
func CheckForPlant(c *config.Config) (warning string, err error) {
	possible := []string{
		operator, estop, restart, lidarSilent, lidarFrozen, lidarBlind, driveSilent, driveAlarm, wheelStall, batterySilent, plannerSilent, linkDown,
	}
	for i, e := range c.Sim.Events {
		if !slices.Contains(possible, e.Kind) {
			err = errors.Join(err, fmt.Errorf("sim.event[%d]: %q cannot happen with --plant, as the plant has the world; these can: %s", i, e.Kind, strings.Join(possible, ", ")))
		}
	}
	if len(c.Sim.Rovers) > 0 {
		err = errors.Join(err, errors.New("sim.rover: there can be no other rovers with --plant, as the plant has the world"))
	}
	if len(c.Sim.Obstacles) > 0 {
		warning = "[[sim.obstacle]] is left out: with --plant, only what the plant has is in the world"
	}
	return warning, err
}

// UsePlant connects to a plant, which Run and RunRealtime then drive in lock step. It has as long as
// wait to begin listening, and for each answer. The configuration must have passed CheckForPlant.
func (s *Sim) UsePlant(ctx context.Context, socket string, wait time.Duration) error {
	r := s.rover
	lidars := len(r.Setup.Core.Estimate.Lidars)
	conn, err := plant.Dial(ctx, plant.Options{Socket: socket, Lidars: lidars, TopSpeed: r.cfg.Motor.Speed, DialWait: wait, AnswerWait: wait})
	if err != nil {
		return err
	}
	r.outside = &outsidePlant{conn: conn, scans: make([]lidar.Scan, lidars)}
	s.world.obstacles = nil
	return nil
}

// Close ends the connection to the plant, if there is one.
func (s *Sim) Close() error {
	if s.rover.outside == nil {
		return nil
	}
	return s.rover.outside.conn.Close()
}

// askPlant has the plant advance to the present tick.
func (s *Sim) askPlant(ctx context.Context) error {
	r, p := s.rover, s.rover.outside
	answer, err := p.conn.Exchange(ctx, s.now, p.wheels)
	if err != nil {
		return err
	}
	if answer.Bumper && !p.answer.Bumper {
		r.notes = append(r.notes, event.Event{Level: slog.LevelWarn, Kind: event.Guard, Text: "the plant's bumper is pressed, which acts as the stop button"})
	}
	r.follow(&answer, s.tick)
	p.answer, p.started = answer, true
	p.hasTruth, p.hasContact, p.hasVolts = p.hasTruth || answer.Truth != nil, p.hasContact || answer.Contact != nil, p.hasVolts || answer.Volts > 0
	s.result.NotMeasured = p.notMeasured(s.result.NotMeasured[:0])
	if answer.Contact != nil && *answer.Contact {
		s.result.MinGap, s.result.ContactSpeed = 0, new(max(p.speeds[0], p.speeds[1]))
	}
	return nil
}

// follow moves the chassis as the plant has moved, by its truth or else by its wheels, and drains the simulated pack.
func (r *rover) follow(answer *plant.Answer, dt time.Duration) {
	p, c := r.outside, r.chassis
	before, moved := c.pose, nav.Pose{}
	if p.started {
		step := r.cfg.Motor.Twist(drive.Wheels{Left: answer.Travel.Left - p.answer.Travel.Left, Right: answer.Travel.Right - p.answer.Travel.Right})
		moved, c.pose = moved.Advance(step.V, step.W), before.Advance(step.V, step.W)
	}
	if answer.Truth != nil {
		c.pose = *answer.Truth
		if p.answer.Truth != nil {
			moved = before.Relative(c.pose)
		}
	}
	turn, seconds := nav.WrapAngle(moved.Yaw), dt.Seconds()
	c.distance += moved.Norm()
	// Seen from half way through the turn, the chord of an arc points straight ahead.
	velocity := nav.Pose{Yaw: turn / 2}.Frame().Inner(moved.Point).Scale(1 / seconds)
	p.speeds = [2]float64{p.speeds[1], fastestCorner(r.cfg.Robot.Footprint, velocity, turn/seconds)}
	const atRest = 0.01 // metres a second
	docked := math.Abs(velocity.X) < 10*atRest && r.senseContacts()
	if p.started {
		r.pack.Step(seconds, moved.Norm(), docked || r.Out.Panels && p.speeds[1] < atRest)
	}
}

// notMeasured appends the names of what the result cannot know.
func (p *outsidePlant) notMeasured(names []string) []string {
	if !p.hasTruth {
		names = append(names, UnknownPose)
	}
	if !p.hasContact {
		names = append(names, UnknownContact)
	}
	return append(names, "min_clearance_m", "min_battery")
}

// standIn puts the rover's own beliefs in the place of the truth that a plant does not tell.
func (p *outsidePlant) standIn(r *rover, f *Frame) {
	if !p.hasTruth {
		r.chassis.pose = r.Out.Status.Pose
		f.Pose = r.chassis.pose
	}
	if p.hasVolts {
		f.Battery = 1
		if charge := r.Out.Status.Battery; charge >= 0 {
			f.Battery = charge
		}
	}
}

// senseLidars adds the plant's scans, as the script lets them through.
func (p *outsidePlant) senseLidars(in *core.Inputs, s *script) {
	add := func(index int, scan lidar.Scan) {
		if s.during(lidarBlind, in.Now) {
			clear(scan.Ranges)
		}
		in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Lidar, Index: index}, Scan: scan})
	}
	for _, scan := range p.answer.Scans {
		switch last := &p.scans[scan.Lidar]; {
		case s.during(lidarSilent, in.Now):
		case !s.during(lidarFrozen, in.Now):
			*last = scan.Scan
			add(scan.Lidar, *last)
		case last.Ranges != nil:
			add(scan.Lidar, *last)
		}
	}
}
