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
