package estimate

import (
	"math"
	"slices"

	"roverd/internal/core/scan"
	"roverd/nav"
	"roverd/nav/guard"
)

// A sector without echoes is usually open ground. It is a cover on the sensor if it took the
// place of walls, or if it keeps its edges while the rover moves and the view changes.
const (
	leastDark = 4 // bins; anything narrower hides no more than a post of the rover's own does
	darkScans = 3 // in a row, since a LiDAR may lose a few packets
	// The edges of open ground would have moved after a turn of so many radians.
	darkRadians = 0.45
	// widestMover is how many metres of surface a person or a door may take out of view.
	widestMover = 1.2
	maxDark     = bins / (leastDark + 1)
)

// A sectorWatch follows the dark sectors in one LiDAR's view.
type sectorWatch struct {
	EverLit [bins]bool
	Dark    []darkSector
}

// A darkSector is one that has kept its edges since the rover was at Since.
type darkSector struct {
	sector
	Since     nav.Pose
	Rims      [2]rim // as they were then
	Scans     int
	Swallowed int  // scans in which echoes have vanished into it
	Accepted  bool // an operator has said that there is nothing to see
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
	w.follow(s, p, &e.Lidars[lidar].Losses)
	if health.Dark.Bins > 0 && !hasGap(p, health.Dark) {
		health.Dark = sector{}
	}
	for i := range w.Dark {
		if d := &w.Dark[i]; health.Dark.Bins == 0 && !d.Accepted && (e.isSpreading(lidar, d, s, p) || d.Scans == darkScans && e.isCover(lidar, d, s, p)) {
			health.Dark = p.trim(d.sector)
		}
	}
	for bin, t := range p.bins {
		w.EverLit[bin] = w.EverLit[bin] || 2*t.lit > t.used
	}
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
func (w *sectorWatch) follow(s *scan.Scan, p *profile, l *losses) {
	if w.Dark == nil {
		w.Dark = make([]darkSector, 0, 2*maxDark)
	}
	for dark := range p.darkSectors() {
		if p.trim(dark).Bins < leastDark {
			continue
		}
		lost, _ := l.in(dark, s.At, math.Inf(1))
		i := slices.IndexFunc(w.Dark, func(d darkSector) bool {
			return sameBin(d.First, dark.First) && sameBin(d.First+d.Bins, dark.First+dark.Bins)
		})
		if i < 0 {
			i, w.Dark = len(w.Dark), append(w.Dark, darkSector{sector: dark, Since: s.Pose, Rims: p.rims(s, dark)})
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

// isSpreading reports whether a dark sector has taken so much of the view that it need not come to rest first.
func (e *Estimator) isSpreading(lidar int, d *darkSector, s *scan.Scan, p *profile) bool {
	const leastMetres = 5.0
	l, inUse := &e.Lidars[lidar].Losses, p.trim(d.sector)
	lost, metres := l.in(inUse, 0, math.Inf(1))
	return lost >= bins/4 && 3*lost >= 2*inUse.Bins && metres >= leastMetres && l.cutsSurface(inUse, &d.Rims) && !l.likeFloor(s) && !e.Obstacles.InBlindRange(s)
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
	if wentBlocked >= leastDark || blockedAhead >= leastDark {
		return true
	}
	if wentDark < leastDark && ahead < leastDark || p.besideGlint(d.sector) {
		return false
	}
	inUse, rims, moved := p.trim(d.sector), p.rims(s, d.sector), d.Since.Relative(s.Pose)
	lost, metres := e.Lidars[lidar].Losses.in(inUse, 0, math.Inf(1))
	replaced, stuck := lost >= leastDark && 3*lost >= 2*inUse.Bins, d.stuck(s, &rims)
	if 2*adjacent > beams { // the guard takes those echoes for an obstacle meanwhile
		return replaced && stuck && metres >= widestMover
	}
	// Before the rover has moved, a shadow ahead may be that of a leg in the blind range.
	mayBeALeg := e.Odometry.Distance() == 0 && s.Mount.X+s.RangeMin > e.setup.Body.Front+guard.Margin
	cover := replaced && stuck && metres >= widestMover && e.Lidars[lidar].Losses.cutsSurface(inUse, &d.Rims) ||
		math.Abs(moved.Yaw) >= darkRadians && d.Swallowed == darkScans && 2*p.lit >= p.used && d.viewChanged(&rims, s.RangeMax) ||
		(replaced || ahead >= leastDark && (stuck || mayBeALeg)) && e.expectsWalls(s, inUse)
	return cover && !e.Obstacles.InBlindRange(s)
}

// stuck reports whether the sector's rims have kept their bearings, although the rover has driven far enough to shift those of real things.
func (d *darkSector) stuck(s *scan.Scan, now *[2]rim) (stuck bool) {
	const leastMetres, leastShift, leastBeams = 0.15, 0.04, 3
	sensor := s.Pose.Compose(s.Mount).Frame()
	for i, then := range d.Rims {
		if then.Range == 0 || now[i].Range == 0 { // the end of the sensor's range moves along too
			return false
		}
		expected := math.Abs(nav.WrapAngle(sensor.Inner(then.Point).Angle() - then.Bearing))
		if math.Abs(nav.WrapAngle(now[i].Bearing-then.Bearing)) > max(expected/3, s.Step/2) {
			return false
		}
		stuck = stuck || expected >= max(leastShift, leastBeams*s.Step)
	}
	return stuck && d.Since.Dist(s.Pose.Point) >= leastMetres
}

// viewChanged reports whether near things have slid past a rim of the sector. The floor that a
// pitched LiDAR sees also keeps its rims while the rover turns, but those are far off and stay the same.
func (d *darkSector) viewChanged(now *[2]rim, sensorRange float64) bool {
	const furthest, change = 6.0, 0.08 // metres, and a share
	for i, then := range d.Rims {
		if near, far := min(now[i].Range, then.Range), max(now[i].Range, then.Range); near > 0 && far <= min(furthest, sensorRange/2) && far-near > change*far {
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
