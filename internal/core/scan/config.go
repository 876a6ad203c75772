package scan

import (
	"math"
	"slices"

	"roverd/internal/check"
	"roverd/lidar"
	"roverd/nav"
)

const maxMasks = 64

// Config is one [[lidar]] table: the driver's settings, and how its scans are to be read.
type Config struct {
	lidar.Config
	UpsideDown bool         `toml:"upside_down"`
	MinRange   *float64     `toml:"min_range"` // nil: as the driver says of the model
	MasksDeg   [][2]float64 `toml:"masks_deg"` // from and to, anticlockwise in the sensor's own frame
}

// DefaultConfig returns an all-round sensor on the middle of the axle.
func DefaultConfig() Config { return Config{Config: lidar.DefaultConfig()} }

// Validate reports every setting that is out of range, except Driver.
func (c Config) Validate() error {
	var l check.List
	l.Nest("", c.Config.Validate())
	if c.MinRange != nil {
		l.Between("min_range", *c.MinRange, 0, 2)
	}
	if len(c.MasksDeg) > maxMasks {
		l.Addf("masks_deg", "has %d sectors, but may have at most %d", len(c.MasksDeg), maxMasks)
	}
	for _, mask := range c.MasksDeg {
		if from, to := mask[0], mask[1]; !(from >= -360 && to <= 360 && from < to && to-from < 360) {
			l.Addf("masks_deg", "has [%v, %v], but a sector runs from a lower to a higher angle, both from -360 to 360; across the back it is written like [170, 190]", from, to)
		}
	}
	return l.Err()
}

// Handedness is -1 for a sensor that is upside down, and otherwise 1. A bearing in the
// sensor's own frame, times this, is one about its mount as seen from above.
func (c Config) Handedness() float64 {
	if c.UpsideDown {
		return -1
	}
	return 1
}

// Uses reports whether a bearing in the sensor's own frame lies in the sector, and in no mask.
func (c Config) Uses(bearing float64) bool {
	degrees := nav.Degrees(bearing)
	return within(degrees, c.MinAngleDeg, c.MaxAngleDeg) && !slices.ContainsFunc(c.MasksDeg, func(m [2]float64) bool { return within(degrees, m[0], m[1]) })
}

func within(degrees, from, to float64) bool {
	const rounding = 1e-4
	turn := degrees - from + rounding
	return turn-360*math.Floor(turn/360) <= to-from+2*rounding
}

// Covers reports whether the sensor looks towards p, a point in the rover's frame.
func (c Config) Covers(p nav.Point) bool {
	return c.Uses(c.Handedness() * c.Mount().Frame().Inner(p).Angle())
}
