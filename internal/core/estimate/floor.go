package estimate

import (
	"math"
	"slices"

	"roverd/internal/core/scan"
	"roverd/nav"
)

// A LiDAR that is pitched or rolled sees the floor as a straight wall. One scan cannot tell the two
// apart, but a wall stays where it is, while the floor's line goes along with the rover, or jumps about as it brakes.
const (
	// A line shows which it is once a wall would have come nearer by so many metres, or turned by so many radians.
	provingMetres, provingTurn = 0.06, 0.06
	// A wall has to stay put so many times in a row, since the floor of a braking rover does so now and then.
	wallProofs = 4
	// anchorMetres is how far a line is followed by the odometry before it is measured anew.
	anchorMetres = 0.5
	// Lines within this cosine of each other face one way. The floor does, even if it dips during a sweep.
	oneWay = 0.95
	// Once seen, or suspected, the floor is expected for so many scans.
	floorScans, suspectScans = 100, 4
	// usualFloor is the metres from which on the floor is seen by a rover that is only a little out of level.
	usualFloor = 3.0
)

// A lineTrack follows a line from scan to scan.
type lineTrack struct {
	Seen   line
	From   nav.Pose // the sensor's place and the rover's heading, in the odometry's frame, when it was so seen
	Proofs int      // times in a row that it has stayed where a wall would
	Floor  bool     // it has gone along with the rover
}

// follow returns the track with a new sighting, or false if that is neither where a wall nor where the floor would be.
func (t lineTrack) follow(now line, from nav.Pose) (lineTrack, bool) {
	const (
		noiseMetres, noiseRadians = 0.012, 0.025
		slip, skid                = 0.1, 0.3 // the odometry's errors in driving and in turning
	)
	moved := t.From.Relative(from)
	nearer := moved.Dot(t.Seen.Normal)
	lies := func(metres, radians float64) bool {
		return math.Abs(now.Distance-t.Seen.Distance-metres) < noiseMetres+slip*math.Abs(nearer) &&
			math.Abs(t.Seen.turnTo(now)-radians) < noiseRadians+skid*math.Abs(moved.Yaw)
	}
	stays, follows := lies(-nearer, -moved.Yaw), lies(0, 0)
	telling := math.Abs(nearer) >= provingMetres || math.Abs(moved.Yaw) >= provingTurn
	switch {
	case !stays && !follows:
		return t, false
	case !stays:
		t.Proofs, t.Floor = 0, true
	case !follows && telling:
		t.Proofs, t.Floor = min(t.Proofs+1, wallProofs), false
	}
	if telling || moved.Norm() > anchorMetres {
		t.Seen, t.From = now, from
	}
	return t, true
}

// A floorWatch tells the floor from the walls, for one LiDAR.
type floorWatch struct {
	Tracks []lineTrack
	Floor  line // as it was last seen
	Expect int  // scans for which it is still expected
}

func newFloorWatch() floorWatch { return floorWatch{Tracks: make([]lineTrack, 0, maxLines)} }

// followLines replaces a LiDAR's tracks by one for each piece of the scan, in the same order.
func (e *Estimator) followLines(w *floorWatch, s *scan.Scan) {
	e.lines.find(s)
	var buffer [maxLines]lineTrack
	tracks := buffer[:0]
	for _, p := range e.lines.pieces {
		from := e.lines.takenFrom(&p, s)
		track := lineTrack{Seen: p.line, From: from}
		for _, old := range w.Tracks {
			if next, ok := old.follow(p.line, from); ok {
				track = next
				break
			}
		}
		tracks = append(tracks, track)
	}
	w.Tracks, w.Expect = append(w.Tracks[:0], tracks...), max(0, w.Expect-1)
}

// floorLines appends the lines that have shown themselves to be the floor. There
// is only one floor: if lines on several sides go along with the rover, its wheels slip.
func (e *Estimator) floorLines(into []line, w *floorWatch) []line {
	for i, t := range w.Tracks {
		if !t.Floor {
			continue
		}
		if len(into) > 0 && into[0].Normal.Dot(t.Seen.Normal) < oneWay {
			return into[:0]
		}
		into = append(into, e.lines.pieces[i].line)
	}
	if len(into) > 0 {
		w.Floor, w.Expect = into[0], floorScans
	} else if w.Expect == floorScans-1 { // where it meets a wall at a slant, the two may pass for one line for a scan
		into = append(into, w.Floor)
	}
	return into
}

// suspectLines appends the unproved lines that would mislead the tracker if they were the floor.
// They face the way of the most harmful, or of the floor if that is known.
func (e *Estimator) suspectLines(into []line, w *floorWatch, s *scan.Scan) []line {
	var harms [maxLines]float64
	pieces, worst := e.lines.pieces, 0
	for i, t := range w.Tracks {
		if t.Proofs < wallProofs && !slices.Contains(into, pieces[i].line) {
			harms[i] = e.harm(&pieces[i], s)
		}
		if harms[i] > harms[worst] {
			worst = i
		}
	}
	if harms[worst] == 0 {
		return into
	}
	known := len(into) > 0
	for i, p := range pieces {
		if harms[i] > 0 && (p.Normal.Dot(pieces[worst].Normal) >= oneWay || known && p.Normal.Dot(w.Floor.Normal) >= oneWay) {
			into = append(into, p.line)
		}
	}
	if w.Expect < suspectScans && !e.Last.AtRest() { // a floor that jumps about never shows itself for one
		w.Floor, w.Expect = pieces[worst].line, suspectScans
	}
	return into
}

// harm says how hard a line would pull at the pose if it were the floor. It is 0 for one that may be used.
func (e *Estimator) harm(p *piece, s *scan.Scan) float64 {
	const across, short = 0.5, 0.015 // cosine; metres
	if e.setup.Field == nil {
		// What the rover drives towards soon proves itself, but the walls beside it never do.
		if math.Abs(p.Normal.X) < across || e.Last.AtRest() {
			return 0
		}
		return p.length
	}
	// A given pose may be off by as much. Then a near line is left out only if the opposite wall can fix the pose.
	opposite := func(q piece) bool { return q.Normal.Dot(p.Normal) < -oneWay }
	if !e.Converged && p.Distance < usualFloor && !slices.ContainsFunc(e.lines.pieces, opposite) {
		return 0
	}
	// The floor ends a beam before the wall does.
	const probes = 5
	rover, shortfalls, metres := e.Tracker.Origin().Compose(s.Pose).Frame(), 0, 0.0
	for k := range probes {
		at := e.lines.points[p.first].Lerp(e.lines.points[p.last], (float64(k)+0.5)/probes)
		at = s.Mount.Add(at).Add(p.Normal.Scale(p.Distance - at.Dot(p.Normal)))
		if e.endsShort(rover, s.Mount.Point, at, short) {
			shortfalls, metres = shortfalls+1, metres+e.setup.Field.Gap(rover.Outer(at))
		}
	}
	if 2*shortfalls < probes {
		return 0
	}
	return p.length * metres
}

// endsShort reports whether a beam, in the rover's frame, ends in the open without having gone through a mapped wall.
func (e *Estimator) endsShort(rover nav.Frame, from, to nav.Point, metres float64) bool {
	end := rover.Outer(to)
	return e.setup.Field.Gap(end) > metres && !e.setup.Field.Pierces(rover.Outer(from), end)
}

// blankBentFloor blanks the echoes that fall short of the map on the side where the floor is expected, unless
// they lie on a line that has proved a wall. A rover that dips during a sweep sees the floor bent, and not as a line.
func (e *Estimator) blankBentFloor(w *floorWatch, s *scan.Scan) {
	const short = 0.04 // metres
	if w.Expect == 0 || e.setup.Field == nil || !e.Converged {
		return
	}
	rover, sensor := e.Tracker.Origin().Compose(s.Pose).Frame(), s.Mount.Point
	for i, p := range e.echoes {
		fromSensor := p.Sub(sensor)
		if fromSensor.Dot(w.Floor.Normal) >= max(nearestLine, w.Floor.Distance/2) && !e.nearProvedWall(w, fromSensor) && e.endsShort(rover, sensor, p, short) {
			e.echoes[i] = sensor
		}
	}
}

func (e *Estimator) nearProvedWall(w *floorWatch, fromSensor nav.Point) bool {
	const bent = 0.15 // metres
	for i, t := range w.Tracks {
		if wall := &e.lines.pieces[i]; t.Proofs == wallProofs && math.Abs(fromSensor.Dot(wall.Normal)-wall.Distance) < bent {
			return true
		}
	}
	return false
}

// blankLines moves the echoes on the given lines to the sensor, where the tracker
// ignores them. If they were removed, it would miss the walls behind the gap.
func (e *Estimator) blankLines(lines []line, sensor nav.Point) {
	for _, l := range lines {
		for i, p := range e.lines.points {
			if l.holds(p) {
				e.echoes[i] = sensor
			}
		}
	}
}
