package sim

import (
	"math"
	"time"

	"roverd/internal/config"
	"roverd/internal/core/scan"
	"roverd/lidar"
)

const laserLatency = 40 * time.Millisecond // after the last beam; or one period, if that is shorter

// A laserModel is what the sensors of one driver have in common.
type laserModel struct {
	blindRange             float64
	clockwise, intensities bool
}

func modelOf(driver string) laserModel {
	switch driver {
	case "rplidar":
		return laserModel{blindRange: 0.15, clockwise: true}
	case "ldlidar":
		return laserModel{blindRange: 0.02, clockwise: true, intensities: true}
	}
	return laserModel{blindRange: 0.06} // a Hokuyo
}

// A laser is one simulated LiDAR: a head that turns, and makes a scan of each turn.
type laser struct {
	optics
	period time.Duration

	sweep  Sweep  // the one under way, or the next
	echoes []Echo // of that sweep, as they are taken
	taken  int

	whole        lidar.Scan    // the last sweep's
	wholeAt      time.Duration // of its last beam
	underWay     bool          // it is on its way to the core
	delivered    lidar.Scan
	hasDelivered bool
}

func newLaser(o optics, told scan.Config, c *config.Sim) *laser {
	from, to := told.Sector()
	model, beams := modelOf(told.Driver), c.LidarBeams
	allRound := to-from > 2*math.Pi-1e-6
	blank := lidar.Scan{
		AngleMin: from, Step: (to - from) / float64(beams-1),
		RangeMin: float32(valueOr(told.MinRange, model.blindRange)), RangeMax: float32(c.LidarRange),
	}
	if allRound { // the last beam would be the first again
		blank.Step = (to - from) / float64(beams)
	}
	l := &laser{optics: o, period: seconds(1 / c.LidarRateHz), echoes: make([]Echo, beams)}
	l.sweep = Sweep{Step: blank.Step, BlindRange: model.blindRange}
	if c.LidarSweep {
		blank.BeamSec, blank.Clockwise = blank.Step/(2*math.Pi*c.LidarRateHz), model.clockwise
	}
	if blank.Clockwise {
		blank.First, l.sweep.Step = beams-1, -blank.Step
	}
	if blank.Clockwise && allRound { // a turn begins at the sensor's front
		blank.First = (int(math.Round(-from/blank.Step)) + beams) % beams
	}
	l.sweep.First, l.sweep.BeamSec = from+float64(blank.First)*blank.Step, blank.BeamSec
	for _, s := range [...]*lidar.Scan{&l.whole, &l.delivered} {
		*s = blank
		s.Ranges = make([]float32, beams)
		if model.intensities {
			s.Intensities = make([]uint8, beams)
		}
	}
	return l
}

// step takes the beams that have fallen due, and reports whether a scan has just been delivered.
func (l *laser) step(in scene) (arrived bool) {
	if turns := (in.now - l.sweep.At) / l.period; turns > 3 { // only the newest scan of a tick is delivered
		l.sweep.At, l.taken = l.sweep.At+(turns-3)*l.period, 0
	}
	for {
		if l.underWay && in.now >= l.wholeAt+min(laserLatency, l.period) {
			l.whole, l.delivered = l.delivered, l.whole
			l.underWay, l.hasDelivered, arrived = false, true, true
		}
		due := l.beamsDue(in.now)
		l.measure(in, l.sweep.from(l.taken), l.echoes[l.taken:due])
		l.taken = due
		if due < len(l.echoes) {
			return arrived
		}
		l.finishSweep()
	}
}

func (l *laser) beamsDue(now time.Duration) int {
	switch {
	case now < l.sweep.At:
		return 0
	case now >= l.sweep.from(len(l.echoes)-1).At:
		return len(l.echoes)
	}
	return min(1+int((now-l.sweep.At).Seconds()/l.sweep.BeamSec), len(l.echoes)-1)
}

// finishSweep makes a scan of the echoes, and sends it on its way.
func (l *laser) finishSweep() {
	s, beams := &l.whole, len(l.echoes)
	for i, echo := range l.echoes {
		if s.Clockwise {
			i = (s.First - i + beams) % beams
		}
		s.Ranges[i] = float32(echo.Metres)
		if s.Intensities != nil {
			s.Intensities[i] = echo.Intensity
		}
	}
	l.wholeAt, l.underWay = l.sweep.from(beams-1).At, true
	s.At = (l.sweep.At + l.wholeAt) / 2
	l.sweep.At, l.taken = l.sweep.At+l.period, 0
}

// halt loses the scans under way. The next begins now.
func (l *laser) halt(now time.Duration) { l.sweep.At, l.taken, l.underWay = now, 0, false }

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }
