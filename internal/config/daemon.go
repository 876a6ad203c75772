package config

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"roverd/internal/check"
	"roverd/internal/textfile"
)

// SystemFile is where the package puts the configuration.
const SystemFile = "/etc/roverd/config.toml"

// SlogLevel returns the level, which was checked on loading.
func (l Log) SlogLevel() (level slog.Level) {
	_ = level.UnmarshalText([]byte(l.Level))
	return level
}

// StateDir returns the state folder: the configured one, systemd's, or one beside the configuration.
func (c *Config) StateDir() string {
	fallback := filepath.Join(filepath.Dir(c.source.name), "state")
	if c.source.name == SystemFile {
		fallback = "/var/lib/roverd"
	}
	ofSystemd, _, _ := strings.Cut(os.Getenv("STATE_DIRECTORY"), ":")
	return cmp.Or(c.Daemon.StateDir, ofSystemd, fallback)
}

// LogDir returns the folder for field logs.
func (c *Config) LogDir() string { return cmp.Or(c.Log.Dir, filepath.Join(c.StateDir(), "logs")) }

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

// Salvage returns the settings of the drive, the pins and the daemon from a file that may have mistakes, or be gone.
// It keeps each line that is good by itself.
func Salvage(path string, sets []string) *Config {
	const maxLines = 1000 // of those tables
	if c, err := Load(path, sets); err == nil {
		return c
	}
	read := func(text string, sets []string) (*Config, bool) {
		c, err := Parse(path, text, sets)
		if invalid, ok := errors.AsType[*InvalidError](err); ok {
			return invalid.Partial, true
		}
		return c, err == nil
	}
	text, _ := textfile.Read(path, maxFileBytes)
	kept, table, tried := "", "", 0
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if name, isHeader := strings.CutPrefix(line, "["); isHeader {
			name, _, _ = strings.Cut(name, "]")
			table = strings.TrimSpace(name) + "."
			continue
		}
		top, _, _ := strings.Cut(table+line, ".")
		if top, _, _ = strings.Cut(top, " "); top != "motor" && top != "pins" && top != "daemon" || line == "" || line[0] == '#' || tried == maxLines {
			continue
		}
		tried++
		// A mistake in another key may be only that this line is the first of several that belong together.
		key, _, _ := strings.Cut(table+line, "=")
		_, err := Parse(path, kept+table+line+"\n", nil)
		if _, whole := errors.AsType[*InvalidError](err); err == nil || whole && !strings.Contains(err.Error(), strings.TrimSpace(key)+":") {
			kept += table + line + "\n"
		}
	}
	if c, ok := read(kept, sets); ok {
		return c
	}
	c, _ := read(kept, nil)
	return c
}
