package core

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"time"

	"roverd/battery"
	"roverd/internal/core/estimate"
	"roverd/internal/core/event"
	"roverd/internal/core/supervisor"
	"roverd/nav"
)

// memoryVersion is the version of what Memory writes.
const memoryVersion = 1

// A memory is what outlasts a restart.
type memory struct {
	Version   int    `json:"version"`
	MissionID string `json:"mission_id"`
	SiteID    string `json:"site_id"`

	Progress   json.RawMessage    `json:"progress"`
	Supervisor supervisor.Durable `json:"supervisor"`
	Origin     nav.Pose           `json:"origin"`   // of the odometry's frame, on the map
	Odometry   nav.Pose           `json:"odometry"` // the rover in that frame
	Counts     estimate.Counts    `json:"counts"`
	Sight      []estimate.Sight   `json:"sight"` // so that a LiDAR that was blinded is not believed afterwards
	Battery    battery.Memory     `json:"battery"`
	Berth      string             `json:"berth,omitempty"` // the label of the charger on whose line it stands
	Charging   bool               `json:"charging,omitempty"`
	Plug       plug               `json:"plug,omitzero"`
	Stopped    bool               `json:"stopped,omitempty"`
	Paused     bool               `json:"paused,omitempty"`
	Doubt      string             `json:"doubt,omitempty"`
	Outbox     outbox             `json:"outbox"`
}

// saved is the moment at which Memory was last worth storing.
type saved struct {
	At      time.Duration
	Pose    nav.Pose
	Waiting int // notices
}

// worthRemembering spares the card: all that happens is stored at once, but motion only twice a second.
func (c *Core) worthRemembering() bool {
	const moving, standing = 500 * time.Millisecond, time.Minute
	last, now := c.s.Saved, saved{c.in.Now, c.s.Senses.View().Pose, len(c.s.Outbox.Waiting)}
	moved := last.Pose.Dist(now.Pose.Point) > 0.01 || math.Abs(nav.WrapAngle(now.Pose.Yaw-last.Pose.Yaw)) > 0.01
	happened := slices.ContainsFunc(c.log.Events, func(e event.Event) bool { return e.Kind != event.Guard && e.Kind != event.Route })
	if !happened && !c.out.OrderNews && last.Waiting == now.Waiting && now.At-last.At < standing && (!moved || now.At-last.At < moving) {
		return false
	}
	c.s.Saved = now
	return true
}

// Memory returns what is to outlast a restart, as a JSON object.
func (c *Core) Memory() ([]byte, error) {
	s := &c.s
	progress, err := s.Mission.Progress()
	if err != nil {
		return nil, err
	}
	need, _ := s.Energy.Need()
	m := memory{
		Version: memoryVersion, MissionID: c.setup.MissionID, SiteID: c.setup.SiteID,
		Progress: progress, Supervisor: s.Supervisor.Durable(),
		Origin: s.Senses.Origin, Odometry: s.Senses.Odometry.Pose(), Counts: s.Senses.Counts, Sight: s.Senses.Sight,
		Battery: s.Gauge.Memory(), Charging: need == supervisor.ChargeHere, Plug: s.Plug,
		Stopped: s.Supervisor.Standing(supervisor.EmergencyStop) || s.Operator.WasStopped,
		Paused:  s.Operator.Paused, Doubt: s.Operator.Doubt, Outbox: outbox{Waiting: s.Outbox.Waiting, LastSeq: s.Outbox.LastSeq},
	}
	m.Supervisor.SafeDue = m.Supervisor.SafeDue || c.deviceNeedsHelp()
	if s.Berth.At != nowhere {
		m.Berth = c.setup.Chargers[s.Berth.At].Label
	}
	return json.Marshal(m)
}

// deviceNeedsHelp reports whether help has been asked for a device. Switching the rover off and on may be that help.
func (c *Core) deviceNeedsHelp() bool {
	var status supervisor.CaseStatus
	c.s.Supervisor.Case(&status)
	return status.HelpRequested && slices.ContainsFunc([]supervisor.Fault{supervisor.Drive, supervisor.Lidar, supervisor.BatterySensor}, c.s.Supervisor.Standing)
}

// Recall has a new core continue from the Memory of an earlier one. The notes say what was taken over, or why not.
// After an error the core knows only a part, and must be told to Doubt.
func (c *Core) Recall(stored []byte) (notes []event.Event, err error) {
	var m memory
	if err := json.Unmarshal(stored, &m); err != nil {
		return nil, err
	}
	if m.Version != memoryVersion {
		return nil, fmt.Errorf("it is of version %d, and this roverd reads version %d", m.Version, memoryVersion)
	}
	if len(m.Outbox.Waiting) > maxNotices {
		return nil, errors.New("it holds too many notices")
	}
	s, log := &c.s, event.Log{}
	s.Gauge.Recall(m.Battery)
	s.Operator.WasStopped, s.Operator.Paused, s.Operator.Doubt, s.Outbox = m.Stopped, m.Paused, m.Doubt, m.Outbox
	if m.SiteID != c.setup.SiteID {
		log.Addf(slog.LevelWarn, event.Restart, "", "the map or nav.initial_pose has changed, so the stored pose and progress are not used")
		return log.Events, nil
	}
	s.Senses.Recall(m.Origin, m.Odometry, m.Counts)
	if len(m.Sight) == len(s.Senses.Sight) {
		s.Senses.Sight = m.Sight
	}
	s.Berth.At = slices.Index(c.setup.Mission.Chargers, m.Berth)
	if m.Charging {
		s.Energy.Recall(s.Berth.At)
	}
	if m.MissionID != c.setup.MissionID {
		log.Addf(slog.LevelWarn, event.Restart, "", "the configured mission has changed, so it begins from its start")
		return log.Events, nil
	}
	if m.Plug.Wanted && (m.Plug.Charger < nowhere || m.Plug.Charger >= len(c.setup.Chargers)) {
		return nil, errors.New("it names a charger that there is not")
	}
	if err := s.Mission.Recall(m.Progress); err != nil {
		return nil, err
	}
	s.Plug = m.Plug
	s.Supervisor.Recall(m.Supervisor)
	at := m.Origin.Compose(m.Odometry)
	log.Addf(slog.LevelInfo, event.Restart, "", "the state file has the rover at (%.2f, %.2f); mission: %s", at.X, at.Y, s.Mission.Phase())
	return log.Events, nil
}

// Doubt keeps a new core from moving until an operator says so, and says why.
func (c *Core) Doubt(reason string) { c.s.Operator.Doubt = reason }
