// Package axle converts speeds and counts between the rover's wheels and a controller's two channels.
package axle

import (
	"fmt"
	"math"
	"time"

	"roverd/drive"
)

// An Axle has two channels, of which the first is the right wheel's unless the sides are swapped.
type Axle struct {
	cfg         drive.Config
	unit        int64 // the controller's counts for a motor turn
	right, left int   // channels
	wheels      [2]wheel
	readAt      time.Time
}

type wheel struct {
	sign      int64
	raw       uint32
	step      float64 // metres between the last two readings, either way
	count     uint32
	remainder int64 // in counts / unit
}

// New takes the controller's counts for a motor turn, and which channels run backwards by default.
func New(cfg drive.Config, unit int, reversed [2]bool) *Axle {
	a := &Axle{cfg: cfg, unit: int64(unit), right: 0, left: 1}
	if cfg.SwapSides {
		a.right, a.left = 1, 0
	}
	a.wheels[a.right].sign = sign(reversed[a.right] != cfg.InvertRight)
	a.wheels[a.left].sign = sign(reversed[a.left] != cfg.InvertLeft)
	return a
}

func sign(reversed bool) int64 {
	if reversed {
		return -1
	}
	return 1
}

// Speeds returns each channel's speed, at perMetre units for 1 m/s. Both wheels slow down alike
// to keep within limit and the top speed, and both stop if either speed is not finite.
func (a *Axle) Speeds(w drive.Wheels, perMetre float64, limit int32) (speeds [2]int32) {
	fastest := max(math.Abs(w.Left), math.Abs(w.Right))
	if math.IsNaN(fastest) || math.IsInf(fastest, 0) {
		return speeds
	}
	top := min(a.cfg.Speed, float64(limit)/perMetre)
	slow := min(1, top/fastest)
	speeds[a.right] = int32(math.Round(w.Right*slow*perMetre) * float64(a.wheels[a.right].sign))
	speeds[a.left] = int32(math.Round(w.Left*slow*perMetre) * float64(a.wheels[a.left].sign))
	return speeds
}

// Counts takes the channels' counters and returns the wheels' counts. It fails if a counter has been reset.
func (a *Axle) Counts(raw [2]uint32) (left, right uint32, err error) {
	const (
		uneven = 0.1   // seconds by which a counter may be older than it seems
		slack  = 0.005 // metres
	)
	now, perRev := time.Now(), int64(a.cfg.CountsPerRev)
	metres := a.cfg.MetresPerCount() * float64(perRev) / float64(a.unit)
	possible := 3*a.cfg.Speed*(now.Sub(a.readAt).Seconds()+uneven) + 4*slack + 2*metres
	for i := range a.wheels {
		w := &a.wheels[i]
		moved := int64(int32(raw[i] - w.raw))
		if !a.readAt.IsZero() {
			step := math.Abs(float64(moved)) * metres
			// Near zero a reset looks like a possible step, so a sudden step that ends at exactly 0 counts as one too.
			if step > possible || raw[i] == 0 && step > 3*w.step+slack+2*metres {
				return 0, 0, fmt.Errorf("counter %d jumped from %d to %d: the controller has restarted, or an encoder is faulty",
					i+1, int32(w.raw), int32(raw[i]))
			}
			w.step = step
		}
		w.remainder += moved * w.sign * perRev
		whole := w.remainder / a.unit
		if w.remainder%a.unit < 0 { // round down, so that a position has one count from either side
			whole--
		}
		w.raw, w.count, w.remainder = raw[i], w.count+uint32(whole), w.remainder-whole*a.unit
	}
	a.readAt = now
	return a.wheels[a.left].count, a.wheels[a.right].count, nil
}

// Side names the wheel on a channel.
func (a *Axle) Side(channel int) string {
	if channel == a.right {
		return "right"
	}
	return "left"
}
