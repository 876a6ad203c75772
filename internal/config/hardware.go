package config

import "roverd/internal/check"

// CheckForRun reports what a real rover must be given, and a simulated one need not.
func (c *Config) CheckForRun() error {
	var l check.List
	for _, key := range []string{"robot.width", "robot.dimension_front", "robot.dimension_rear"} {
		if _, given := c.source.origins[key]; !given {
			l.Addf(key, "must be given: the guard depends on the rover's real size")
		}
	}
	if c.Motor.Driver == "gpio" && c.Battery.Sensor == "drive" {
		l.Addf("battery.sensor", "cannot be \"drive\": an H-bridge measures no voltage; name a sensor, or \"none\"")
	}
	if c.Ground.Required && c.Ground.Broker == "" {
		l.Addf("ground.required", "is true, but there is no ground.broker")
	}
	l.Nest("", c.CheckPorts(true, true))
	return c.Explain(l.Err())
}

// CheckPorts reports which of the drive and the LiDARs have no port, or one that another has too.
func (c *Config) CheckPorts(drive, lidars bool) error {
	var l check.List
	taken := map[string]string{}
	need := func(key, path string) {
		if path == "" {
			l.Addf(key, "must be given, such as \"/dev/serial/by-id/...\"")
		} else if other, ok := taken[path]; ok {
			l.Addf(key, "is the same as %s", other)
		}
		taken[path] = key
	}
	if drive && c.Motor.Driver != "gpio" {
		need("motor.port", c.Motor.Port)
	}
	if lidars && len(c.Lidars) == 0 {
		l.Addf("lidar", "at least one [[lidar]] must be given")
	}
	for i := 0; lidars && i < len(c.Lidars); i++ {
		need(indexed("lidar", i)+".path", c.Lidars[i].Path)
	}
	return l.Err()
}
