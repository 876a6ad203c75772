// Package fieldlog records the core's inputs and outputs in MCAP files, reads them, and replays them.
//
// Every time.Duration here is on the control loop's clock, which is zero at Header.Start.
package fieldlog

import (
	"encoding/json"
	"log/slog"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/guard"
	"roverd/nav/route"
)

// A Header says who recorded a file, and with what.
type Header struct {
	Format    int           `json:"format"`
	Version   string        `json:"version"` // of roverd
	Arch      string        `json:"arch"`    // as GOARCH
	Simulated bool          `json:"simulated"`
	Start     time.Time     `json:"start"` // the wall clock when the loop's clock was zero; a rotated file begins later
	Robot     int           `json:"robot"`
	RateHz    float64       `json:"rate_hz"`
	Footprint nav.Footprint `json:"footprint"`
	Mounts    []nav.Pose    `json:"mounts"` // of the LiDARs, in the rover's frame
	// Setup holds the configuration, and the graph or list. Its Config method parses the former.
	Setup setup.Record `json:"setup"`
	Map   *grid.Map    `json:"-"` // nil if there is none
}

// A Kind is a kind of entry. Kinds are joined with | to say which are wanted.
type Kind uint

// The kinds of entry. Ticks are by far the slowest to read; Statuses|Events|Gaps is enough for a summary.
const (
	Ticks Kind = 1 << iota
	Statuses
	Events
	Lines
	Bands
	Routes
	Scans // by themselves, ten times cheaper than the ticks that hold them too
	Snapshots
	Gaps
	All = Gaps<<1 - 1
)

// An Entry is one thing in a log. Only the field that Kind names is set. It is valid until the next is read.
type Entry struct {
	Kind Kind
	At   time.Duration

	Tick     *Tick
	Stored   []byte // with Tick: its JSON, as the release that recorded it wrote it
	Status   *Status
	Event    *event.Event // from the core (also in its tick) or about a restart; marks are events
	Line     *Line
	Band     []nav.Point // on the map; some four times a second while it changes; empty when it has gone
	Route    []nav.Point // on the map, whenever another comes into force, and at the start of a file
	Scan     *Scan
	Snapshot *Snapshot
	Gap      *Gap
}

// A Tick is one step of the core.
type Tick struct {
	Number  int64        `json:"n"` // counts from 0 at the start of the run, through gaps and across files
	Inputs  core.Inputs  `json:"in"`
	Outputs core.Outputs `json:"out"`
}

// A Scan is for showing: it is upright and masked, its angles are rounded to float32, and its
// ranges are exact. A Tick has the raw scan, with the times of its beams.
type Scan struct {
	Sensor int
	lidar.Scan
}

// A Status is a digest of the ticks. There are ten a second, and one for the first and the last tick of
// a file and for each tick on which Mode, Activity, Fault, State, Motion, Guard or Mission changes.
type Status struct {
	Tick     int64            `json:"n"`     // the number of this one
	Ticks    int64            `json:"ticks"` // since the last Status, this one's included
	Mode     supervisor.Mode  `json:"mode"`
	Activity msg.Activity     `json:"activity"`
	Fault    string           `json:"fault"`
	Cause    string           `json:"cause"`
	State    string           `json:"state"`
	Motion   msg.Motion       `json:"motion"`
	Guard    guard.Verdict    `json:"guard"`
	Mission  msg.MissionPhase `json:"mission"`
	Route    route.Status     `json:"route_status"`

	// The numbers are rounded to three decimal places, and Late to six.
	X         float64 `json:"x"`
	Y         float64 `json:"y"`
	Yaw       float64 `json:"yaw"`
	CommandV  float64 `json:"cmd_v"`
	CommandW  float64 `json:"cmd_w"`
	V         float64 `json:"v"` // as measured
	W         float64 `json:"w"`
	Distance  float64 `json:"distance_m"`  // driven since this file began
	Clearance float64 `json:"clearance_m"` // from the footprint to the nearest known obstacle; -1 if none is near
	Battery   float64 `json:"battery"`     // -1 if it is not known
	Volts     float64 `json:"volts"`       // 0 if they are not known
	Late      float64 `json:"late_sec"`    // the worst since the last Status
	Overruns  int     `json:"overruns"`    // since the run began
}

// A Line is something that the daemon logged, other than an event.
type Line struct {
	Level slog.Level `json:"level"`
	Text  string     `json:"text"`
}

// A Reason says why a snapshot was taken.
type Reason string

// The reasons.
const (
	Started   Reason = "start"
	Rotated   Reason = "rotation"
	AfterGap  Reason = "gap"
	Restarted Reason = "restart"
	Reloaded  Reason = "reload" // Reader.Header has the new configuration
)

// A Snapshot is the core's state before the next tick.
type Snapshot struct {
	Next   int64           `json:"n"` // the number of that tick
	Reason Reason          `json:"reason"`
	State  json.RawMessage `json:"state"` // for core.Restore
}

// A Gap counts what is missing just before it.
type Gap struct {
	Ticks int64  `json:"ticks"`
	Lines int64  `json:"lines"`
	Cause string `json:"cause"`
}
