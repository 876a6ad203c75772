package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"roverd/drive"
	"roverd/nav"
)

// A chassis is the simulated drive: wheels that follow commands late, and encoders with errors.
type chassis struct {
	cfg   drive.Config
	flaws *flaws
	delay time.Duration
	rng   *rand.Rand

	pose     nav.Pose
	twist    nav.Twist
	distance float64
	dive     float64    // m/s^2 of braking, as the springs follow it
	trail    [64]stride // a ring of the last moves, which is longer than a tick
	strides  int        // so far

	driven nav.Twist // the wheels' motion, if they were as configured
	target nav.Twist
	queue  []timedCommand // sent, and not yet in effect

	// The odometry's errors in this run.
	distanceScale, turnScale, skew, slip float64
	counted                              drive.Wheels // metres, as the encoders count them
}

type timedCommand struct {
	due   time.Duration
	twist nav.Twist
}

type stride struct {
	began time.Duration
	from  nav.Pose
	twist nav.Twist
}

func newChassis(cfg drive.Config, f *flaws, start nav.Pose, delay time.Duration, noise float64, rng *rand.Rand) *chassis {
	within := func(limit float64) float64 { return limit * (2*rng.Float64() - 1) }
	return &chassis{
		cfg: cfg, flaws: f, delay: delay, rng: rng, pose: start,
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
	limits := c.cfg.Limits
	if (c.target.V-c.driven.V)*c.driven.V < 0 {
		limits.Accel = c.flaws.braking
	}
	c.driven = limits.Approach(c.driven, c.target, dt.Seconds())
	if stalled {
		c.driven = nav.Twist{}
	}
	c.roll(now, dt.Seconds())

	step := c.driven.Scale(dt.Seconds())
	rolled := c.cfg.Wheels(nav.Twist{V: step.V * c.distanceScale, W: step.W * c.turnScale})
	c.counted.Left += c.slipped(rolled.Left * (1 - c.skew/2))
	c.counted.Right += c.slipped(rolled.Right * (1 + c.skew/2))
}

// roll moves the body as wheels of the true size and tread do.
func (c *chassis) roll(now time.Duration, dt float64) {
	const springs = 0.1 // seconds
	wheels, before := c.cfg.Wheels(c.driven), c.twist.V
	left, right := wheels.Left*(c.flaws.diameter.Left/c.cfg.WheelDiameter), wheels.Right*(c.flaws.diameter.Right/c.cfg.WheelDiameter)
	c.twist = nav.Twist{V: (left + right) / 2, W: (right - left) / c.flaws.tread}
	c.dive += (before - c.twist.V - c.dive*dt) / springs
	c.trail[c.strides%len(c.trail)] = stride{now, c.pose, c.twist}
	c.strides++
	c.pose = c.pose.Advance(c.twist.V*dt, c.twist.W*dt)
	c.distance += math.Abs(c.twist.V * dt)
}

// poseAt returns the pose at a recent time.
func (c *chassis) poseAt(at time.Duration) nav.Pose {
	for i := c.strides - 1; i >= 0; i-- {
		if s := &c.trail[i%len(c.trail)]; s.began < at || i == max(0, c.strides-len(c.trail)) {
			step := s.twist.Scale(max(0, at-s.began).Seconds())
			return s.from.Advance(step.V, step.W)
		}
	}
	return c.pose
}

func (c *chassis) slipped(metres float64) float64 {
	return metres + c.slip*math.Sqrt(math.Abs(metres))*c.rng.NormFloat64()
}

func (c *chassis) reading(now time.Duration) drive.Reading {
	counts := func(metres float64) uint32 { return uint32(int64(math.Round(metres / c.cfg.MetresPerCount()))) }
	return drive.Reading{At: now, Left: counts(c.counted.Left), Right: counts(c.counted.Right)}
}
