package hbridge

import (
	"math"

	"roverd/drive"
)

const (
	smoothing = 0.03 // s over which the measured speed is averaged
	// A wheel is given up when it has made no headway for this long, and is this far behind.
	patience     = 0.5  // s
	maxShortfall = 0.05 // m
	// headway is more counts than an encoder with one dead line can give.
	headway = 3
)

const (
	alarmReversed = "encoder counts against the motor: check invert_encoder"
	alarmSilent   = "encoder does not count: it is unplugged, or the wheel is blocked"
	alarmLosing   = "encoder loses edges: it is too fast for these pins, or its signal is noisy"
)

// A regulator finds the duty that gives one wheel its speed. It never drives against the command,
// nor at all for a command of zero, so no fault of an encoder can keep a wheel from being let go.
type regulator struct {
	tuning         drive.GPIO
	metresPerCount float64

	speed float64 // measured, m/s
	run   run
}

// A run is the time for which the command has kept one direction. Its values count in that direction.
type run struct {
	direction float64
	command   float64 // m/s, smoothed like the measured speed so that the smoothing is not taken for an error
	integral  float64 // duty
	stretch   stretch
}

// A stretch is the time since the wheel last made headway.
type stretch struct {
	seconds, asked float64
	counts, lowest float64
}

// step takes the counts of the last dt seconds, and returns a duty from -1 to 1, or an alarm.
func (r *regulator) step(want float64, counts int32, dt float64) (duty float64, alarm string) {
	r.speed += (float64(counts)*r.metresPerCount - r.speed*dt) / (smoothing + dt)
	if want == 0 {
		r.run = run{}
		return 0, ""
	}
	direction := math.Copysign(1, want)
	if direction != r.run.direction {
		r.run = run{direction: direction}
	}
	t := r.tuning
	want = math.Abs(want)
	if alarm := r.run.stretch.watch(want, direction*float64(counts), r.metresPerCount, dt); alarm != "" {
		return 0, alarm
	}
	r.run.command += (want - r.run.command) * dt / (smoothing + dt)
	// Backward counts are taken as rest, or a reversed encoder would feed its own error.
	miss := (r.run.command - max(direction*r.speed, 0)) / t.FullSpeed
	forward := min(t.StartDuty+(1-t.StartDuty)*want/t.FullSpeed, 1)
	top := min(forward+t.MaxBoost, 1)
	// The integral may move only as far as brings the duty to a limit.
	base, old := forward+t.Kp*miss, r.run.integral
	r.run.integral = max(min(old, -base), min(old+t.Ki*miss*dt, max(old, top-base)))
	return direction * max(0, min(base+r.run.integral, top)), ""
}

func (s *stretch) watch(want, counts, metresPerCount, dt float64) (alarm string) {
	s.seconds += dt
	s.asked += want * dt
	s.counts += counts
	s.lowest = min(s.lowest, s.counts)
	switch {
	case s.counts-s.lowest >= headway:
		*s = stretch{}
	case s.seconds < patience || s.asked-s.counts*metresPerCount < maxShortfall+headway*metresPerCount:
	case s.counts <= -headway:
		return alarmReversed
	default:
		return alarmSilent
	}
	return ""
}
