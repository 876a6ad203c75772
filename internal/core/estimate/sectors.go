package estimate

import (
	"math"
	"slices"

	"roverd/internal/core/scan"
	"roverd/nav"
)

// A sector without echoes is usually open ground. It is a cover on the sensor if it took the
// place of walls at a stroke, or if it keeps its edges while the rover moves and the view changes.
const (
	leastDark = 4 // bins; anything narrower hides no more than a post of the rover's own does
	darkScans = 3 // in a row, since a LiDAR may lose a few packets
	// The edges of open ground would have moved after so many metres or radians.
	darkMetres, darkRadians = 0.4, 0.45
	// widestMover is how many metres of surface a person or a door may take out of view in two scans.
	widestMover = 1.2
	maxDark     = bins / (leastDark + 1)
)

// A sectorWatch follows the dark sectors in one LiDAR's view.
type sectorWatch struct {
	EverLit [bins]bool
	// Witnesses are echoes from each of the last two scans, in the odometry's frame.
	Witnesses [2][]nav.Point
	Dark      []darkSector
}

// A darkSector is one that has kept its edges since the rover was at Since.
type darkSector struct {
	sector
	Since     nav.Pose
	Edges     [2]float64 // the ranges that were seen to either side then
	Scans     int
	Lost      int     // bins in which echoes vanished when it began
	Metres    float64 // of surface that those came from
	Swallowed int     // scans in which echoes have vanished into it
	Accepted  bool    // an operator has said that there is nothing to see
	found     bool
}

func (w *sectorWatch) accept(dark sector) {
	for bin := range dark.each() {
		w.EverLit[bin] = false
	}
	for i := range w.Dark {
		w.Dark[i].Accepted = true
	}
}

// judgeSectors notices a part of the view that has gone dark, and that it has come back.
func (e *Estimator) judgeSectors(lidar int, s *scan.Scan, p *profile) {
	w, health := &e.Lidars[lidar].Sectors, &e.LidarHealth[lidar]
	w.follow(s, p)
	if health.Dark.Bins > 0 && !hasGap(p, health.Dark) {
		health.Dark = sector{}
	}
	for i := range w.Dark {
		if d := &w.Dark[i]; health.Dark.Bins == 0 && d.Scans == darkScans && !d.Accepted && e.isCover(lidar, d, s, p) {
			health.Dark = p.trim(d.sector)
		}
	}
	w.remember(s, p)
}

// hasGap reports whether at least half of the bins in use in a sector are still dark.
func hasGap(p *profile, in sector) bool {
	used, dark := 0, 0
	for bin := range in.each() {
		if t := p.bins[bin]; t.used > 0 {
			used++
			if t.lit == 0 {
				dark++
			}
		}
	}
	return used > 0 && 2*dark >= used
}

// follow matches the scan's dark sectors to those of the scan before.
func (w *sectorWatch) follow(s *scan.Scan, p *profile) {
	if w.Dark == nil {
		w.Dark = make([]darkSector, 0, 2*maxDark)
	}
	var expected [bins]float64
	known := false
	for dark := range p.darkSectors() {
		if p.trim(dark).Bins < leastDark {
			continue
		}
		if !known {
			expected, known = w.expect(s, p), true
		}
		lost, metres := vanished(&expected, dark)
		i := slices.IndexFunc(w.Dark, func(d darkSector) bool {
			return sameBin(d.First, dark.First) && sameBin(d.First+d.Bins, dark.First+dark.Bins)
		})
		if i < 0 {
			i, w.Dark = len(w.Dark), append(w.Dark, darkSector{sector: dark, Since: s.Pose, Edges: p.edges(dark), Lost: lost, Metres: metres})
		}
		d := &w.Dark[i]
		d.Scans, d.Swallowed, d.found = min(d.Scans+1, darkScans), min(d.Swallowed+count(lost > 0), darkScans), true
	}
	w.Dark = slices.DeleteFunc(w.Dark, func(d darkSector) bool { return !d.found })
	for i := range w.Dark {
		w.Dark[i].found = false
	}
}

// sameBin allows for an edge that lies on the border of two bins, and for mixed pixels at it.
func sameBin(a, b int) bool { return sector{a - 1, 3}.has(b) }

// expect returns for each dark bin the range at which the last scans' echoes should be, or 0.
func (w *sectorWatch) expect(s *scan.Scan, p *profile) (ranges [bins]float64) {
	sensor, mount := s.Pose.Compose(s.Mount).Frame(), s.Mount.Frame()
	for _, witnesses := range w.Witnesses {
		for _, witness := range witnesses {
			local := sensor.Inner(witness)
			if bin, r := binOf(local.Angle()), local.Norm(); p.bins[bin].lit == 0 && r > s.RangeMin && s.Sees(mount.Outer(local)) {
				ranges[bin] = max(ranges[bin], r)
			}
		}
	}
	return ranges
}

// vanished returns in how many bins of a dark sector echoes were expected, and the metres of surface that they stand for.
func vanished(expected *[bins]float64, dark sector) (lost int, metres float64) {
	for bin := range dark.each() {
		lost, metres = lost+count(expected[bin] > 0), metres+expected[bin]*binWidth
	}
	return lost, metres
}

func (w *sectorWatch) remember(s *scan.Scan, p *profile) {
	rover, newest := s.Pose.Frame(), slices.Grow(w.Witnesses[1][:0], bins)
	for bin, t := range p.bins {
		if t.echo != nil {
			newest = append(newest, rover.Outer(t.echo.Point()))
		}
		w.EverLit[bin] = w.EverLit[bin] || 2*t.lit > t.used
	}
	w.Witnesses = [2][]nav.Point{newest, w.Witnesses[0]}
}

// isCover reports whether a dark sector has shown itself to be on the sensor. One that has never been
// lit is taken to be a part of the rover, and matters only if it hides the way ahead.
func (e *Estimator) isCover(lidar int, d *darkSector, s *scan.Scan, p *profile) bool {
	var wentDark, wentBlocked, ahead, blockedAhead, beams, adjacent int
	for bin := range d.each() {
		t, lit := p.bins[bin], e.Lidars[lidar].Sectors.EverLit[bin]
		blocked, needed := 2*t.blocked > t.used, t.used > 0 && e.aloneAhead(lidar, bin)
		wentDark, wentBlocked = wentDark+count(lit), wentBlocked+count(lit && blocked)
		beams, adjacent = beams+t.used, adjacent+t.adjacent
		ahead, blockedAhead = ahead+count(needed), blockedAhead+count(needed && blocked)
	}
	moved := d.Since.Relative(s.Pose)
	drove, turned, sudden := moved.Norm() >= darkMetres, math.Abs(moved.Yaw) >= darkRadians, d.Lost >= leastDark
	atAStroke := sudden && drove && d.Metres >= widestMover && 3*d.Lost >= 2*p.trim(d.sector).Bins
	switch {
	case wentBlocked >= leastDark || blockedAhead >= leastDark:
		return true
	case wentDark < leastDark && ahead < leastDark:
		return false
	case 2*adjacent > beams: // the guard takes those echoes for an obstacle meanwhile
		return atAStroke
	}
	cover := atAStroke || turned && d.Swallowed == darkScans && 2*p.lit >= p.used && d.viewChanged(p, s.RangeMax) ||
		(sudden || drove && ahead >= leastDark) && e.expectsWalls(s, p.trim(d.sector))
	return cover && !e.Obstacles.InBlindRange(s)
}

// viewChanged reports whether near things have slid past an edge of the sector. The floor that a
// pitched LiDAR sees also keeps its edges while the rover turns, but those are far off and stay the same.
func (d *darkSector) viewChanged(p *profile, sensorRange float64) bool {
	const furthest, change = 6.0, 0.08 // metres, and a share
	for i, now := range p.edges(d.sector) {
		if far := max(now, d.Edges[i]); min(now, d.Edges[i]) > 0 && far <= min(furthest, sensorRange/2) && math.Abs(now-d.Edges[i]) > change*far {
			return true
		}
	}
	return false
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// aloneAhead reports whether a bin of a LiDAR looks at the ground that the rover is about to drive over, and no other LiDAR does.
func (e *Estimator) aloneAhead(lidar, bin int) bool {
	const gap = 0.2 // metres from the nose
	body, mount := e.setup.Body, e.setup.Lidars[lidar].Mount()
	way := nav.Pose{Yaw: mount.Yaw + (float64(bin)+0.5)*binWidth}.Frame().Ahead
	if way.X <= 0 {
		return false
	}
	p := mount.Add(way.Scale((body.Front + gap - mount.X) / way.X))
	for i, other := range e.setup.Lidars {
		if i != lidar && other.Covers(p) {
			return false
		}
	}
	return math.Abs(p.Y) <= body.Width/2
}
