package hbridge

import (
	"math"
	"testing"

	"roverd/drive"
	"roverd/internal/pinout"
)

// A bench is a regulator with the default tuning on a wheel.
type bench struct {
	regulator
	wheel wheel
	sense func(counts float64) float64 // what the encoder makes of the true count
	count int32
	alarm string
	top   float64 // speed
}

func newBench(w wheel, metresPerCount float64) *bench {
	return &bench{regulator: regulator{tuning: drive.DefaultConfig().GPIO, metresPerCount: metresPerCount}, wheel: w, sense: math.Floor}
}

// hold returns the mean speed.
func (b *bench) hold(want, seconds float64) float64 {
	from, dt := b.wheel.metres, stepPeriod.Seconds()
	for range int(seconds / dt) {
		count, duty := int32(b.sense(b.wheel.metres/b.metresPerCount)), 0.0
		if b.alarm == "" {
			duty, b.alarm = b.step(want, count-b.count, dt)
		}
		b.count = count
		b.wheel.advance(duty, dt)
		b.top = max(b.top, math.Abs(b.wheel.speed))
	}
	return (b.wheel.metres - from) / seconds
}

func TestDefaultTuningHoldsTheSpeedOfManyMotors(t *testing.T) {
	for _, w := range []wheel{
		{fullSpeed: 1.2, lag: 0.02}, {fullSpeed: 0.9, load: 0.1, lag: 0.1}, {fullSpeed: 1.8, load: 0.15, lag: 0.05}, {fullSpeed: 1.2, load: 0.2, lag: 0.25},
	} {
		for _, metresPerCount := range []float64{1e-4, 1e-3} {
			for _, want := range []float64{0.03, -0.2, 0.6} {
				b := newBench(w, metresPerCount)
				b.hold(want, 3)
				if got := b.hold(want, 2); math.Abs(got/want-1) > 0.03 || b.top > 1.4*math.Abs(want) || b.alarm != "" {
					t.Errorf("%+v, %v m a count: %.3f m/s for %v, top %.3f, alarm %q", w, metresPerCount, got, want, b.top, b.alarm)
				}
			}
		}
	}
}

func TestSaturationDoesNotWindUp(t *testing.T) {
	b := newBench(wheel{fullSpeed: 1.2, load: 0.6, lag: 0.05}, 1e-4)
	if got := b.hold(0.5, 30); got > 0.2 || b.alarm != "" {
		t.Fatalf("the load must saturate the duty without a stall: %.3f m/s, alarm %q", got, b.alarm)
	}
	b.wheel.load = 0
	b.hold(0.5, 0.7)
	if got := b.hold(0.5, 0.1); math.Abs(got-0.5) > 0.03 {
		t.Errorf("%.3f m/s soon after the load has gone", got)
	}
}

func TestABadEncoderDoesNotRunAway(t *testing.T) {
	for name, sense := range map[string]func(float64) float64{
		"reversed":      func(c float64) float64 { return -c },
		"unplugged":     func(float64) float64 { return 0 },
		"one line dead": func(c float64) float64 { return float64(int(c) >> 1 & 1) },
	} {
		for _, want := range []float64{0.002, -0.05, 0.3, 0.7} {
			b := newBench(wheel{fullSpeed: 1.2, load: 0.05, lag: 0.08}, 2e-4)
			b.sense = sense
			b.hold(want, 40)
			if b.alarm == "" || b.top > math.Abs(want)+0.3*1.2 {
				t.Errorf("%s at %v m/s: reached %.2f m/s, alarm %q", name, want, b.top, b.alarm)
			}
		}
	}
}

func TestAWheelThatIsPushedIsNotDrivenAtRest(t *testing.T) {
	b := newBench(wheel{}, 1e-3)
	for _, counts := range []int32{5, -5, 100} {
		if duty, alarm := b.step(0, counts, 0.01); duty != 0 || alarm != "" {
			t.Errorf("duty %v, alarm %q", duty, alarm)
		}
	}
}

// Each byte moves the shaft a step, or repeats an edge.
func FuzzDecoder(f *testing.F) {
	f.Add([]byte{0, 0, 0, 0})
	f.Add([]byte{1, 1, 1, 1, 1, 0, 2, 0, 1})
	f.Fuzz(func(t *testing.T, moves []byte) {
		var d decoder
		at := 0
		for _, move := range moves {
			from := phase(at)
			at += [3]int{1, -1, 0}[move%3]
			e := pinout.Edge{High: phase(at)[0]}
			if e.High == from[0] {
				e = pinout.Edge{Line: 1, High: phase(at)[1]}
			}
			if d.update(e); d.count != uint32(at) {
				t.Fatalf("counted %d at %d", int32(d.count), at)
			}
		}
	})
}
