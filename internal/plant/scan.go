package plant

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"roverd/lidar"
	"roverd/nav"
)

const (
	defaultRange = 12.0 // metres, if a scan does not say and has no echo from further
	farthestEcho = 1000.0
	longestSweep = 10.0 // seconds
	maxSeconds   = 4e9  // a Duration holds twice that
	// clockSlack is how far ahead of the clock the core lets a scan be.
	clockSlack = 0.05
)

// A sweep is a scan as the protocol has it: in the order taken, and dated by its first beam.
type sweep struct {
	start, beamSec, angle, step float64
	ranges, intensities         []float64
}

// parseScan reads a scan that was sent at the time now. One with no beams has no Ranges.
func parseScan(v value, lidars int, now time.Duration) (Scan, error) {
	var wire struct {
		Lidar       value `json:"lidar"`
		T           value `json:"t"`
		BeamSec     value `json:"beam_sec"`
		AngleMin    value `json:"angle_min"`
		AngleStep   value `json:"angle_step"`
		RangeMin    value `json:"range_min"`
		RangeMax    value `json:"range_max"`
		Ranges      value `json:"ranges"`
		Intensities value `json:"intensities"`
	}
	if json.Unmarshal(v, &wire) != nil || !v.given() {
		return Scan{}, fmt.Errorf("%.40s is not an object", v)
	}
	var f, optional fields
	index := f.optional("lidar", wire.Lidar, math.MaxInt32, 0)
	if index < 0 || index >= float64(lidars) || index != math.Trunc(index) {
		f.failf("lidar is %v, but the configuration has %d, numbered from 0", index, lidars)
	}
	s := sweep{ranges: f.numbers("ranges", wire.Ranges, lidar.MaxBeams)}
	if len(s.ranges) == 0 {
		return Scan{}, f.err
	}
	s.intensities = optional.numbers("intensities", wire.Intensities, len(s.ranges))
	s.beamSec = f.optional("beam_sec", wire.BeamSec, longestSweep, 0)
	s.start = f.optional("t", wire.T, maxSeconds, now.Seconds()-s.gaps()*s.beamSec)
	s.angle = f.optional("angle_min", wire.AngleMin, 1e9, 0)
	s.step = f.required("angle_step", wire.AngleStep, 1e9)
	s.check(&f, now.Seconds())
	least, _ := f.measured("range_min", wire.RangeMin)
	most, _ := f.measured("range_max", wire.RangeMax)
	if f.err != nil {
		return Scan{}, f.err
	}
	scan := s.scan()
	if most <= 0 {
		most = max(defaultRange, float64(slices.Max(scan.Ranges)))
	}
	scan.RangeMin, scan.RangeMax = float32(max(0, least)), float32(min(most, farthestEcho))
	if scan.RangeMin >= scan.RangeMax {
		return Scan{}, fmt.Errorf("range_min is %g, but must be below range_max, which is %g", least, scan.RangeMax)
	}
	return Scan{int(index), scan}, nil
}

func (s *sweep) gaps() float64 { return float64(len(s.ranges) - 1) }

func (s *sweep) middle() float64 { return s.start + s.gaps()*s.beamSec/2 }

func (s *sweep) check(f *fields, now float64) {
	const finest = 1e-6
	switch step := math.Abs(s.step); {
	case s.beamSec < 0 || s.gaps()*s.beamSec > longestSweep:
		f.failf("beam_sec is %g, but a sweep must take from 0 to %g s", s.beamSec, longestSweep)
	case step < finest || step >= math.Pi || step*s.gaps() > 4*math.Pi:
		f.failf("angle_step is %g, but must be the radians from one of the %d beams to the next", s.step, len(s.ranges))
	case s.middle() > now+clockSlack:
		f.failf("t is %.3f, which puts the scan in the future; it is the time of the first beam, on the requests' clock", s.start)
	}
}

// scan puts the beams in anticlockwise order. It leaves out those that begin a second turn.
func (s *sweep) scan() lidar.Scan {
	const rounding = 0.01 // of a step
	step := math.Abs(s.step)
	hasIntensities := len(s.intensities) == len(s.ranges)
	n := min(len(s.ranges), int(2*math.Pi/step+rounding)+1)
	s.ranges = s.ranges[:n]
	scan := lidar.Scan{
		At: time.Duration(math.Round(s.middle() * 1e9)), AngleMin: s.angle, Step: step, BeamSec: s.beamSec, Ranges: make([]float32, n),
	}
	for i, r := range s.ranges {
		if r > 0 && r <= farthestEcho {
			scan.Ranges[i] = float32(r)
		}
	}
	if hasIntensities {
		scan.Intensities = strengths(s.intensities[:n])
	}
	if s.step < 0 {
		slices.Reverse(scan.Ranges)
		slices.Reverse(scan.Intensities)
		scan.AngleMin += s.gaps() * s.step
		if s.beamSec > 0 {
			scan.First, scan.Clockwise = n-1, true
		}
	}
	if math.Abs(scan.AngleMin) > math.Pi+rounding*step {
		scan.AngleMin = nav.WrapAngle(scan.AngleMin)
	}
	return scan
}

// strengths returns nil if no intensity is above 1. Simulators fill in zeros or ones where they have
// no model, and every echo would then count as weak.
func strengths(intensities []float64) []uint8 {
	list := make([]uint8, len(intensities))
	for i, x := range intensities {
		if x > 0 {
			list[i] = uint8(min(math.Round(x), math.MaxUint8))
		}
	}
	if slices.Max(list) <= 1 {
		return nil
	}
	return list
}
