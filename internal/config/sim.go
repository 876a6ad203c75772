package config

import (
	"math"
	"slices"
	"strings"

	"roverd/internal/check"
	"roverd/nav"
)

const (
	maxSimSec        = 1e7 // about four months
	maxObstacleSpeed = 100
	maxSimRovers     = 32
)

// Sim describes the simulated world, and how accurate the simulated devices are.
type Sim struct {
	World           string     `toml:"world" config:"path"`
	TimeoutSec      float64    `toml:"timeout_sec"`
	StartPose       *nav.Pose  `toml:"start_pose"`
	OdometryNoise   float64    `toml:"odometry_noise"`
	LidarNoise      float64    `toml:"lidar_noise"`
	LidarBeams      int        `toml:"lidar_beams"`
	LidarRange      float64    `toml:"lidar_range"`
	LidarRateHz     float64    `toml:"lidar_rate_hz"`
	LidarSweep      bool       `toml:"lidar_sweep"`
	LidarHeight     float64    `toml:"lidar_height"`
	CommandDelaySec float64    `toml:"command_delay_sec"`
	BatteryStart    float64    `toml:"battery_start"`
	WhPerM          float64    `toml:"wh_per_m"`
	IdleWatts       float64    `toml:"idle_watts"`
	ChargeWatts     float64    `toml:"charge_watts"`
	ChargeRampSec   float64    `toml:"charge_ramp_sec"`
	BatteryOhms     float64    `toml:"battery_ohms"`
	BatteryCurrent  bool       `toml:"battery_current"`
	ContactOffset   float64    `toml:"contact_offset"`
	Rovers          []SimRover `toml:"rover"`
	Obstacles       []Obstacle `toml:"obstacle"`
	Events          []Event    `toml:"event"`
	Flaws
}

// A SimRover is another rover in the same world.
type SimRover struct {
	Config string `toml:"config" config:"path,required"`
}

// An Obstacle is in the world but not on the map. It has exactly one shape.
type Obstacle struct {
	Box      *[4]float64 `toml:"box"`    // least x and y, then greatest x and y
	Circle   *[3]float64 `toml:"circle"` // x, y, radius
	FromSec  float64     `toml:"from_sec"`
	UntilSec *float64    `toml:"until_sec"` // nil: until the end of the run
	Velocity nav.Point   `toml:"velocity"`
	Glass    bool        `toml:"glass"`
	GlintDeg *float64    `toml:"glint_deg"` // off square, within which glass echoes
	Dark     bool        `toml:"dark"`
}

// An Event is something that happens to the rover during a run.
type Event struct {
	AtSec   float64   `toml:"at_sec"  config:"required"`
	ForSec  *float64  `toml:"for_sec"` // nil: until the end of the run
	Until   string    `toml:"until"`   // what else ends it: a "reboot", or one that a helper has prompted ("help")
	Kind    string    `toml:"kind"    config:"required"`
	Pose    *nav.Pose `toml:"pose"`    // of a "kidnap"
	Command string    `toml:"command"` // of a "command"

	SectorDeg *[2]float64 `toml:"sector_deg"` // of "lidar_covered" or "sunlight", in the sensor's own frame; nil: all round
	Range     *float64    `toml:"range"`      // at which a cover echoes
	Dark      bool        `toml:"dark"`       // a cover gives no echo
	Speckle   *float64    `toml:"speckle"`    // of "sunlight"
	PitchDeg  *float64    `toml:"pitch_deg"`  // of "pitched"
}

func defaultSim() Sim {
	return Sim{
		TimeoutSec: 3600, OdometryNoise: 0.02, CommandDelaySec: 0.04,
		LidarNoise: 0.01, LidarBeams: 720, LidarRange: 12, LidarRateHz: 10, LidarSweep: true, LidarHeight: 0.2,
		BatteryStart: 1, WhPerM: 0.02, IdleWatts: 3, ChargeWatts: 100, BatteryCurrent: true,
	}
}

// orderCorners lets a box be written from any corner to the opposite one.
func (s *Sim) orderCorners() {
	for _, o := range s.Obstacles {
		if b := o.Box; b != nil {
			*b = [4]float64{min(b[0], b[2]), min(b[1], b[3]), max(b[0], b[2]), max(b[1], b[3])}
		}
	}
}

func (s Sim) validate(lidars int) error {
	var l check.List
	l.Between("timeout_sec", s.TimeoutSec, 0.001, maxSimSec)
	l.Between("odometry_noise", s.OdometryNoise, 0, 0.5)
	l.Between("lidar_noise", s.LidarNoise, 0, 1)
	l.Between("lidar_beams", float64(s.LidarBeams), 8, 10000)
	l.Between("lidar_range", s.LidarRange, 0.1, 200)
	l.Between("lidar_rate_hz", s.LidarRateHz, 0.1, 200)
	l.Between("lidar_height", s.LidarHeight, 0.01, 5)
	l.Nest("", s.Flaws.validate(lidars))
	l.Between("command_delay_sec", s.CommandDelaySec, 0, 2)
	l.Between("battery_start", s.BatteryStart, 0, 1)
	l.Between("wh_per_m", s.WhPerM, 0, 100)
	l.Between("idle_watts", s.IdleWatts, 0, 1e5)
	l.Between("charge_watts", s.ChargeWatts, 0, 1e6)
	l.Between("charge_ramp_sec", s.ChargeRampSec, 0, 3600)
	l.Between("battery_ohms", s.BatteryOhms, 0, 100)
	l.Between("contact_offset", s.ContactOffset, -1, 1)
	if len(s.Rovers) > maxSimRovers {
		l.Addf(indexed("rover", maxSimRovers), "is one too many: there may be at most %d", maxSimRovers)
	}
	validateEach(&l, "obstacle", s.Obstacles, Obstacle.validate)
	validateEach(&l, "event", s.Events, Event.validate)
	return l.Err()
}

func (o Obstacle) validate() error {
	var l check.List
	switch {
	case o.Box == nil && o.Circle == nil:
		l.Addf("", "needs a shape: box = [x0, y0, x1, y1] or circle = [x, y, radius]")
	case o.Box != nil && o.Circle != nil:
		l.Addf("circle", "cannot be given together with box: an obstacle has one shape")
	case o.Box != nil && o.Box[0] == o.Box[2] && o.Box[1] == o.Box[3]:
		l.Addf("box", "has no size: give two opposite corners, as [x0, y0, x1, y1]")
	case o.Circle != nil && o.Circle[2] <= 0:
		l.Addf("circle", "has the radius %v, but needs one above 0", o.Circle[2])
	}
	betweenIfGiven(&l, "glint_deg", o.GlintDeg, 0, 45)
	if o.GlintDeg != nil && !o.Glass {
		l.Addf("glint_deg", "goes only with glass = true")
	}
	if o.Dark && o.Glass {
		l.Addf("dark", "cannot be given together with glass: for a pane that never echoes, give glint_deg = 0")
	}
	l.Between("from_sec", o.FromSec, 0, maxSimSec)
	if o.UntilSec != nil && *o.UntilSec <= o.FromSec {
		l.Addf("until_sec", "is %v, but must be later than from_sec (%v)", *o.UntilSec, o.FromSec)
	}
	if speed := math.Hypot(o.Velocity.X, o.Velocity.Y); speed > maxObstacleSpeed {
		l.Addf("velocity", "is %.4g m/s, but must be at most %d", speed, maxObstacleSpeed)
	}
	return l.Err()
}

func (e Event) validate() error {
	var l check.List
	l.Between("at_sec", e.AtSec, 0, maxSimSec)
	betweenIfGiven(&l, "for_sec", e.ForSec, 0, maxSimSec)
	l.OneOf("kind", e.Kind, "lidar_silent", "lidar_frozen", "drive_silent", "wheel_stall",
		"planner_silent", "charger_dead", "link_down", "estop", "kidnap", "command",
		"lidar_blind", "drive_alarm", "battery_silent", "restart", "impostor", "lidar_covered", "sunlight", "pitched")
	if e.Until != "" {
		l.OneOf("until", e.Until, "reboot", "help")
	}
	extra := func(key, kind string, given bool) {
		if e.Kind == kind && !given {
			l.Addf(key, "is needed with kind = %q", kind)
		} else if e.Kind != kind && given {
			l.Addf(key, "goes only with kind = %q", kind)
		}
	}
	extra("pose", "kidnap", e.Pose != nil)
	extra("command", "command", !blank(e.Command))
	extra("pitch_deg", "pitched", e.PitchDeg != nil)
	l.Nest("", e.validateSpoiling())
	return l.Err()
}

// validateSpoiling checks the keys of the events that spoil scans.
func (e Event) validateSpoiling() error {
	var l check.List
	optional := func(key string, given bool, kinds ...string) {
		if given && !slices.Contains(kinds, e.Kind) {
			l.Addf(key, `goes only with kind = "%s"`, strings.Join(kinds, `" or "`))
		}
	}
	optional("sector_deg", e.SectorDeg != nil, "lidar_covered", "sunlight")
	optional("range", e.Range != nil, "lidar_covered")
	optional("dark", e.Dark, "lidar_covered")
	optional("speckle", e.Speckle != nil, "sunlight")
	betweenIfGiven(&l, "range", e.Range, 0.001, 2)
	betweenIfGiven(&l, "speckle", e.Speckle, 0, 1)
	betweenIfGiven(&l, "pitch_deg", e.PitchDeg, -maxPitchDeg, maxPitchDeg)
	if e.Dark && e.Range != nil {
		l.Addf("range", "cannot be given together with dark: a dark cover gives no echo")
	}
	if s := e.SectorDeg; s != nil && !(s[0] >= -360 && s[0] < s[1] && s[1] <= 360) {
		l.Addf("sector_deg", "is [%v, %v], but must run from a lower to a higher angle, both from -360 to 360", s[0], s[1])
	}
	return l.Err()
}
