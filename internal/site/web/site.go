package web

import (
	"strings"

	"roverd/internal/config"
	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/grid"
	"roverd/nav/route"
)

const (
	maxPlaces   = 2000
	maxKeepouts = 200
	maxCorners  = 100 // of a keep-out zone
	maxLabel    = 80  // bytes
)

// A Site is all that a Scene draws that does not move, and the rover's outline.
type Site struct {
	Map       *Map      `json:"map"`
	Footprint []Point   `json:"footprint"` // anticlockwise from the front left
	Places    []Place   `json:"places"`
	Chargers  []Place   `json:"chargers"`
	Keepouts  []Keepout `json:"keepouts"`
	// Simplified says that places, zones or their corners were too many, and some are left out.
	Simplified bool `json:"simplified"`
}

// A Place is a named point.
type Place struct {
	Label string `json:"label"`
	At    Point  `json:"at"`
}

// A Keepout is a zone that the rover may have to stay out of.
type Keepout struct {
	Name    string  `json:"name"`
	Outline []Point `json:"outline"`
	Enabled bool    `json:"enabled"` // at the start
}

// NewSite encodes a site. The map, the graph and the list may be nil.
func NewSite(c *config.Config, m *grid.Map, network *graph.Graph, list []route.Waypoint) (*Site, error) {
	picture, err := NewMap(m)
	if err != nil {
		return nil, err
	}
	corners := c.Robot.Corners()
	s := &Site{Map: picture, Footprint: NewLine(corners[:], len(corners)), Places: []Place{}, Chargers: []Place{}, Keepouts: []Keepout{}}
	for _, p := range c.Map.Places {
		s.addPlace(p.Label, p.Position)
	}
	if network != nil {
		for _, n := range network.Nodes {
			s.addPlace(n.Label, n.Point)
		}
	}
	for _, w := range list {
		s.addPlace(w.Label, w.Point)
	}
	for _, charger := range c.Battery.Chargers {
		s.Chargers = append(s.Chargers, Place{Shorten(charger.Label, maxLabel), NewPoint(charger.Pose.Point)})
	}
	for i, k := range c.Map.Keepouts {
		s.Simplified = s.Simplified || i >= maxKeepouts || len(k.Polygon) > maxCorners
		if i < maxKeepouts {
			s.Keepouts = append(s.Keepouts, Keepout{Shorten(k.Name, maxLabel), NewLine(k.Polygon, maxCorners), k.Enabled})
		}
	}
	return s, nil
}

func (s *Site) addPlace(label string, at nav.Point) {
	switch {
	case label == "":
	case len(s.Places) < maxPlaces:
		s.Places = append(s.Places, Place{Shorten(label, maxLabel), NewPoint(at)})
	default:
		s.Simplified = true
	}
}

// Shorten cuts text, with an ellipsis, where it would take more than limit bytes in JSON.
func Shorten(text string, limit int) string {
	const escaped = len(`\u003c`)
	for i, r := range text {
		if r < ' ' || strings.ContainsRune("<>&\"\\\u2028\u2029\ufffd", r) {
			limit -= escaped
		} else {
			limit -= len(string(r))
		}
		if limit < 0 {
			return text[:i] + "…"
		}
	}
	return text
}
