package hbridge

import (
	"math"

	"roverd/drive"
)

const (
	smoothing = 0.03 // s over which the measured speed is averaged
	// A wheel counts as stalled when it has made no progress for this long, and is this far behind.
	stallTime    = 0.5  // s
	maxShortfall = 0.05 // m
	// minProgress is more counts than an encoder with one dead line can give.
	minProgress = 3
)

const (
	alarmReversed = "encoder counts against the motor: check invert_encoder"
	alarmSilent   = "encoder does not count: it is unplugged, or the wheel is blocked"
	alarmLosing   = "encoder loses edges: it is too fast for these pins, or its signal is noisy"
)

// A regulator is the PI speed controller of one wheel. It never drives against the command, and gives no duty for a
// command of zero, so an encoder fault cannot keep a wheel turning.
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
	stall     stallWatch
}

// A stallWatch sums time and travel since the wheel last made progress.
type stallWatch struct {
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
	if alarm := r.run.stall.watch(want, direction*float64(counts), r.metresPerCount, dt); alarm != "" {
		return 0, alarm
	}
	r.run.command += (want - r.run.command) * dt / (smoothing + dt)
	// Backward counts are taken as rest, or a reversed encoder would feed its own error.
	speedError := (r.run.command - max(direction*r.speed, 0)) / t.FullSpeed
	feedForward := min(t.StartDuty+(1-t.StartDuty)*want/t.FullSpeed, 1)
	top := min(feedForward+t.MaxBoost, 1)
	// Anti-windup: the integral stops where the duty reaches a limit.
	base, old := feedForward+t.Kp*speedError, r.run.integral
	r.run.integral = max(min(old, -base), min(old+t.Ki*speedError*dt, max(old, top-base)))
	return direction * max(0, min(base+r.run.integral, top)), ""
}

func (s *stallWatch) watch(want, counts, metresPerCount, dt float64) (alarm string) {
	s.seconds += dt
	s.asked += want * dt
	s.counts += counts
	s.lowest = min(s.lowest, s.counts)
	switch {
	case s.counts-s.lowest >= minProgress:
		*s = stallWatch{}
	case s.seconds < stallTime || s.asked-s.counts*metresPerCount < maxShortfall+minProgress*metresPerCount:
	case s.counts <= -minProgress:
		return alarmReversed
	default:
		return alarmSilent
	}
	return ""
}
