package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/sim/pack"
	"roverd/nav"
)

// A model is the physics of one rover: its chassis, battery, charger contacts and LiDARs.
// A Sim moves it tick by tick, and a Plant by a clock.
type model struct {
	cfg     *config.Config
	chassis *chassis
	lasers  []*laser
	pack    *pack.Pack
	backIn  []bool // for each charger: the rover last came up to it tail first
}

// newModel returns the model of the rover with this number in its world.
func newModel(rover *setup.Rover, seed uint64, number int) *model {
	c, start := rover.Config, rover.Core.Estimate.Start
	b, s := &c.Battery, &c.Sim
	if s.StartPose != nil {
		start = *s.StartPose
	}
	// Each device has its own random stream, so that adding one leaves the others' noise as it was.
	const devices = 256
	stream := func(device int) *rand.Rand { return rand.New(rand.NewPCG(seed, uint64(number*devices+device))) }
	f := newFlaws(c, rover.Core.Estimate.Lidars, stream(devices-2))
	m := &model{
		cfg: c, backIn: make([]bool, len(b.Chargers)),
		chassis: newChassis(c.Motor, f, start, seconds(s.CommandDelaySec), s.OdometryNoise, stream(0)),
		pack: pack.New(pack.Config{
			Chemistry: b.Chemistry, Cells: b.Cells, CapacityWh: b.CapacityWh, Start: s.BatteryStart, Ohms: s.BatteryOhms,
			WhPerM: s.WhPerM, IdleWatts: s.IdleWatts, ChargeWatts: s.ChargeWatts, RampSec: s.ChargeRampSec,
		}, stream(devices-1)),
	}
	for i, told := range rover.Core.Estimate.Lidars {
		m.lasers = append(m.lasers, newLaser(optics{
			mount: f.mounts[i], chassis: m.chassis, flaws: f, minRange: told.MinRange, height: s.LidarHeight, noise: s.LidarNoise,
			rng: stream(1 + i), outer: fan{limit: s.LidarRange}, inner: fan{limit: s.LidarRange},
		}, told, s))
	}
	return m
}

func (m *model) body() shape {
	frame := m.chassis.pose.Frame()
	return shape{frame: frame, rect: m.cfg.Robot.Footprint, velocity: frame.Ahead.Scale(m.chassis.twist.V)}
}

// conditions are what a step of the model depends on, besides the wheel commands.
type conditions struct{ wheelsStalled, panelsOpen, chargerDead bool }

// move advances the chassis and the battery from now by dt.
func (m *model) move(now, dt time.Duration, c conditions) {
	before := m.chassis.distance
	m.chassis.move(now, dt, c.wheelsStalled)
	const slow = 0.1 // metres a second; a rover that drives over the contacts does not charge
	docked := false
	if math.Abs(m.chassis.twist.V) < slow {
		docked = m.senseContacts()
	}
	supplied := docked || c.panelsOpen && m.chassis.twist == nav.Twist{}
	m.pack.Step(dt.Seconds(), m.chassis.distance-before, supplied && !c.chargerDead)
}

// senseContacts reports whether the rover is on the sprung contacts of a charger.
// It notes the side from which the rover comes, since the contacts face that way.
func (m *model) senseContacts() bool {
	const short, beyond, aside, askew = 0.03, 0.15, 0.1, 0.35
	for i, c := range m.cfg.Battery.Chargers {
		at := c.Pose.Relative(m.chassis.pose)
		if math.Abs(at.Y) >= aside || math.Abs(at.Yaw) >= askew {
			continue
		}
		if math.Abs(at.X) > beyond {
			m.backIn[i] = at.X > 0
		}
		if m.backIn[i] {
			at.X = -at.X
		}
		if x := at.X - m.cfg.Sim.ContactOffset; x > -short && x < beyond {
			return true
		}
	}
	return false
}
