package sim

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"roverd/internal/config"
	"roverd/nav"
)

// An Echo is what one beam measures.
type Echo struct {
	Metres    float64 // infinite for no echo
	Intensity uint8
}

// A Sweep is a row of beams that a LiDAR takes one after another.
type Sweep struct {
	First, Step float64       // the first beam's bearing in the sensor's own frame, and the turn to each next one
	At          time.Duration // of the first beam
	BeamSec     float64       // between two beams
	BlindRange  float64       // of the model; lidar.min_range overrides it
}

// from returns the rest of the sweep, from a beam on.
func (s Sweep) from(beam int) Sweep {
	s.First += float64(beam) * s.Step
	s.At += seconds(float64(beam) * s.BeamSec)
	return s
}

// A scene is what a LiDAR looks at.
type scene struct {
	now    time.Duration // at which the world stands
	world  *world
	events []*config.Event // those going on that spoil scans
}

// optics are the part of a LiDAR that measures: what its beams meet, and what it makes of that.
type optics struct {
	mount
	chassis       *chassis
	flaws         *flaws
	minRange      *float64
	height, noise float64
	rng           *rand.Rand

	outer, inner fan // the same rays, in the world's frame and in the rover's
	hits         []hit
	lost         int // beams that the present dropout has still to take
}

// measure fills echoes with what the beams of a sweep measure.
func (o *optics) measure(in scene, sweep Sweep, echoes []Echo) {
	// Over so short a piece the rover's motion is steady, and the rays span less than half a turn.
	size := max(1, int(min(math.Pi/2/math.Abs(sweep.Step), 2+longestStep.Seconds()/sweep.BeamSec)))
	sweep.BlindRange = valueOr(o.minRange, sweep.BlindRange)
	for piece := range slices.Chunk(echoes, size) {
		o.trace(in, sweep, len(piece))
		for i := range piece {
			piece[i] = o.read(o.hits[i:i+3], sweep.Step, sweep.BlindRange)
		}
		o.dazzle(in, sweep, piece)
		sweep = sweep.from(len(piece))
	}
}

// trace finds what count beams meet. The hits have one more at each end, by which edges are told.
func (o *optics) trace(in scene, sweep Sweep, count int) {
	o.hits = slices.Grow(o.hits[:0], count+2)[:count+2]
	start := o.chassis.poseAt(sweep.At).Compose(o.pose)
	end := o.chassis.poseAt(sweep.from(count - 1).At).Compose(o.pose)
	perBeam, wide, f := 1/float64(max(1, count-1)), sweep.from(-1), &o.outer
	turn := nav.WrapAngle(end.Yaw-start.Yaw) * perBeam
	f.drift = end.Sub(start.Point).Scale(perBeam)
	f.from, f.first, f.step = start.Sub(f.drift), start.Yaw-turn+o.handedness*wide.First, turn+o.handedness*sweep.Step
	f.age, f.raySec = (in.now - wide.At).Seconds(), sweep.BeamSec
	f.aim(len(o.hits))
	in.world.cast(f, o.hits)

	pitch := o.flaws.pitch + o.flaws.brakePitch*o.chassis.dive
	if pitch == 0 && len(o.flaws.posts) == 0 && len(in.events) == 0 {
		return
	}
	f = &o.inner
	f.from, f.first, f.step = o.pose.Point, o.pose.Yaw+o.handedness*wide.First, o.handedness*sweep.Step
	f.aim(len(o.hits))
	for _, e := range in.events {
		pitch += radiansOr(e.PitchDeg, 0)
	}
	o.strikeFloor(pitch)
	for _, e := range in.events {
		if e.Kind == lidarCovered {
			o.cover(e, wide)
		}
	}
	for i := range o.flaws.posts {
		f.strike(&o.flaws.posts[i], o.hits)
	}
}

// strikeFloor ends the rays that a pitched rover sends into the floor.
func (o *optics) strikeFloor(pitch float64) {
	sin := math.Sin(pitch)
	for i, d := range o.inner.directions {
		if down := sin * d.X; down > 0 && o.height < down*o.hits[i].metres {
			o.hits[i] = hit{metres: o.height / down, facing: down}
		}
	}
}

// cover hides the world in an event's sector. A dark cover lies beyond the rover's own posts.
func (o *optics) cover(e *config.Event, sweep Sweep) {
	const usualRange = 0.05
	cover := hit{metres: valueOr(e.Range, usualRange), facing: 1}
	if e.Dark {
		cover = nothing()
	}
	for i := range o.hits {
		if inSector(e, sweep.from(i).First) && (e.Dark || cover.metres < o.hits[i].metres) {
			o.hits[i] = cover
		}
	}
}

func inSector(e *config.Event, bearing float64) bool {
	if e.SectorDeg == nil {
		return true
	}
	from, to := nav.Radians(e.SectorDeg[0]), nav.Radians(e.SectorDeg[1])
	return math.Abs(nav.WrapAngle(bearing-(from+to)/2)) <= (to-from)/2
}
