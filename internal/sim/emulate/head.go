package emulate

import (
	"math"
	"slices"
	"time"

	"roverd/internal/sim"
	"roverd/nav"
)

// A head is the turning part of a LiDAR. It measures each ray from where the rover is at
// about that moment, so scans are skewed by motion as real ones are.
type head struct {
	plant     *sim.Plant
	sensor    int
	rate      float64 // samples a second
	step      float64 // degrees from one sample to the next
	zero      float64 // the angle of sample 0
	clockwise bool
	reach     float64 // metres

	began  time.Duration
	taken  int64
	ranges []float64
}

func (h *head) begin(now time.Duration) { h.began, h.taken = now, 0 }

// angle returns the direction of a sample in the sensor's own degrees, from 0 to 360.
func (h *head) angle(sample int64) float64 { return math.Mod(h.zero+float64(sample)*h.step, 360) }

func (h *head) time(sample int64) time.Duration {
	return h.began + time.Duration(float64(sample)/h.rate*float64(time.Second))
}

// sweep hands each whole batch of samples that has fallen due to packet, in millimetres and 0 for
// no echo. If more than a turn is due, as after a stall of this process, the oldest are lost.
func (h *head) sweep(now time.Duration, batch int, packet func(first int64, mm []float64)) {
	size := int64(batch)
	due := int64((now-h.began).Seconds()*h.rate) / size * size
	h.taken = max(h.taken, due-int64(360/h.step)/size*size)
	n := int(due - h.taken)
	if n <= 0 {
		return
	}
	h.ranges = slices.Grow(h.ranges[:0], n)[:n]
	if h.clockwise {
		h.plant.Cast(h.sensor, -nav.Radians(h.angle(due-1)), nav.Radians(h.step), h.ranges)
		slices.Reverse(h.ranges)
	} else {
		h.plant.Cast(h.sensor, nav.Radians(h.angle(h.taken)), nav.Radians(h.step), h.ranges)
	}
	for i, metres := range h.ranges {
		h.ranges[i] = 0
		if metres > 0 && metres <= h.reach {
			h.ranges[i] = math.Round(metres * 1000)
		}
	}
	for mm := range slices.Chunk(h.ranges, batch) {
		packet(h.taken, mm)
		h.taken += size
	}
}
