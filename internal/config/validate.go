package config

import (
	"fmt"
	"net"
	"reflect"
	"strconv"
	"strings"

	"roverd/internal/check"
	"roverd/internal/core/scan"
	"roverd/internal/hw/driver"
	"roverd/internal/site"
)

const (
	maxLidars      = 8
	maxChargers    = 64
	maxDoors       = 1000
	maxDoorCorners = 100
	maxRoverID     = 65535
)

func (c *Config) validate() error {
	var l check.List
	if c.Format != format {
		l.Addf("format", "is %d, but this roverd reads version %d of the file; a later version needs a later roverd", c.Format, format)
	}
	l.Between("robot.id", float64(c.Robot.ID), 0, maxRoverID)
	l.Nest("robot", c.Robot.Validate())
	l.OneOf("motor.driver", c.Motor.Driver, append(driver.Drives().Names(), driver.External)...)
	l.Nest("motor", c.Motor.Validate())
	if len(c.Lidars) > maxLidars {
		l.Addf(indexed("lidar", maxLidars), "is one too many: there may be at most %d LiDARs", maxLidars)
	}
	validateEach(&l, "lidar", c.Lidars, validateLidar)
	l.Nest("map", c.Map.validate())
	l.Nest("route", c.Route.validate())
	l.Nest("nav", c.Nav.Validate())
	l.Between("nav.blocked_wait_sec", c.Nav.BlockedWait, 0, 3600)
	l.Nest("battery", c.Battery.validate())
	l.Nest("pins", c.Pins.Validate())
	l.Between("failure.help_check_limit", float64(c.Failure.HelpCheckLimit), 0, 1e6)
	l.Between("failure.help_poll_sec", c.Failure.HelpPollSec, 0.01, 3600)
	l.OneOf("log.level", c.Log.Level, "debug", "info", "warn", "error")
	l.Between("log.file_mb", c.Log.FileMB, 0.1, 1000)
	l.Between("log.budget_mb", c.Log.BudgetMB, 1, 1e7)
	l.Between("log.min_free_mb", c.Log.MinFreeMB, 0, 1e7)
	l.Between("daemon.rate_hz", c.Daemon.RateHz, 5, 1000)
	l.Nest("console", c.Console.validate())
	l.Nest("ground", c.Ground.validate())
	l.Nest("", c.validatePeers())
	l.Nest("sim", c.Sim.validate(max(1, len(c.Lidars))))
	return l.Err()
}

func validateLidar(c scan.Config) error {
	var l check.List
	l.OneOf("driver", c.Driver, append(driver.Lidars().Names(), driver.External)...)
	l.Nest("", c.Validate())
	return l.Err()
}

func (m Map) validate() error {
	var l check.List
	requireDistinct(&l, "place", "label", m.Places, func(p site.Place) string { return p.Label })
	requireDistinct(&l, "keepout", "name", m.Keepouts, func(k site.Keepout) string { return k.Name })
	for i, k := range m.Keepouts {
		if len(k.Polygon) < 3 {
			l.Addf(indexed("keepout", i)+".polygon", "needs at least 3 corners, but has %d", len(k.Polygon))
		}
	}
	requireDistinct(&l, "door", "name", m.Doors, func(d site.Door) string { return d.Name })
	if len(m.Doors) > maxDoors {
		l.Addf(indexed("door", maxDoors), "is one too many: there may be at most %d doors", maxDoors)
	}
	for i, d := range m.Doors {
		if len(d.Polygon) < 3 || len(d.Polygon) > maxDoorCorners {
			l.Addf(indexed("door", i)+".polygon", "needs from 3 to %d corners, but has %d", maxDoorCorners, len(d.Polygon))
		}
	}
	return l.Err()
}

func (r Route) validate() error {
	var l check.List
	l.Nest("", r.Config.Validate()) //nolint:staticcheck // says which of the embedded structs is meant
	if r.Goal != "" && r.Position != nil {
		l.Addf("goal", "cannot be given together with goal_label: a route has one goal")
	}
	for i, label := range r.Checkpoints {
		if blank(label) {
			l.Addf(indexed("checkpoint_labels", i), "must not be empty")
		}
	}
	return l.Err()
}

func (b Battery) validate() error {
	var l check.List
	l.OneOf("sensor", b.Sensor, append(driver.Batteries().Names(), "drive", "none")...)
	l.Nest("", b.Validate())
	if len(b.Chargers) > maxChargers {
		l.Addf(indexed("charger", maxChargers), "is one too many: there may be at most %d chargers", maxChargers)
	}
	requireDistinct(&l, "charger", "label", b.Chargers, func(c site.Charger) string { return c.Label })
	return l.Err()
}

func validateEach[T any](l *check.List, list string, entries []T, validate func(T) error) {
	for i, e := range entries {
		l.Nest(indexed(list, i), validate(e))
	}
}

// requireDistinct requires each entry of a list to have a name of its own under key.
func requireDistinct[T any](l *check.List, list, key string, entries []T, nameOf func(T) string) {
	first := make(map[string]int, len(entries))
	for i, e := range entries {
		name, full := nameOf(e), indexed(list, i)+"."+key
		if blank(name) {
			l.Addf(full, "must not be empty")
		} else if j, taken := first[name]; taken {
			l.Addf(full, "%q is already the %s of %s", name, key, indexed(list, j))
		} else {
			first[name] = i
		}
	}
}

func splitAddress(address string) (host string, port uint64, ok bool) {
	host, digits, err := net.SplitHostPort(address)
	if err != nil {
		return "", 0, false
	}
	port, err = strconv.ParseUint(digits, 10, 16)
	return host, port, err == nil
}

func blank(s string) bool { return strings.TrimSpace(s) == "" }

// CheckForRun reports missing settings that a real rover needs and a simulated one does not.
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
	switch {
	case c.Motor.Driver == driver.External && c.Motor.Port == "":
		l.Addf("motor.port", "must be given: the plant's socket, such as \"/run/plant.sock\"")
	case drive && c.Motor.Driver != "gpio":
		need("motor.port", c.Motor.Port)
	}
	if lidars && len(c.Lidars) == 0 {
		l.Addf("lidar", "at least one [[lidar]] must be given")
	}
	for i := 0; lidars && i < len(c.Lidars); i++ {
		if c.Lidars[i].Driver != driver.External { // those may share a plant
			need(indexed("lidar", i)+".path", c.Lidars[i].Path)
		}
	}
	if lidars {
		l.Nest("", c.CheckExternal())
	}
	return l.Err()
}

// OnlyTuned returns an error that names the tables in which next differs from c by more than tuning.
func (c *Config) OnlyTuned(next *Config) error {
	same := *next
	same.Nav.Config, same.Nav.BlockedWait, same.Route.Config = c.Nav.Config, c.Nav.BlockedWait, c.Route.Config
	same.Failure.HelpCheckLimit, same.Failure.HelpPollSec = c.Failure.HelpCheckLimit, c.Failure.HelpPollSec
	same.Battery.Reserve, same.Log.Level, same.Log.RouteSummary, same.Sim = c.Battery.Reserve, c.Log.Level, c.Log.RouteSummary, c.Sim
	var changed []string
	before, after := reflect.ValueOf(*c), reflect.ValueOf(same)
	for f := range before.Type().Fields() {
		if f.IsExported() && !reflect.DeepEqual(before.FieldByIndex(f.Index).Interface(), after.FieldByIndex(f.Index).Interface()) {
			changed = append(changed, "["+f.Tag.Get("toml")+"]")
		}
	}
	if len(changed) > 0 {
		return fmt.Errorf("what has changed in %s needs a restart", strings.Join(changed, ", "))
	}
	return nil
}
