package core

import (
	"encoding/json"
	"errors"

	"roverd/internal/core/charging"
	"roverd/internal/site"
)

// memory1 holds what version 1 stored otherwise. It knew keep-outs and chargers by their index in the configuration, -1 for none.
type memory1 struct {
	Berth    string
	Charging bool
	Plug     struct {
		Wanted, Pulled bool
		Charger        int
		Failure        string
	}
	Progress struct {
		Keepouts []bool
		Wish     struct {
			charging.DockRequest
			Charger int `json:"charger"`
		}
	}
}

// migrate1 fills in the rest of a memory that was read from version 1. That version's
// mission ID covered the keep-outs and the chargers too, so the indexes hold if it matches.
func (m *memory) migrate1(stored []byte, setup *Setup) error {
	var old memory1
	if err := json.Unmarshal(stored, &old); err != nil {
		return err
	}
	m.Version, m.Docking = memoryVersion, charging.Memory{Charger: old.Berth, Charging: old.Charging}
	if m.MissionID != setup.MissionID1 {
		return nil
	}
	zones, chargers, wish, plug := setup.Site.Keepouts, setup.Site.Chargers, old.Progress.Wish, old.Plug
	if len(old.Progress.Keepouts) != len(zones) || max(wish.Charger, plug.Charger) >= max(1, len(chargers)) {
		return errors.New("it does not fit the mission")
	}
	m.MissionID, m.Keepouts = setup.MissionID, site.Switches{}
	for i, inForce := range old.Progress.Keepouts {
		if inForce != zones[i].Enabled {
			m.Keepouts[zones[i].Name] = inForce
		}
	}
	label := func(i int, meant bool) string {
		if !meant || i < 0 || i >= len(chargers) {
			return ""
		}
		return chargers[i].Label
	}
	m.Docking.Mission = wish.DockRequest
	m.Docking.Mission.Charger = label(wish.Charger, wish.Dock || wish.Undock)
	m.Docking.Fleet = charging.FleetRequest{Open: plug.Wanted, Charger: label(plug.Charger, plug.Wanted), Failure: plug.Failure, Stopped: plug.Pulled}
	return nil
}
