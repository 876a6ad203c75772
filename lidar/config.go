package lidar

import (
	"math"

	"roverd/internal/check"
	"roverd/nav"
)

// DefaultBaudRate is the default. With it, a driver may instead use the rate that its sensor is known to have.
const DefaultBaudRate = 115200

// Config describes one sensor and where it is mounted.
type Config struct {
	Driver      string  `toml:"driver"`
	Path        string  `toml:"path" config:"path"`
	BaudRate    int     `toml:"baud_rate"`
	ScanMode    string  `toml:"scan_mode"`
	OriginX     float64 `toml:"origin_x"`
	OriginY     float64 `toml:"origin_y"`
	RotationDeg float64 `toml:"rotation_deg"`
	MinAngleDeg float64 `toml:"data_filter_angle_min_deg"`
	MaxAngleDeg float64 `toml:"data_filter_angle_max_deg"`
}

// DefaultConfig returns an all-round sensor on the middle of the axle.
func DefaultConfig() Config {
	return Config{Driver: "scip", BaudRate: DefaultBaudRate, ScanMode: "standard", MinAngleDeg: -180, MaxAngleDeg: 180}
}

// Validate reports every setting that is out of range, except Driver, which the code that picks the driver checks.
func (c Config) Validate() error {
	var l check.List
	l.Between("baud_rate", float64(c.BaudRate), 1200, 4e6)
	l.OneOf("scan_mode", c.ScanMode, "standard", "express", "dense")
	l.Between("origin_x", c.OriginX, -5, 5)
	l.Between("origin_y", c.OriginY, -5, 5)
	l.Between("rotation_deg", c.RotationDeg, -360, 360)
	l.Between("data_filter_angle_min_deg", c.MinAngleDeg, -360, 360)
	l.Between("data_filter_angle_max_deg", c.MaxAngleDeg, -360, 360)
	if span := c.MaxAngleDeg - c.MinAngleDeg; span < 1 || span > 360 {
		l.Addf("data_filter_angle_max_deg", "must be from 1 to 360 degrees above data_filter_angle_min_deg, not %v", span)
	}
	return l.Err()
}

// Mount returns the sensor's pose in the rover's frame.
func (c Config) Mount() nav.Pose {
	return nav.Pose{Point: nav.Point{X: c.OriginX, Y: c.OriginY}, Yaw: nav.Radians(c.RotationDeg)}
}

// Sector returns the first and last bearing in use, in radians in the sensor's frame.
func (c Config) Sector() (from, to float64) {
	return nav.Radians(c.MinAngleDeg), nav.Radians(c.MaxAngleDeg)
}

// Covers reports whether p, a point in the rover's frame, lies in the sector.
func (c Config) Covers(p nav.Point) bool {
	from, to := c.Sector()
	return between(c.Mount().Frame().Inner(p).Angle(), from, to)
}

func between(bearing, from, to float64) bool {
	return math.Abs(nav.WrapAngle(bearing-(from+to)/2)) <= (to-from)/2
}

// AppendEchoes appends a scan's echoes as points in the rover's frame, in the order of their beams.
// It leaves out those beyond the sector, and those from the rover's own body.
func (c Config) AppendEchoes(points []nav.Point, scan *Scan, body nav.Footprint) []nav.Point {
	mount, allRound := c.Mount(), c.MaxAngleDeg-c.MinAngleDeg >= 360
	beam, turn := nav.Pose{Yaw: mount.Yaw + scan.AngleMin}.Frame().Ahead, nav.Pose{Yaw: scan.Step}.Frame()
	from, to := c.Sector()
	for i := range scan.Ranges {
		if r, ok := scan.Echo(i); ok && (allRound || between(scan.AngleMin+float64(i)*scan.Step, from, to)) {
			if p := mount.Add(beam.Scale(r)); body.Gap(p) > 0 {
				points = append(points, p)
			}
		}
		beam = turn.Outer(beam)
	}
	return points
}
