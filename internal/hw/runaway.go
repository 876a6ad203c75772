package hw

import (
	"errors"
	"time"

	"roverd/drive"
)

var errRunaway = errors.New("a wheel runs away, so the power is off: is its encoder reversed? Try roverd probe drive --turn-wheels")

// A runaway notices a wheel that turns far faster than it was told to, or the other way. A controller
// whose encoder is reversed drives flat out, even when told to stand, so only taking the power off helps.
type runaway struct {
	cfg         drive.Config
	last        drive.Reading
	started     bool
	left, right envelope
	strikes     int
}

// An envelope holds the speeds that a wheel may still have after its recent commands.
type envelope struct{ least, most float64 }

func (e *envelope) include(speed float64) { e.least, e.most = min(e.least, speed), max(e.most, speed) }

// check reports whether speed lies within the envelope, and then moves its bounds towards command by closing.
func (e *envelope) check(speed, command, closing float64) bool {
	const slack = 0.25 // metres a second
	within := speed > e.least-slack && speed < e.most+slack
	e.least, e.most = min(command, e.least+closing), max(command, e.most-closing)
	return within
}

// update takes in a command and a reading, and reports whether a wheel has run away.
func (r *runaway) update(command drive.Wheels, now drive.Reading) bool {
	const window, windows = 100 * time.Millisecond, 3
	if !r.started {
		r.started, r.last = true, now
	}
	r.left.include(command.Left)
	r.right.include(command.Right)
	elapsed := now.At - r.last.At
	if elapsed < window {
		return false
	}
	speed := func(from, to uint32) float64 {
		return r.cfg.Travel(from, to) / elapsed.Seconds()
	}
	closing := r.cfg.Accel / 4 * elapsed.Seconds()
	left := r.left.check(speed(r.last.Left, now.Left), command.Left, closing)
	right := r.right.check(speed(r.last.Right, now.Right), command.Right, closing)
	r.last, r.strikes = now, r.strikes+1
	if left && right {
		r.strikes = 0
	}
	return r.strikes >= windows
}
