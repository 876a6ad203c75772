package sim

import (
	"math/rand/v2"
	"slices"

	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/core/scan"
	"roverd/nav"
)

// flaws are how the rover of one run falls short: the keys, and for the rest the realistic mix or nothing.
type flaws struct {
	speckle, dropouts float64 // shares of the beams
	mixedPixels       float64 // share of the edges
	pitch, brakePitch float64 // radians nose down, and more for each m/s^2 of braking
	posts             []shape // in the rover's frame

	tread    float64
	diameter drive.Wheels
	braking  float64
	mounts   []mount
}

// A mount is where a LiDAR really is.
type mount struct {
	pose       nav.Pose
	handedness float64 // -1 upside down, otherwise 1
}

func newFlaws(c *config.Config, lidars []scan.Config, rng *rand.Rand) *flaws {
	m := &c.Motor
	f := &flaws{tread: m.TreadWidth, diameter: drive.Wheels{Left: m.WheelDiameter, Right: m.WheelDiameter}, braking: m.Accel}
	for _, l := range lidars {
		f.mounts = append(f.mounts, mount{l.Mount(), l.Handedness()})
	}
	if c.Sim.Realistic {
		f.drawRealistic(c.Robot.Footprint, rng)
	}
	f.applyKeys(&c.Sim.Flaws)
	return f
}

func (f *flaws) drawRealistic(body nav.Footprint, rng *rand.Rand) {
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	within := func(limit float64) float64 { return between(-limit, limit) }
	f.speckle, f.dropouts, f.mixedPixels = between(0.003, 0.01), 0.02, 0.7
	f.pitch, f.brakePitch = nav.Radians(between(1, 2)), nav.Radians(0.5)
	f.tread *= 1 + within(0.01)
	worn := within(0.005)
	f.diameter.Left *= 1 + worn + within(0.001)
	f.diameter.Right *= 1 + worn + within(0.001)
	for i := range f.mounts {
		m := &f.mounts[i]
		m.pose = m.pose.Compose(nav.Pose{Point: nav.Point{X: within(0.005), Y: within(0.005)}, Yaw: nav.Radians(within(0.5))})
	}
	const inset, radius, room = 0.75, 0.005, 0.08 // of the way to a corner; metres; metres that a LiDAR takes up
	for _, corner := range body.Corners() {
		at := corner.Scale(inset)
		if !slices.ContainsFunc(f.mounts, func(m mount) bool { return m.pose.Dist(at) < room }) {
			f.posts = append(f.posts, circle(at, radius))
		}
	}
}

func (f *flaws) applyKeys(keys *config.Flaws) {
	f.speckle, f.dropouts = valueOr(keys.Speckle, f.speckle), valueOr(keys.Dropouts, f.dropouts)
	f.mixedPixels = valueOr(keys.MixedPixels, f.mixedPixels)
	f.pitch, f.brakePitch = radiansOr(keys.PitchDeg, f.pitch), radiansOr(keys.BrakePitchDeg, f.brakePitch)
	f.tread, f.braking = valueOr(keys.TreadWidth, f.tread), valueOr(keys.Braking, f.braking)
	if d := keys.WheelDiameters; d != nil {
		f.diameter = drive.Wheels{Left: d[0], Right: d[1]}
	}
	if keys.Posts != nil {
		f.posts = nil
		for _, p := range *keys.Posts {
			f.posts = append(f.posts, circle(nav.Point{X: p[0], Y: p[1]}, p[2]))
		}
	}
	for i, given := range keys.Mounts {
		m := &f.mounts[i]
		m.pose.X, m.pose.Y = valueOr(given.OriginX, m.pose.X), valueOr(given.OriginY, m.pose.Y)
		m.pose.Yaw = radiansOr(given.RotationDeg, m.pose.Yaw)
		if given.UpsideDown != nil {
			m.handedness = scan.Config{UpsideDown: *given.UpsideDown}.Handedness()
		}
	}
}

func valueOr(given *float64, otherwise float64) float64 {
	if given == nil {
		return otherwise
	}
	return *given
}

func radiansOr(degrees *float64, otherwise float64) float64 {
	if degrees == nil {
		return otherwise
	}
	return nav.Radians(*degrees)
}
