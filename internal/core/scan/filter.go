package scan

import (
	"math"
	"time"

	"roverd/lidar"
	"roverd/nav"
)

const (
	// longestSweep is longer than any LiDAR takes for a turn. A scan that claims more is taken to be instantaneous.
	longestSweep = 0.5
	// segments is how many pieces the rover's path during a sweep is made of.
	segments = 8
	// weakEcho is the intensity below which an echo may be sunlight, dust or half a beam.
	weakEcho = 40
)

// A Filter prepares the scans of one LiDAR. Its exported fields are its saved state.
type Filter struct {
	Started bool
	Last    time.Duration // of the newest scan
	Speckle speckleFilter
	Glass   glintTracker

	config Config
	body   nav.Footprint
	scan   Scan
	layout layout
	runs   []run
}

// A layout holds what is the same for all scans with the same beams.
type layout struct {
	angleMin, step float64
	ways           []nav.Point // in the rover's frame
	used           []bool
}

// NewFilter returns a filter that has seen no scan.
func NewFilter(config Config, body nav.Footprint) *Filter {
	return &Filter{config: config, body: body, Speckle: newSpeckleFilter(), Glass: newGlintTracker()}
}

// Apply prepares a scan. poseAt gives the rover's pose in the odometry's frame at any time of the sweep.
// The result is valid until the next call. It is nil for a scan that is malformed, or no newer than the last.
func (f *Filter) Apply(raw *lidar.Scan, poseAt func(time.Duration) nav.Pose) *Scan {
	if !wellFormed(raw) || f.Started && raw.At <= f.Last {
		return nil
	}
	period := 0.0
	if f.Started {
		period = min((raw.At - f.Last).Seconds(), longestSweep/2)
	}
	f.Started, f.Last = true, raw.At
	s := &f.scan
	f.read(raw, poseAt(raw.At))
	sweep := raw.BeamSec * float64(len(raw.Ranges))
	if sweep > 0 && sweep <= longestSweep {
		s.Sweep, s.Latency = sweep, sweep/2
		f.deskew(raw, sweep, poseAt)
	}
	f.findRuns()
	f.classify()
	f.Glass.update(s, f.runs)
	waits := f.Speckle.confirm(s, f.runs)
	s.Latency += float64(waits) * period
	return s
}

func wellFormed(raw *lidar.Scan) bool {
	return len(raw.Ranges) > 0 && len(raw.Ranges) <= lidar.MaxBeams &&
		raw.Step > 0 && raw.Step < math.Pi && math.Abs(raw.AngleMin) <= 2*math.Pi && raw.RangeMax > 0
}

// source returns the raw scan's index of beam i. Upside down, the beams are read backwards.
func (f *Filter) source(i int) int {
	if f.config.UpsideDown {
		return len(f.scan.Beams) - 1 - i
	}
	return i
}

// read fills in the scan as if all beams had been taken at once. Every echo begins as Doubtful.
func (f *Filter) read(raw *lidar.Scan, pose nav.Pose) {
	n, mount, s := len(raw.Ranges), f.config.Mount(), &f.scan
	*s = Scan{
		At: raw.At, Pose: pose, Mount: mount, mount: mount.Frame(), still: true, Beams: resize(s.Beams, n), Glints: s.Glints[:0],
		AngleMin: raw.AngleMin, Step: raw.Step, RangeMax: float64(raw.RangeMax),
	}
	if f.config.UpsideDown {
		s.AngleMin = -raw.AngleMin - float64(n-1)*raw.Step
	}
	if raw.RangeMin > 0 {
		s.RangeMin = float64(raw.RangeMin)
	}
	if f.config.MinRange != nil {
		s.RangeMin = *f.config.MinRange
	}
	f.layOut()
	for i := range s.Beams {
		b, source := Beam{From: mount.Point, Way: f.layout.ways[i], Class: Silent}, f.source(i)
		// Below this a range is an error code, whatever min_range says.
		const leastRange = 0.02
		switch r := float64(raw.Ranges[source]); {
		case !f.layout.used[i]:
			b.Class = Unused
		case raw.Ranges[source] >= float32(max(s.RangeMin, leastRange)) && r <= s.RangeMax && r <= math.MaxFloat32:
			b.Range, b.Class = r, Doubtful
			b.Weak = len(raw.Intensities) == n && raw.Intensities[source] < weakEcho
			if f.body.Gap(b.Point()) <= 0 {
				b.Class = Body
			}
		}
		s.Beams[i] = b
	}
}

// resize leaves room to spare, since the number of beams varies with the motor's speed.
func resize[T any](list []T, n int) []T {
	if cap(list) < n {
		list = make([]T, 2*n)
	}
	return list[:n]
}

func (f *Filter) layOut() {
	s, l := &f.scan, &f.layout
	if len(l.ways) == len(s.Beams) && l.angleMin == s.AngleMin && l.step == s.Step {
		return
	}
	*l = layout{s.AngleMin, s.Step, resize(l.ways, len(s.Beams)), resize(l.used, len(s.Beams))}
	for i := range l.ways {
		bearing := s.AngleMin + float64(i)*s.Step
		l.ways[i], l.used[i] = nav.Pose{Yaw: s.Mount.Yaw + bearing}.Frame().Ahead, f.config.Uses(f.config.Handedness()*bearing)
	}
	f.runs = resize(f.runs, len(s.Beams))
}

// deskew moves each beam by the rover's motion between that beam's moment and the middle of the sweep.
func (f *Filter) deskew(raw *lidar.Scan, sweep float64, poseAt func(time.Duration) nav.Pose) {
	s := &f.scan
	var path [segments + 1]nav.Frame
	for k := range path {
		pose := poseAt(raw.At + time.Duration((float64(k)/segments-0.5)*sweep*float64(time.Second)))
		path[k], s.still = s.Pose.Relative(pose).Frame(), s.still && pose == s.Pose
	}
	for i := 0; i < len(s.Beams) && !s.still; i++ {
		along := (raw.Offset(f.source(i))/sweep + 0.5) * segments
		k := min(max(int(along), 0), segments-1)
		from, to, share := &path[k], &path[k+1], along-float64(k)
		rover := nav.Frame{Origin: from.Origin.Lerp(to.Origin, share), Ahead: from.Ahead.Lerp(to.Ahead, share)}
		b := &s.Beams[i]
		b.From, b.Way = rover.Outer(b.From), nav.Frame{Ahead: rover.Ahead}.Outer(b.Way)
	}
}
