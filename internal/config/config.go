// Package config reads roverd's configuration: a TOML file and --set overrides.
//
// The structs are the only list of keys. A field's `toml` tag names its key, an
// embedded struct adds its keys to the enclosing table, and a `config` tag may
// say "path" (relative to the file that names it) or "required".
package config

import (
	"log/slog"
	"slices"

	"roverd/battery"
	"roverd/drive"
	"roverd/internal/core/scan"
	"roverd/internal/hw/pins"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/follow"
	"roverd/nav/graph"
	"roverd/nav/grid"
	"roverd/nav/route"
)

// format is the version of the file. One that does not say is of version 1, in every release.
const format = 1

// Config is the whole configuration.
type Config struct {
	Format  int           `toml:"format"`
	Robot   Robot         `toml:"robot"`
	Motor   drive.Config  `toml:"motor"`
	Lidars  []scan.Config `toml:"lidar"`
	Map     Map           `toml:"map"`
	Route   Route         `toml:"route"`
	Nav     Nav           `toml:"nav"`
	Mission Mission       `toml:"mission"`
	Battery Battery       `toml:"battery"`
	Pins    pins.Config   `toml:"pins"`
	Failure Failure       `toml:"failure"`
	Log     Log           `toml:"log"`
	Daemon  Daemon        `toml:"daemon"`
	Console Console       `toml:"console"`
	Ground  Ground        `toml:"ground"`
	Peering Peering       `toml:"peering"`
	Peers   []Peer        `toml:"peer"`
	Sim     Sim           `toml:"sim"`

	source source
}

// Robot is the rover's identity and outline.
type Robot struct {
	ID int `toml:"id"`
	nav.Footprint
}

// Map is what is known of the site beforehand.
type Map struct {
	File     string         `toml:"file" config:"path"`
	Places   []site.Place   `toml:"place"`
	Keepouts []site.Keepout `toml:"keepout"`
	Doors    []site.Door    `toml:"door"`
}

// Site returns the configured site, given what its files hold. The ways into the chargers are not yet known.
func (c *Config) Site(m *grid.Map, network *graph.Graph, list []route.Waypoint) *site.Site {
	return &site.Site{
		Map: m, Sketch: !c.Nav.Localize, Graph: network, List: list,
		Places: c.Map.Places, Keepouts: c.Map.Keepouts, Chargers: slices.Clone(c.Battery.Chargers),
	}
}

// Route says where to go, and how routes are asked for.
type Route struct {
	Graph string `toml:"graph" config:"path"`
	route.Mission
	route.Config
	AutoRequest bool `toml:"auto_request_on_startup"`
}

// Nav says where the rover starts and how it follows a route.
type Nav struct {
	InitialPose *nav.Pose `toml:"initial_pose"`
	BlockedWait float64   `toml:"blocked_wait_sec"`
	Localize    bool      `toml:"localize"`
	follow.Config
}

// Battery describes the pack and where it is charged.
type Battery struct {
	battery.Config
	ChargeInPlace bool           `toml:"charge_in_place"`
	Chargers      []site.Charger `toml:"charger"`
}

// Failure says how the rover waits for help.
type Failure struct {
	HelpCheckLimit int     `toml:"help_check_limit"`
	HelpPollSec    float64 `toml:"help_poll_sec"`
	SafeLocation   string  `toml:"safe_location"`
}

// Log says what is logged, and where.
type Log struct {
	Level        string  `toml:"level"`
	Dir          string  `toml:"dir" config:"path"`
	RouteSummary bool    `toml:"route_summary"`
	FileMB       float64 `toml:"file_mb"`
	BudgetMB     float64 `toml:"budget_mb"`
	MinFreeMB    float64 `toml:"min_free_mb"`
}

// SlogLevel returns the level, which was checked on loading.
func (l Log) SlogLevel() (level slog.Level) {
	_ = level.UnmarshalText([]byte(l.Level))
	return level
}

// Daemon holds the settings of the process.
type Daemon struct {
	RateHz   float64 `toml:"rate_hz"`
	StateDir string  `toml:"state_dir" config:"path"`
	Socket   string  `toml:"socket"    config:"path"`
}

// Console holds the web console's settings.
type Console struct {
	Listen    string `toml:"listen"`
	TokenFile string `toml:"token_file" config:"path"`
}

// Default returns the configuration that an empty file gives.
func Default() Config {
	return Config{
		Format:  1,
		Robot:   Robot{Footprint: nav.DefaultFootprint()},
		Motor:   drive.DefaultConfig(),
		Route:   Route{Config: route.DefaultConfig(), AutoRequest: true},
		Nav:     Nav{BlockedWait: 10, Localize: true, Config: follow.DefaultConfig()},
		Battery: Battery{Config: battery.DefaultConfig()},
		Failure: Failure{HelpCheckLimit: 100, HelpPollSec: 1},
		Log:     Log{Level: "info", FileMB: 128, BudgetMB: 4000, MinFreeMB: 500},
		Daemon:  Daemon{RateHz: 50},
		Console: Console{Listen: "127.0.0.1:8080"},
		Ground:  defaultGround(),
		Sim:     defaultSim(),
	}
}

// presetEntry gives a new entry of a list the values that it starts from.
func presetEntry(entry any) {
	switch e := entry.(type) {
	case *scan.Config:
		*e = scan.DefaultConfig()
	case *site.Keepout:
		e.Enabled = true
	}
}
