package sim

import (
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"roverd/drive"
	"roverd/internal/config/setup"
	"roverd/nav"
)

const (
	plantStep    = 5 * time.Millisecond
	plantLease   = 100 * time.Millisecond
	plantHorizon = 10.0 // metres beyond which a gap is not measured
)

// A Plant is a simulated rover without a core, for emulated devices to act on. It follows
// a clock instead of ticks, catching up whenever it is asked, and is safe for concurrent use.
type Plant struct {
	setup *setup.Rover
	clock func() time.Duration

	mu       sync.Mutex
	now      time.Duration
	world    *world
	chassis  *chassis
	power    *power
	noise    *rand.Rand
	fan      fan
	minGap   float64
	wheels   drive.Wheels
	drivenAt time.Duration
}

// Truth is how a Plant really stands.
type Truth struct {
	Pose     nav.Pose
	Twist    nav.Twist
	Distance float64      // metres driven
	Counted  drive.Wheels // metres rolled, as the encoders have it
	MinGap   float64      // the least so far; 0 after a contact
	Charge   float64      // as a fraction
	Docked   bool
}

// NewPlant returns the plant of a rover that was loaded with its world. The clock starts near 0, and never goes back.
func NewPlant(s *setup.Rover, seed uint64, clock func() time.Duration) *Plant {
	c, start := &s.Config.Sim, s.Core.Senses.Start
	if c.StartPose != nil {
		start = *c.StartPose
	}
	stream := func(device uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, device)) }
	return &Plant{
		setup: s, clock: clock, world: newWorld(s.World, c.Obstacles), noise: stream(1), minGap: plantHorizon,
		chassis: newChassis(s.Config.Motor, start, seconds(c.CommandDelaySec), c.OdometryNoise, stream(0)),
		power:   newPower(s.Config, stream(2)),
	}
}

// Now reads the plant's clock.
func (p *Plant) Now() time.Duration { return p.clock() }

// lock also brings the plant up to date.
func (p *Plant) lock() {
	p.mu.Lock()
	for until := p.clock(); p.now+plantStep <= until; p.now += plantStep {
		if p.now-p.drivenAt > plantLease {
			p.command(drive.Wheels{})
		}
		before := p.chassis.distance
		p.chassis.move(p.now, plantStep, false)
		const slow = 0.1 // metres a second; a rover that drives over the contacts does not charge
		fed := math.Abs(p.chassis.twist.V) < slow && p.power.touches(p.chassis.pose)
		p.power.pack.Step(plantStep.Seconds(), p.chassis.distance-before, fed)
		if p.now%longestStep == 0 {
			p.world.advance(p.now.Seconds())
			body := shape{frame: p.chassis.pose.Frame(), rect: p.setup.Config.Robot.Footprint}
			p.minGap = max(0, p.world.gap(&body, p.minGap))
		}
	}
}

// Drive sets the speeds that the wheels make for. It must be repeated within 0.1 s, so that the rover
// does not run on while a busy machine holds up the emulator that would have stopped it.
func (p *Plant) Drive(wheels drive.Wheels) {
	p.lock()
	defer p.mu.Unlock()
	p.drivenAt = p.now
	p.command(wheels)
}

func (p *Plant) command(wheels drive.Wheels) {
	if wheels != p.wheels {
		p.wheels = wheels
		p.chassis.command(p.now, wheels)
	}
}

// Cast fills ranges with what the LiDAR of this number measures along rays that start at the
// bearing first and lie step (above 0) apart, anticlockwise. A ray that meets nothing is infinite.
func (p *Plant) Cast(sensor int, first, step float64, ranges []float64) {
	p.lock()
	defer p.mu.Unlock()
	c := &p.setup.Config.Sim
	p.fan = fan{first: first, step: step, limit: c.LidarRange, directions: p.fan.directions[:0]}
	for i := range ranges {
		p.fan.directions = append(p.fan.directions, nav.Pose{Yaw: first + float64(i)*step}.Frame().Ahead)
	}
	p.world.cast(p.chassis.pose.Compose(p.setup.Core.Senses.Lidars[sensor].Mount()), &p.fan, ranges)
	for i, r := range ranges {
		if ranges[i] = math.Inf(1); r <= c.LidarRange {
			ranges[i] = max(0, r+c.LidarNoise*p.noise.NormFloat64())
		}
	}
}

// Battery returns what a sensor at the pack's terminals reads. Discharge is positive.
func (p *Plant) Battery() (volts, amps float64) {
	p.lock()
	defer p.mu.Unlock()
	return p.power.pack.Sense()
}

// Truth returns how things stand now.
func (p *Plant) Truth() Truth {
	p.lock()
	defer p.mu.Unlock()
	c := p.chassis
	return Truth{
		Pose: c.pose, Twist: c.twist, Distance: c.distance, Counted: c.counted,
		MinGap: p.minGap, Charge: p.power.pack.Charge(), Docked: p.power.touches(c.pose),
	}
}
