package emulate

import (
	"math"
	"slices"
	"time"

	"roverd/internal/sim"
	"roverd/nav"
)

// A head is the turning part of a LiDAR. It measures each ray from where the rover is at
// that moment, so scans are skewed by motion as real ones are.
type head struct {
	plant             *sim.Plant
	sensor            int
	rate              float64 // samples a second
	step              float64 // degrees from one sample to the next
	zero              float64 // the angle of sample 0
	clockwise         bool
	blindRange, reach float64 // metres

	began  time.Duration
	taken  int64
	echoes []sim.Echo
}

func (h *head) begin(now time.Duration) { h.began, h.taken = now, 0 }

// angle returns the direction of a sample in the sensor's own degrees, from 0 to 360.
func (h *head) angle(sample int64) float64 { return math.Mod(h.zero+float64(sample)*h.step, 360) }

func (h *head) time(sample int64) time.Duration {
	return h.began + time.Duration(float64(sample)/h.rate*float64(time.Second))
}

// sweep hands each whole batch of samples that has fallen due to packet.
// If more than a turn is due, as after a stall of this process, the oldest are lost.
func (h *head) sweep(now time.Duration, batch int, packet func(first int64, echoes []sim.Echo)) {
	size := int64(batch)
	due := int64((now-h.began).Seconds()*h.rate) / size * size
	h.taken = max(h.taken, due-int64(360/h.step)/size*size)
	n := int(due - h.taken)
	if n <= 0 {
		return
	}
	sweep := sim.Sweep{
		First: nav.Radians(h.angle(h.taken)), Step: nav.Radians(h.step), At: h.time(h.taken), BeamSec: 1 / h.rate, BlindRange: h.blindRange,
	}
	if h.clockwise {
		sweep.First, sweep.Step = -sweep.First, -sweep.Step
	}
	h.echoes = slices.Grow(h.echoes[:0], n)[:n]
	h.plant.Measure(h.sensor, sweep, h.echoes)
	for echoes := range slices.Chunk(h.echoes, batch) {
		packet(h.taken, echoes)
		h.taken += size
	}
}

// millimetres returns an echo's range as the sensor sends it, and 0 for none.
func (h *head) millimetres(e sim.Echo) int {
	if e.Metres > h.reach {
		return 0
	}
	return int(math.Round(e.Metres * 1000))
}
