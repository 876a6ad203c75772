package route

import "time"

// MissionInfo is what the manager publishes as mission_info.
type MissionInfo struct {
	Mission
	Description string `json:"description"`
}

// Publications are the manager's three topics. One that is nil has nothing to
// say. They are valid until the manager's next Publish.
type Publications struct {
	ActiveRoute *Route       `json:"active_route,omitempty"`
	MissionInfo *MissionInfo `json:"mission_info,omitempty"`
	RouteState  *State       `json:"route_state,omitempty"`
}

type outbox struct {
	Info         *MissionInfo
	InfoChanged  bool
	RouteChanged bool
	Sent         State
	Due          time.Duration // when Sent is to be repeated
}

// Announce sets the mission that the coming routes serve.
func (m *Manager) Announce(info MissionInfo) {
	m.s.Outbox.Info, m.s.Outbox.InfoChanged = &info, true
}

// Publish returns what has changed since the last call, and the state at the configured rate too.
func (m *Manager) Publish(now time.Duration) Publications {
	var p Publications
	box := &m.s.Outbox
	if box.RouteChanged {
		p.ActiveRoute = m.s.Route
	}
	if box.InfoChanged {
		p.MissionInfo = box.Info
	}
	box.RouteChanged, box.InfoChanged = false, false
	if now >= box.Due || box.Sent != m.s.State {
		box.Sent, p.RouteState = m.s.State, &box.Sent
	}
	if now >= box.Due {
		period := time.Duration(float64(time.Second) / m.cfg.PublishRate)
		box.Due = now - now%period + period
	}
	return p
}
