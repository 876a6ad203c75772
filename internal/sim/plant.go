package sim

import (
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

// A Plant is the model of a rover without a core, for emulated devices to act on. It follows
// a clock instead of ticks, catching up whenever it is asked, and is safe for concurrent use.
type Plant struct {
	clock func() time.Duration

	mu       sync.Mutex
	now      time.Duration
	world    *world
	model    *model
	script   script // only the events that spoil scans are played
	minGap   float64
	wheels   drive.Wheels
	drivenAt time.Duration
}

// Truth is the true state of a Plant.
type Truth struct {
	Pose     nav.Pose
	Twist    nav.Twist
	Distance float64      // metres driven
	Counted  drive.Wheels // metres rolled, as the encoders count them
	MinGap   float64      // the least so far; 0 after a contact
	Charge   float64      // as a fraction
	Docked   bool
}

// NewPlant returns the plant of a rover that was loaded with its world. The clock starts near 0, and never goes back.
func NewPlant(s *setup.Rover, seed uint64, clock func() time.Duration) *Plant {
	return &Plant{
		clock: clock, world: newWorld(s.World, s.Config.Sim.Obstacles), model: newModel(s, seed, 0),
		script: newScript(s.Config.Sim.Events), minGap: plantHorizon,
	}
}

// Now reads the plant's clock.
func (p *Plant) Now() time.Duration { return p.clock() }

// lock also advances the plant to the present time.
func (p *Plant) lock() {
	p.mu.Lock()
	for until := p.clock(); p.now+plantStep <= until; p.now += plantStep {
		if p.now-p.drivenAt > plantLease {
			p.command(drive.Wheels{})
		}
		p.model.move(p.now, plantStep, conditions{})
		if p.now%longestStep == 0 {
			p.world.advance(p.now.Seconds())
			body := p.model.body()
			p.minGap = max(0, p.world.gap(&body, p.minGap))
		}
	}
}

// Drive sets the wheels' target speeds. It must be repeated within 0.1 s, so that the rover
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
		p.model.chassis.command(p.now, wheels)
	}
}

// Measure fills echoes with what the LiDAR of this number has measured in a sweep that has just ended.
func (p *Plant) Measure(sensor int, sweep Sweep, echoes []Echo) {
	p.lock()
	defer p.mu.Unlock()
	p.world.advance(p.now.Seconds())
	p.model.lasers[sensor].measure(scene{now: p.now, world: p.world, events: p.script.spoiling(p.now)}, sweep, echoes)
}

// Battery returns what a sensor at the pack's terminals reads. Discharge is positive.
func (p *Plant) Battery() (volts, amps float64) {
	p.lock()
	defer p.mu.Unlock()
	return p.model.pack.Sense()
}

// Truth returns the true state now.
func (p *Plant) Truth() Truth {
	p.lock()
	defer p.mu.Unlock()
	c := p.model.chassis
	return Truth{
		Pose: c.pose, Twist: c.twist, Distance: c.distance, Counted: c.counted,
		MinGap: p.minGap, Charge: p.model.pack.Charge(), Docked: p.model.senseContacts(),
	}
}
