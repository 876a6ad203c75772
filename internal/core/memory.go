package core

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"slices"
	"time"

	"roverd/battery"
	"roverd/internal/core/charging"
	"roverd/internal/core/estimate"
	"roverd/internal/core/event"
	"roverd/internal/core/sensor"
	"roverd/internal/core/supervisor"
	"roverd/internal/site"
	"roverd/nav"
)

// memoryVersion is the version of what Memory writes.
const memoryVersion = 2

// A memory is what outlasts a restart. It knows keep-outs and chargers by name, so editing them costs no progress.
type memory struct {
	Version   int    `json:"version"`
	MissionID string `json:"mission_id"`
	SiteID    string `json:"site_id"`

	Progress   json.RawMessage        `json:"progress"`
	Keepouts   site.Switches          `json:"keepouts,omitempty"`
	Docking    charging.Memory        `json:"docking,omitzero"`
	Supervisor supervisor.Durable     `json:"supervisor"`
	Origin     nav.Pose               `json:"origin"`   // of the odometry's frame, on the map
	Odometry   nav.Pose               `json:"odometry"` // the rover in that frame
	Counts     estimate.EncoderCounts `json:"counts"`
	Sight      []estimate.LidarHealth `json:"sight"` // so that a LiDAR that was blinded is not believed afterwards
	Mirror     estimate.Mirror        `json:"mirror,omitzero"`
	Battery    battery.Memory         `json:"battery"`
	Stopped    bool                   `json:"stopped,omitempty"`
	Paused     bool                   `json:"paused,omitempty"`
	Required   string                 `json:"doubt,omitempty"` // why an operator is
	Outbox     outbox                 `json:"outbox"`
}

// lastStored is the moment at which Memory was last worth storing.
type lastStored struct {
	At      time.Duration
	Pose    nav.Pose
	Waiting int // notices
}

// worthRemembering spares the card: all that happens is stored at once, but motion only twice a second.
func (c *Core) worthRemembering(orderNews bool) bool {
	const moving, standing = 500 * time.Millisecond, time.Minute
	last, now := c.Stored, lastStored{c.in.Now, c.estimate.Pose, len(c.Outbox.Waiting)}
	moved := last.Pose.Dist(now.Pose.Point) > 0.01 || math.Abs(nav.WrapAngle(now.Pose.Yaw-last.Pose.Yaw)) > 0.01
	happened := slices.ContainsFunc(c.log.Events, func(e event.Event) bool { return e.Kind != event.Guard && e.Kind != event.Route })
	if !happened && !orderNews && last.Waiting == now.Waiting && now.At-last.At < standing && (!moved || now.At-last.At < moving) {
		return false
	}
	c.Stored = now
	return true
}

// Memory returns what is to outlast a restart, as a JSON object.
func (c *Core) Memory() ([]byte, error) {
	progress, err := c.Mission.Progress()
	if err != nil {
		return nil, err
	}
	e, o := c.Estimator, &c.Operator
	m := memory{
		Version: memoryVersion, MissionID: c.setup.MissionID, SiteID: c.setup.SiteID,
		Progress: progress, Keepouts: c.Keepouts, Docking: c.Charging.Memory(), Supervisor: c.Supervisor.Durable(),
		Origin: e.Origin, Odometry: e.Odometry.Pose(), Counts: e.Counts, Sight: e.LidarHealth, Mirror: e.Mirror, Battery: e.Gauge.Memory(),
		Stopped: c.Supervisor.HasFault(supervisor.EmergencyStop) || o.WasStopped, Paused: o.Paused, Required: o.Required,
		Outbox: outbox{Waiting: c.Outbox.Waiting, LastSeq: c.Outbox.LastSeq},
	}
	m.Supervisor.SafeDue = m.Supervisor.SafeDue || c.deviceNeedsHelp()
	return json.Marshal(m)
}

// deviceNeedsHelp reports whether help has been asked for a device. Switching the rover off and on may be that help.
func (c *Core) deviceNeedsHelp() bool {
	var status supervisor.CaseStatus
	c.Supervisor.Case(&status)
	for kind := range sensor.Kinds {
		if status.HelpRequested && c.Supervisor.HasFault(supervisor.SensorFault(kind)) {
			return true
		}
	}
	return false
}

// Recall has a new core continue from the Memory of an earlier one. The notes say what was taken over, or why not.
// After an error the core knows only a part, and must be told to RequireOperator.
func (c *Core) Recall(stored []byte) (notes []event.Event, err error) {
	var m memory
	err = json.Unmarshal(stored, &m)
	if err == nil && m.Version == 1 {
		err = m.migrate1(stored, &c.setup)
	}
	switch {
	case err != nil:
		return nil, err
	case m.Version != memoryVersion:
		return nil, fmt.Errorf("it is of version %d, and this roverd reads up to version %d", m.Version, memoryVersion)
	case len(m.Outbox.Waiting) > maxNotices:
		return nil, errors.New("it holds too many notices")
	}
	var log event.Log
	c.Estimator.Gauge.Recall(m.Battery)
	c.Operator.WasStopped, c.Operator.Paused, c.Operator.Required, c.Outbox = m.Stopped, m.Paused, m.Required, m.Outbox
	c.Estimator.RecallMirror(m.Mirror)
	if m.SiteID != c.setup.SiteID {
		log.Addf(slog.LevelWarn, event.Restart, "", "the map or nav.initial_pose has changed, so the stored pose and progress are not used")
		return log.Events, nil
	}
	c.Estimator.Recall(m.Origin, m.Odometry, m.Counts)
	if len(m.Sight) == len(c.Estimator.LidarHealth) {
		c.Estimator.LidarHealth = m.Sight
	}
	c.Charging.Recall(charging.Memory{Charger: m.Docking.Charger, Charging: m.Docking.Charging}) // the requests belong to the mission
	if m.MissionID != c.setup.MissionID {
		log.Addf(slog.LevelWarn, event.Restart, "", "the configured mission has changed, so it begins from its start")
		return log.Events, nil
	}
	if err := c.Mission.Recall(m.Progress); err != nil {
		return nil, err
	}
	maps.Copy(c.Keepouts, m.Keepouts)
	c.site.Switch(c.Keepouts, nil, nil)
	c.Charging.Recall(m.Docking)
	c.Supervisor.Recall(m.Supervisor)
	at := m.Origin.Compose(m.Odometry)
	log.Addf(slog.LevelInfo, event.Restart, "", "the state file has the rover at (%.2f, %.2f); mission: %s", at.X, at.Y, c.Mission.Phase())
	return log.Events, nil
}

// RequireOperator keeps a new core from moving until an operator says so, and says why.
func (c *Core) RequireOperator(reason string) { c.Operator.Required = reason }
