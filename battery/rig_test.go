package battery_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"roverd/battery"
	"roverd/internal/sim/pack"
)

const (
	trueWhPerM = 0.02
	idleWatts  = 3
	cruise     = 0.5 // m/s
	// allInWhPerM is what a metre costs at cruising speed.
	allInWhPerM = trueWhPerM + idleWatts/cruise/3600
)

// A kind is one pack and sensor.
type kind struct {
	chemistry string
	wh, hz    float64
	amps      bool
}

// eachKind runs a test on every chemistry, with and without current, from tiny packs to a real one.
func eachKind(t *testing.T, test func(*testing.T, kind)) {
	for _, chemistry := range []string{"li-ion", "lifepo4", "lead-acid"} {
		for _, amps := range []bool{true, false} {
			for _, size := range []struct{ wh, hz float64 }{{0.3, 50}, {1, 10}, {5, 50}, {200, 1}, {200, 5}} {
				if testing.Short() && size.wh != 1 {
					continue
				}
				k := kind{chemistry, size.wh, size.hz, amps}
				t.Run(fmt.Sprintf("%s,amps=%v,%vWh,%vHz", chemistry, amps, k.wh, k.hz), func(t *testing.T) { test(t, k) })
			}
		}
	}
}

// A rig is a gauge on a simulated pack.
type rig struct {
	kind
	pack        *pack.Pack
	gauge       *battery.Gauge
	now         time.Duration
	use         battery.Use
	speed       float64
	connected   bool
	quantum     float64 // V; 0 for a fine sensor
	over, under float64 // the worst errors of the estimate
}

// rig starts at a charge, with a first guess of use that is a third too low.
func (k kind) rig(start float64, changes ...func(*pack.Config, *battery.Config)) *rig {
	p := pack.Config{Chemistry: k.chemistry, Cells: 4, CapacityWh: k.wh, Start: start, WhPerM: trueWhPerM, IdleWatts: idleWatts, ChargeWatts: 100}
	c := battery.DefaultConfig()
	c.Chemistry, c.CapacityWh, c.WhPerM = k.chemistry, k.wh, allInWhPerM*2/3
	for _, change := range changes {
		change(&p, &c)
	}
	return &rig{kind: k, pack: pack.New(p, rand.New(rand.NewPCG(1, math.Float64bits(start+k.wh)))), gauge: battery.NewGauge(c)}
}

// tick moves on by one reading, with the speed tending to target.
func (r *rig) tick(target float64) {
	dt := 1 / r.hz
	r.speed += min(max(target-r.speed, -dt), dt)
	r.use.Metres += r.speed * dt
	r.use.Moving = r.speed > 1e-9
	r.pack.Step(dt, r.speed*dt, r.connected)
	r.read()
}

func (r *rig) read() {
	r.now += time.Duration(float64(time.Second) / r.hz)
	reading := battery.Reading{At: r.now, HasAmps: r.amps}
	reading.Volts, reading.Amps = r.pack.Sense()
	if r.quantum > 0 {
		reading.Volts = math.Round(reading.Volts/r.quantum) * r.quantum
	}
	r.gauge.Update(reading, r.use)
	r.over, r.under = max(r.over, r.miss()), max(r.under, -r.miss())
}

// miss is the estimate, before it is lowered for reporting, less the truth.
func (r *rig) miss() float64 { return r.gauge.Charge()/0.95 - r.pack.Charge() }

// until runs at a speed until done, and reports whether that came within the limit.
func (r *rig) until(limitSec, speed float64, done func() bool) bool {
	for range int(math.Ceil(limitSec * r.hz)) {
		if r.tick(speed); done() {
			return true
		}
	}
	return false
}

func (r *rig) run(sec, speed float64) { r.until(sec, speed, func() bool { return false }) }

// driveTo drives, with a stop every 20 s, until the true charge is down to a level.
func (r *rig) driveTo(charge float64) {
	r.connected, r.use.Expect = false, false
	there := func() bool { return r.pack.Charge() <= charge }
	for !r.until(18, cruise, there) && !r.until(2, 0, there) {
		continue
	}
}

// dock creeps up to a charger and stops; contact is made just before.
func (r *rig) dock() {
	r.use.Expect = true
	r.run(2, 0.05)
	r.connected = true
	r.run(0.2, 0.05)
	r.until(2, 0, func() bool { return !r.use.Moving })
}

// fillSec is ample time for a whole charge.
func (r *rig) fillSec() float64 { return 15 + 2.5*36*r.wh }

// fill waits for Full and checks that it is true.
func (r *rig) fill(t *testing.T, limitSec float64) {
	t.Helper()
	least := 0.93
	if r.amps {
		least = 0.97
	}
	if !r.until(limitSec, 0, r.gauge.Full) {
		t.Fatalf("not full after %v s, at %.3f; charging: %v", limitSec, r.pack.Charge(), r.gauge.Charging())
	}
	if r.pack.Charge() < least {
		t.Errorf("full at %.3f, want %v or more", r.pack.Charge(), least)
	}
}
