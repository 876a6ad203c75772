package drive

import (
	"roverd/internal/check"
	"roverd/nav"
)

// Config describes the wheels and their controller.
type Config struct {
	Driver        string  `toml:"driver"`
	Port          string  `toml:"port" config:"path"`
	BaudRate      int     `toml:"baud_rate"`
	WheelDiameter float64 `toml:"wheel_diameter"`
	TreadWidth    float64 `toml:"tread_width"`
	GearRatio     float64 `toml:"gear_ratio"`     // motor revolutions a wheel revolution
	CountsPerRev  int     `toml:"counts_per_rev"` // encoder counts a motor revolution
	// Address is a RoboClaw's address or a BLV-R pair's group; 0 is the driver's default.
	Address int `toml:"address"`
	// SwapSides exchanges the driver's two channels. InvertLeft and InvertRight then reverse
	// the motor and the encoder of the wheel that really is on that side.
	SwapSides   bool `toml:"swap_sides"`
	InvertLeft  bool `toml:"invert_left"`
	InvertRight bool `toml:"invert_right"`
	// AcceptNoTimeout lets a RoboClaw drive although it cannot stop by itself.
	AcceptNoTimeout bool `toml:"accept_no_timeout"`
	// MotionExtension has a BLV-R ramp from its measured speed.
	MotionExtension bool `toml:"motion_extension"`
	// Delay is the longest that the wheels take to begin following a command.
	Delay float64 `toml:"command_delay_sec"`
	nav.Limits
	GPIO GPIO `toml:"gpio"`
}

// DefaultConfig returns the drive of a small indoor rover.
func DefaultConfig() Config {
	return Config{
		Driver: "roboclaw", BaudRate: 115200,
		WheelDiameter: 0.15, TreadWidth: 0.35, GearRatio: 1, CountsPerRev: 2000,
		Delay: 0.1, Limits: nav.DefaultLimits(), GPIO: defaultGPIO(),
	}
}

// Validate reports every setting that is out of range, except Driver, which the code that picks the driver checks.
func (c Config) Validate() error {
	var l check.List
	l.Between("baud_rate", float64(c.BaudRate), 1200, 4e6)
	switch {
	case c.Address == 0:
	case c.Driver == "roboclaw":
		l.Between("address", float64(c.Address), 128, 135)
	case c.Driver == "blvr": // 1 and 2 are the units themselves
		l.Between("address", float64(c.Address), 3, 31)
	}
	l.Between("wheel_diameter", c.WheelDiameter, 0.01, 3)
	l.Between("tread_width", c.TreadWidth, 0.02, 5)
	l.Between("gear_ratio", c.GearRatio, 0.01, 1e4)
	l.Between("counts_per_rev", float64(c.CountsPerRev), 1, 1e8)
	l.Between("command_delay_sec", c.Delay, 0.02, 2)
	l.Nest("", c.Limits.Validate())
	if c.Driver == "gpio" {
		l.Nest("gpio", c.GPIO.validate())
	}
	return l.Err()
}
