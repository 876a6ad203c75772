package estimate

import (
	"math"
	"slices"

	"roverd/internal/core/scan"
	"roverd/nav"
)

// A LiDAR that hangs upside down, unknown to the configuration, shows the world mirrored. Each LiDAR's scans
// are read both ways, against the map and against the wheels, until one way has proved right.
const (
	// A LiDAR that the map has cast doubt on has so many metres or scans to clear itself by a turn.
	// The rover may be at the mirror image of its given place, and then only a turn tells.
	doubtMetres, doubtScans = 0.1, 20
	// On a rover that is lost, it has so many scans, in which the search may find that place.
	searchScans = 60
	// Within this many metres of the given pose, the wheels know the pose better than a tracker that had mirrored scans.
	reckonMetres = 2.0

	maxSamples    = 96
	fewestSamples = 20
)

// A Mirroring says what has shown a LiDAR's scans to be mirrored.
type Mirroring string

// The kinds of evidence.
const (
	byMap     Mirroring = "map"
	byTurning Mirroring = "turning"
	byDriving Mirroring = "driving"
)

// A Mirror is the finding that a LiDAR's scans are mirrored. The zero value says that none are.
type Mirror struct {
	Lidar      int       `json:"lidar"`
	Evidence   Mirroring `json:"evidence"`
	UpsideDown bool      `json:"upside_down"` // as it was configured
}

// Found reports whether there is a finding.
func (m Mirror) Found() bool { return m.Evidence != "" }

// Cause says what was found, and what to do. It follows the LiDAR's name.
func (m Mirror) Cause() string {
	cure := "set upside_down = true"
	if m.UpsideDown {
		cure = "set upside_down = false"
	}
	switch m.Evidence {
	case byMap:
		return "gives scans that look mirrored: they fit the map only the other way round; " + cure + ", or use set-pose if the rover stands elsewhere"
	case byTurning:
		return "gives scans that look mirrored: they turn against the wheels; " + cure + " (swapped left and right wheels look the same)"
	default:
		return "gives scans that look mirrored: they slide the wrong way as the rover drives; " + cure + ", or check its rotation_deg"
	}
}

// A mirrorWatch finds out which way round one LiDAR's scans are.
type mirrorWatch struct {
	Proved bool // they are right, and are checked no more
	Map    mapTrial
	Motion motionTrial
}

// A givenPose is where the rover was last said to be: at the start, or by an operator.
type givenPose struct {
	Origin   nav.Pose
	Distance float64 // the odometry's
	Checked  bool    // a LiDAR that has proved right on the map has refined it
}

// watchMirror checks a scan of a LiDAR that has yet to prove right, and reports whether the scan may be used.
func (e *Estimator) watchMirror(lidar int, s *scan.Scan) (usable bool) {
	w := &e.Lidars[lidar].Mirror
	if e.Mirror.Found() && e.Mirror.Lidar == lidar {
		return false
	}
	if w.Proved || e.Mirror.Found() {
		return true
	}
	evidence, right := w.Motion.add(s, &e.flipper)
	right = right || e.tryOnMap(&w.Map, s)
	expired := w.Map.expired(e.Odometry.Distance(), e.lost())
	if evidence == "" && expired {
		evidence = byMap
	}
	switch {
	case right:
		*w = mirrorWatch{Proved: true}
	case evidence != "":
		*w = mirrorWatch{}
		e.Mirror = Mirror{lidar, evidence, e.setup.Lidars[lidar].UpsideDown}
		e.reckonFromGiven()
		return false
	}
	return true
}

// reckonFromGiven undoes what mirrored scans have done to the pose, so that a mended rover starts from the right one.
func (e *Estimator) reckonFromGiven() {
	if e.Tracker != nil && e.Odometry.Distance()-e.Given.Distance < reckonMetres {
		e.resetPose(e.Given.Origin.Compose(e.Odometry.Pose()), givenMetres, givenRadians)
	}
}

// notePoseGiven has the LiDARs tried against the map anew, as what it said of them relied on the old pose.
func (e *Estimator) notePoseGiven(origin nav.Pose) {
	e.Given = givenPose{Origin: origin, Distance: e.Odometry.Distance()}
	for i := range e.Lidars {
		e.Lidars[i].Mirror.Map = mapTrial{}
	}
}

// doubtedLidar returns a LiDAR whose scans fit the given pose only when mirrored, if there is one.
func (e *Estimator) doubtedLidar() Mirror {
	for i := range e.Lidars {
		if e.Lidars[i].Mirror.Map.plain() {
			return Mirror{i, byMap, e.setup.Lidars[i].UpsideDown}
		}
	}
	return Mirror{}
}

// RecallMirror restores a finding from before a restart, unless the configuration has been mended.
func (e *Estimator) RecallMirror(m Mirror) {
	if m.Lidar >= 0 && m.Lidar < len(e.Lidars) && m.UpsideDown == e.setup.Lidars[m.Lidar].UpsideDown {
		e.Mirror = m
	}
}

// ForgetMirror drops the finding, on an operator's word. Until the pose is given anew, only motion can bring it back.
func (e *Estimator) ForgetMirror() {
	e.Mirror = Mirror{}
	for i := range e.Lidars {
		e.Lidars[i].Mirror.Map = mapTrial{Scans: mapScans}
	}
}

// A flipper holds the buffer for reading a scan the other way round.
type flipper struct{ flipped scan.Scan }

// flip returns the scan as it would be with the opposite upside_down. Each beam keeps its moment, and
// so the pose that it was taken from. The result is valid until the next call.
func (f *flipper) flip(s *scan.Scan) *scan.Scan {
	beams := f.flipped.Beams[:0]
	if cap(beams) < len(s.Beams) { // their number varies with the motor's speed
		beams = make([]scan.Beam, 0, 2*len(s.Beams))
	}
	beams = append(beams, s.Beams...)
	for i := range beams {
		bearing := s.AngleMin + float64(i)*s.Step
		beams[i].Way = nav.Pose{Yaw: -2 * bearing}.Frame().Outer(beams[i].Way)
	}
	slices.Reverse(beams)
	f.flipped = *s
	f.flipped.Beams, f.flipped.AngleMin = beams, -s.AngleMin-float64(len(beams)-1)*s.Step
	return &f.flipped
}

// appendSamples appends up to maxSamples echoes. They are spaced out, so that someone who stands close counts for little.
func appendSamples(points []nav.Point, s *scan.Scan) []nav.Point {
	const nearest, spacing = 0.3, 0.08 // metres
	last, next := nav.Point{X: math.Inf(1)}, 0
	for i := range s.Beams {
		if b := &s.Beams[i]; i >= next && b.Class == scan.Surface && b.Range > nearest && b.Point().Dist(last) > spacing {
			last, next = b.Point(), i+1+(len(s.Beams)-1)/maxSamples
			points = append(points, last)
		}
	}
	return points
}
