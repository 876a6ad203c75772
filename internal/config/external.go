package config

import (
	"roverd/internal/check"
	"roverd/internal/hw/driver"
)

// PlantOf returns the socket of the plant that serves a LiDAR. It is empty if none does.
func (c *Config) PlantOf(lidar int) string {
	switch l := &c.Lidars[lidar]; {
	case l.Driver != driver.External:
		return ""
	case l.Path == "" && c.Motor.Driver == driver.External:
		return c.Motor.Port
	default:
		return l.Path
	}
}

// CheckExternal reports each external LiDAR that has no plant. The simulator needs none.
func (c *Config) CheckExternal() error {
	var l check.List
	for i, lidar := range c.Lidars {
		if lidar.Driver == driver.External && lidar.Path == "" && c.Motor.Driver != driver.External {
			l.Addf(indexed("lidar", i)+".driver", "is \"external\", which needs a plant: set motor.driver = \"external\" and motor.port, or name the plant's socket in this LiDAR's path")
		}
	}
	return l.Err()
}

// BatteryIsOptional reports whether the rover may drive although it has never heard of its battery. A plant
// need not give volts, so it may unless the configuration asks for a sensor or for charging.
func (c *Config) BatteryIsOptional() bool {
	_, named := c.source.origins["battery.sensor"]
	return c.Motor.Driver == driver.External && !named && len(c.Battery.Chargers) == 0 && !c.Battery.ChargeInPlace
}
