package setup

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"roverd/internal/site"
)

// setFingerprints sets the IDs by which a core tells whether a state file was written for this mission and this site.
func (r *Rover) setFingerprints() {
	c := r.Config
	var states []any
	for _, s := range r.States {
		states = append(states, s.Path, s.Bases, s.Goal)
	}
	r.Core.SiteID = fingerprint(c.Map.File != "", c.Nav.InitialPose, r.mapOutline())
	r.Core.MissionID = fingerprint(c.Mission.Table, c.Route.Mission, states, r.Site.List)

	zones, chargers := append([]site.Keepout(nil), r.Site.Keepouts...), []string(nil) // nil if empty, as version 1 of the state file hashed them
	for _, charger := range r.Core.Site.Chargers {
		chargers = append(chargers, charger.Label)
	}
	r.Core.MissionID1 = fingerprint(c.Mission.Table, c.Route.Mission, states, r.Site.List, zones, chargers)
}

func (r *Rover) mapOutline() string {
	if m := r.Site.Map; m != nil {
		return fmt.Sprint(m.Width, m.Height, m.Resolution, m.Origin)
	}
	return ""
}

func fingerprint(parts ...any) string {
	hash := sha256.New()
	for _, part := range parts {
		if json.NewEncoder(hash).Encode(part) != nil {
			fmt.Fprint(hash, part)
		}
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}
