package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"roverd/drive"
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
	m := &model{
		cfg: c, backIn: make([]bool, len(b.Chargers)),
		chassis: newChassis(c.Motor, start, seconds(s.CommandDelaySec), s.OdometryNoise, stream(0)),
		pack: pack.New(pack.Config{
			Chemistry: b.Chemistry, Cells: b.Cells, CapacityWh: b.CapacityWh, Start: s.BatteryStart, Ohms: s.BatteryOhms,
			WhPerM: s.WhPerM, IdleWatts: s.IdleWatts, ChargeWatts: s.ChargeWatts, RampSec: s.ChargeRampSec,
		}, stream(devices-1)),
	}
	for i, mount := range rover.Core.Estimate.Lidars {
		m.lasers = append(m.lasers, newLaser(mount, s, stream(1+i)))
	}
	return m
}

func (m *model) body() shape {
	return shape{frame: m.chassis.pose.Frame(), rect: m.cfg.Robot.Footprint}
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

// A chassis is the simulated drive: wheels that follow commands late, and encoders with errors.
type chassis struct {
	cfg   drive.Config
	delay time.Duration
	rng   *rand.Rand

	pose     nav.Pose
	twist    nav.Twist
	distance float64
	target   nav.Twist
	queue    []timedCommand // sent, and not yet in effect

	// The odometry's errors in this run.
	distanceScale, turnScale, skew, slip float64
	counted                              drive.Wheels // metres, as the encoders count them
}

type timedCommand struct {
	due   time.Duration
	twist nav.Twist
}

func newChassis(cfg drive.Config, start nav.Pose, delay time.Duration, noise float64, rng *rand.Rand) *chassis {
	within := func(limit float64) float64 { return limit * (2*rng.Float64() - 1) }
	return &chassis{
		cfg: cfg, delay: delay, rng: rng, pose: start,
		distanceScale: 1 + within(noise), turnScale: 1 + within(noise), skew: within(noise / 10), slip: noise / 10,
	}
}

func (c *chassis) command(now time.Duration, wheels drive.Wheels) {
	c.queue = append(c.queue, timedCommand{now + c.delay, c.cfg.Clamp(c.cfg.Twist(wheels))})
}

// move advances the chassis from now by dt. Stalled wheels do not turn.
func (c *chassis) move(now, dt time.Duration, stalled bool) {
	arrived := 0
	for ; arrived < len(c.queue) && c.queue[arrived].due <= now+dt/2; arrived++ {
		c.target = c.queue[arrived].twist
	}
	c.queue = c.queue[:copy(c.queue, c.queue[arrived:])]
	c.twist = c.cfg.Approach(c.twist, c.target, dt.Seconds())
	if stalled {
		c.twist = nav.Twist{}
	}
	step := c.twist.Scale(dt.Seconds())
	c.pose = c.pose.Advance(step.V, step.W)
	c.distance += math.Abs(step.V)

	rolled := c.cfg.Wheels(nav.Twist{V: step.V * c.distanceScale, W: step.W * c.turnScale})
	c.counted.Left += c.slipped(rolled.Left * (1 - c.skew/2))
	c.counted.Right += c.slipped(rolled.Right * (1 + c.skew/2))
}

func (c *chassis) slipped(metres float64) float64 {
	return metres + c.slip*math.Sqrt(math.Abs(metres))*c.rng.NormFloat64()
}

func (c *chassis) reading(now time.Duration) drive.Reading {
	counts := func(metres float64) uint32 { return uint32(int64(math.Round(metres / c.cfg.MetresPerCount()))) }
	return drive.Reading{At: now, Left: counts(c.counted.Left), Right: counts(c.counted.Right)}
}
