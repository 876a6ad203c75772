package config

import (
	"math"

	"roverd/internal/check"
)

const (
	maxSimPosts = 32
	maxPitchDeg = 30
)

// Flaws are what spoils the simulated rover's scans, and how it differs from what the core is told.
// What is nil is flawless, or with Realistic is drawn from the run's seed.
type Flaws struct {
	Realistic bool `toml:"realistic"`

	Speckle       *float64      `toml:"lidar_speckle"`
	Dropouts      *float64      `toml:"lidar_dropouts"`
	MixedPixels   *float64      `toml:"lidar_mixed_pixels"`
	PitchDeg      *float64      `toml:"pitch_deg"`       // nose down
	BrakePitchDeg *float64      `toml:"brake_pitch_deg"` // for each m/s^2
	Posts         *[][3]float64 `toml:"posts"`           // x, y and radius, in the rover's frame

	TreadWidth     *float64    `toml:"tread_width"`
	WheelDiameters *[2]float64 `toml:"wheel_diameters"` // left, right
	Braking        *float64    `toml:"braking"`
	Mounts         []SimMount  `toml:"lidar"`
}

// A SimMount is how the [[lidar]] of the same number is really mounted.
type SimMount struct {
	OriginX     *float64 `toml:"origin_x"`
	OriginY     *float64 `toml:"origin_y"`
	RotationDeg *float64 `toml:"rotation_deg"`
	UpsideDown  *bool    `toml:"upside_down"`
}

func (f Flaws) validate(lidars int) error {
	var l check.List
	betweenIfGiven(&l, "lidar_speckle", f.Speckle, 0, 1)
	betweenIfGiven(&l, "lidar_dropouts", f.Dropouts, 0, 0.9)
	betweenIfGiven(&l, "lidar_mixed_pixels", f.MixedPixels, 0, 1)
	betweenIfGiven(&l, "pitch_deg", f.PitchDeg, -maxPitchDeg, maxPitchDeg)
	betweenIfGiven(&l, "brake_pitch_deg", f.BrakePitchDeg, 0, 10)
	betweenIfGiven(&l, "tread_width", f.TreadWidth, 0.01, 10)
	betweenIfGiven(&l, "braking", f.Braking, 0.01, 100)
	if f.WheelDiameters != nil {
		for i, diameter := range f.WheelDiameters {
			l.Between(indexed("wheel_diameters", i), diameter, 0.005, 5)
		}
	}
	if f.Posts != nil {
		validatePosts(&l, *f.Posts)
	}
	if len(f.Mounts) > lidars {
		l.Addf(indexed("lidar", lidars), "is one too many: each stands for the [[lidar]] of the same number, and the rover has %d", lidars)
	}
	validateEach(&l, "lidar", f.Mounts, SimMount.validate)
	return l.Err()
}

func validatePosts(l *check.List, posts [][3]float64) {
	if len(posts) > maxSimPosts {
		l.Addf("posts", "has %d posts, but may have at most %d", len(posts), maxSimPosts)
	}
	for i, p := range posts {
		if !(math.Abs(p[0]) <= 5 && math.Abs(p[1]) <= 5 && p[2] > 0 && p[2] <= 1) {
			l.Addf(indexed("posts", i), "must be [x, y, radius], with x and y from -5 to 5, and a radius above 0 and at most 1")
		}
	}
}

func (m SimMount) validate() error {
	var l check.List
	betweenIfGiven(&l, "origin_x", m.OriginX, -5, 5)
	betweenIfGiven(&l, "origin_y", m.OriginY, -5, 5)
	betweenIfGiven(&l, "rotation_deg", m.RotationDeg, -360, 360)
	return l.Err()
}

func betweenIfGiven(l *check.List, key string, v *float64, lo, hi float64) {
	if v != nil {
		l.Between(key, *v, lo, hi)
	}
}
