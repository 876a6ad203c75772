package estimate

import (
	"roverd/internal/core/scan"
	"roverd/nav"
	"roverd/nav/locate"
)

const (
	mapScans = 5 // that are tried after a pose is given
	mapVotes = 3 // of them decide
)

// A mapTrial fits a LiDAR's first scans to the map both ways round, near the given pose.
type mapTrial struct {
	Scans           int
	Right, Mirrored int // votes

	// Of the last scan that voted for Mirrored:
	DoubtedAt float64     // the odometry's distance
	Best      mapFit      // of the mirrored scan
	Echoes    []nav.Point // as they are
	Sensor    nav.Point

	Waited int  // scans since then
	Placed bool // a search has found a place that the scans fit as they are
}

func (t *mapTrial) doubts() bool { return t.Mirrored >= mapVotes }

// plain reports whether the mirrored scans fit so well that a place which only resembles this one is unlikely.
func (t *mapTrial) plain() bool { return t.doubts() && t.Best.Piercing <= 0.01 }

// expired notes a scan, and reports whether a doubted LiDAR has had its chance to clear itself.
func (t *mapTrial) expired(distance float64, lost bool) bool {
	if !t.doubts() {
		return false
	}
	patience := doubtScans
	if lost {
		patience = searchScans
	}
	// A lost rover whose fault names the mirror already has no need of a second one.
	if !t.Placed && (!lost || !t.plain()) {
		t.Waited++
	}
	return t.Waited > patience || distance-t.DoubtedAt > doubtMetres
}

// A mapFit holds the shares of a scan's beams that end on a wall, and that go through one.
type mapFit struct{ OnWall, Piercing float64 }

func (f mapFit) score() float64 { return f.OnWall - 3*f.Piercing }

// beats reports whether a fit is good, and clearly better than another. Things that the map lacks
// only shorten beams, so the other must also go through walls, or be far worse.
func (f mapFit) beats(other mapFit) bool {
	const good, stray, margin, far = 0.6, 0.04, 0.02, 0.5
	if f.OnWall < good || f.Piercing > stray || f.OnWall < other.OnWall+2*margin {
		return false
	}
	return other.Piercing >= 2*f.Piercing+margin || f.Piercing < margin && f.OnWall > other.OnWall+far
}

// tryOnMap adds a scan to the trial, and reports whether the LiDAR has proved right.
func (e *Estimator) tryOnMap(t *mapTrial, s *scan.Scan) (right bool) {
	if e.setup.Field == nil || e.Tracker == nil || t.Scans == mapScans || t.doubts() {
		return false
	}
	t.Scans++
	pose, echoes := e.Given.Origin.Compose(s.Pose), s.AppendEchoes(nil)
	if len(echoes) < fewestSamples {
		return false
	}
	sensor := s.Mount.Point
	asIs, asIsPose := e.fitNear(pose, sensor, echoes)
	flipped, _ := e.fitNear(pose, sensor, e.flipper.flip(s).AppendEchoes(nil))
	switch {
	case asIs.beats(flipped):
		t.Right++
	case flipped.beats(asIs):
		t.Mirrored++
		t.DoubtedAt, t.Best, t.Echoes, t.Sensor = e.Odometry.Distance(), flipped, echoes, sensor
	}
	if t.Right == mapVotes && !e.Given.Checked {
		// A mirrored LiDAR may fit a plain room from a little to one side. The others can now be tried from the true pose.
		e.notePoseGiven(originOf(asIsPose, s.Pose))
		e.Given.Checked = true
		return true
	}
	return t.Right == mapVotes
}

// fitNear returns how well echoes fit the map near the given pose, and where.
func (e *Estimator) fitNear(pose nav.Pose, sensor nav.Point, echoes []nav.Point) (mapFit, nav.Pose) {
	const rounds = 2
	given := e.fitAt(pose, sensor, echoes)
	if e.Given.Checked {
		return given, pose
	}
	tracker := locate.NewTracker(e.setup.Field, pose)
	tracker.Hint(pose, nav.Pose{}, givenMetres, givenRadians)
	for range rounds {
		tracker.Update(nav.Pose{}, nav.Pose{Point: sensor}, echoes)
	}
	// The match may have laid the floor, or something that the map lacks, on a wall.
	if matched := e.fitAt(tracker.Origin(), sensor, echoes); matched.score() > given.score() {
		return matched, tracker.Origin()
	}
	return given, pose
}

func (e *Estimator) fitAt(pose nav.Pose, sensor nav.Point, echoes []nav.Point) (fit mapFit) {
	const near = 0.08 // metres
	frame, share := pose.Frame(), 1/float64(len(echoes))
	for _, p := range echoes {
		switch end := frame.Outer(p); {
		case e.setup.Field.Pierces(frame.Outer(sensor), end):
			fit.Piercing += share
		case e.setup.Field.Gap(end) < near:
			fit.OnWall += share
		}
	}
	return fit
}

// explainDoubts offers the pose that a search has found to the doubted LiDARs. It reports
// whether their scans, as they are, fit there as well as they fit the given pose when mirrored.
func (e *Estimator) explainDoubts(found nav.Pose) bool {
	const slack = 0.03
	for i := range e.Lidars {
		if t := &e.Lidars[i].Mirror.Map; t.doubts() && e.fitAt(found, t.Sensor, t.Echoes).OnWall < t.Best.OnWall-slack {
			return false
		}
	}
	for i := range e.Lidars {
		e.Lidars[i].Mirror.Map.Placed = true
	}
	return true
}
