package config

import (
	"net"
	"net/netip"
	"strconv"
	"strings"

	"roverd/internal/check"
	"roverd/internal/hw/driver"
	"roverd/lidar"
)

const (
	maxLidars   = 8
	maxChargers = 64
	maxRoverID  = 65535
)

func (c *Config) validate() error {
	var l check.List
	if c.Format != format {
		l.Addf("format", "is %d, but this roverd reads version %d of the file; a later version needs a later roverd", c.Format, format)
	}
	l.Between("robot.id", float64(c.Robot.ID), 0, maxRoverID)
	l.Nest("robot", c.Robot.Validate())
	l.OneOf("motor.driver", c.Motor.Driver, driver.Drives().Names()...)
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
	l.Nest("sim", c.Sim.validate())
	return l.Err()
}

func validateLidar(c lidar.Config) error {
	var l check.List
	l.OneOf("driver", c.Driver, driver.Lidars().Names()...)
	l.Nest("", c.Validate())
	return l.Err()
}

func (m Map) validate() error {
	var l check.List
	requireDistinct(&l, "place", "label", m.Places, func(p Place) string { return p.Label })
	requireDistinct(&l, "keepout", "name", m.Keepouts, func(k Keepout) string { return k.Name })
	for i, k := range m.Keepouts {
		if len(k.Polygon) < 3 {
			l.Addf(indexed("keepout", i)+".polygon", "needs at least 3 corners, but has %d", len(k.Polygon))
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
	requireDistinct(&l, "charger", "label", b.Chargers, func(c Charger) string { return c.Label })
	return l.Err()
}

func (c Console) validate() error {
	var l check.List
	host, _, ok := splitAddress(c.Listen)
	switch {
	case c.Listen == "":
	case !ok:
		l.Addf("listen", `is %q, but must be HOST:PORT, such as "127.0.0.1:8080", or "" for no console`, c.Listen)
	case !loopback(host) && c.TokenFile == "":
		l.Addf("listen", "is %q, which other machines can reach, so console.token_file is needed", c.Listen)
	}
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

func loopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}

func blank(s string) bool { return strings.TrimSpace(s) == "" }
