// Package site holds all that is known of where the rover works, as one plain value: the map, the
// routes, and the places, keep-outs and chargers. These three are known by name, never by index.
package site

import (
	"maps"
	"slices"

	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/grid"
	"roverd/nav/route"
)

// A Site is never changed in place: an Edit gives a new one. Any part may be empty.
type Site struct {
	Version  int       // 0 as configured
	Map      *grid.Map // with its doors open
	Sketch   bool      // the rover does not localise on the map, so its walls bind only searches of the grid
	Graph    *graph.Graph
	List     []route.Waypoint // not used if there is a graph
	Places   []Place
	Keepouts []Keepout
	Chargers []Charger
}

// A Place is a named point. It need not be on the graph or the list.
type Place struct {
	Label    string    `toml:"label"    config:"required"`
	Position nav.Point `toml:"position" config:"required"`
}

// A Keepout is a zone that the rover stays out of while it is in force.
type Keepout struct {
	Name    string      `toml:"name"    config:"required"`
	Polygon nav.Polygon `toml:"polygon" config:"required"`
	Enabled bool        `toml:"enabled"` // until a mission switches it
}

// An Edit replaces a site's places, keep-outs and chargers. It reaches a running core in a tick's
// inputs, so it is logged and replayed. Its chargers have been through FindApproach.
type Edit struct {
	Version  int       `json:"version"` // one more than that of the site it was made for
	Places   []Place   `json:"places,omitempty"`
	Keepouts []Keepout `json:"keepouts,omitempty"`
	Chargers []Charger `json:"chargers,omitempty"`
}

// With returns the site after an edit.
func (s Site) With(e *Edit) Site {
	s.Version, s.Places, s.Keepouts, s.Chargers = e.Version, e.Places, e.Keepouts, e.Chargers
	return s
}

// Charger returns the charger with a label.
func (s *Site) Charger(label string) (Charger, bool) {
	i := slices.IndexFunc(s.Chargers, func(c Charger) bool { return c.Label == label })
	if i < 0 {
		return Charger{}, false
	}
	return s.Chargers[i], true
}

// Locate returns the position of a label: of a node or a row, or else of a place, or else the gate of a charger.
func (s *Site) Locate(label string) (at nav.Point, ok bool) {
	if s.Graph != nil && len(s.Graph.Nodes) > 0 {
		if i := slices.IndexFunc(s.Graph.Nodes, func(n graph.Node) bool { return n.Label == label }); i >= 0 {
			return s.Graph.Nodes[i].Point, true
		}
	} else if i := slices.IndexFunc(s.List, func(w route.Waypoint) bool { return w.Label == label }); i >= 0 {
		return s.List[i].Point, true
	}
	if i := slices.IndexFunc(s.Places, func(p Place) bool { return p.Label == label }); i >= 0 {
		return s.Places[i].Position, true
	}
	charger, ok := s.Charger(label)
	return charger.Gate(), ok
}

// Switches holds the keep-outs that a mission has put in force or lifted, by name.
type Switches map[string]bool

// InForce reports whether the rover must stay out of a zone.
func (s Switches) InForce(k *Keepout) bool {
	if on, switched := s[k.Name]; switched {
		return on
	}
	return k.Enabled
}

// Switch lifts the zones in remove, and puts those in add in force. One that is in both ends up in force.
// It forgets the switches of zones that are gone, and of disabled ones that are lifted, so that neither overrides a later edit.
func (s *Site) Switch(switches Switches, add, remove []string) {
	for _, name := range remove {
		switches[name] = false
	}
	for _, name := range add {
		switches[name] = true
	}
	maps.DeleteFunc(switches, func(name string, on bool) bool {
		return !slices.ContainsFunc(s.Keepouts, func(k Keepout) bool { return k.Name == name && (on || k.Enabled) })
	})
}

// AppendInForce appends the names of the keep-outs that are in force. With nil switches they are the enabled ones.
func (s *Site) AppendInForce(names []string, switches Switches) []string {
	for i := range s.Keepouts {
		if k := &s.Keepouts[i]; switches.InForce(k) {
			names = append(names, k.Name)
		}
	}
	return names
}
