package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"roverd/internal/config"
	"roverd/internal/core/scan"
	"roverd/lidar"
	"roverd/nav"
)

const (
	laserMinRange = 0.02
	laserLatency  = 40 * time.Millisecond // or one period, if that is shorter
)

// A laser is one simulated LiDAR.
type laser struct {
	mount  nav.Pose
	fan    fan
	noise  float64
	period time.Duration
	rng    *rand.Rand

	measured  []float64
	due       time.Duration // of the next scan
	underWay  bool
	taken     lidar.Scan // on its way to the core
	delivered lidar.Scan
}

func newLaser(mount scan.Config, c *config.Sim, rng *rand.Rand) *laser {
	from, to := mount.Sector()
	gaps := max(1, c.LidarBeams-1)
	if to-from > 2*math.Pi-1e-6 { // the last beam would be the first again
		gaps = c.LidarBeams
	}
	l := &laser{
		mount: mount.Mount(), noise: c.LidarNoise, period: seconds(1 / c.LidarRateHz), rng: rng,
		fan: fan{limit: c.LidarRange}, measured: make([]float64, c.LidarBeams),
	}
	l.fan.aim(from, (to-from)/float64(gaps), c.LidarBeams)
	l.taken = lidar.Scan{AngleMin: from, Step: l.fan.step, RangeMin: laserMinRange, RangeMax: float32(c.LidarRange)}
	l.delivered = l.taken
	l.taken.Ranges, l.delivered.Ranges = make([]float32, c.LidarBeams), make([]float32, c.LidarBeams)
	return l
}

// step takes a scan if one is due, and reports whether an earlier one has just been delivered.
func (l *laser) step(now time.Duration, w *world, rover nav.Pose) (arrived bool) {
	if l.underWay && (now >= l.taken.At+laserLatency || now >= l.due) {
		l.taken, l.delivered = l.delivered, l.taken
		l.underWay, arrived = false, true
	}
	if now < l.due {
		return arrived
	}
	l.due, l.taken.At, l.underWay = max(l.due+l.period, now), now, true
	l.measure(w, rover, l.measured)
	for i, r := range l.measured {
		l.taken.Ranges[i] = float32(r)
	}
	return arrived
}

// measure fills ranges with what each ray of the fan measures; infinity for no echo.
// It gives whole millimetres, as real sensors do, unless the sensor is to be exact.
func (l *laser) measure(w *world, rover nav.Pose, ranges []float64) {
	w.cast(rover.Compose(l.mount), &l.fan, ranges)
	for i, truth := range ranges {
		if truth > l.fan.limit {
			ranges[i] = math.Inf(1)
		} else if l.noise != 0 {
			ranges[i] = math.Round(1000*(truth+l.noise*l.rng.NormFloat64())) / 1000
		}
	}
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }
