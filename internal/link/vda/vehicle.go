// Package vda is the wire format of VDA 5050, versions 2.0 and 2.1. It does no I/O.
package vda

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"strings"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/nav"
	"roverd/nav/grid"
)

// Limits on messages.
const (
	MaxMessage = 1 << 20 // bytes in one that is received
	MaxNotices = 256     // in one state

	maxID         = 200  // bytes
	maxText       = 500  // bytes
	maxParameters = 64   // of one action
	maxMetres     = 1e7  // large enough for UTM northings
	minSpeed      = 0.01 // m/s
)

// A Topic is the last level of an MQTT topic.
type Topic string

// The topics.
const (
	Order          Topic = "order"
	InstantActions Topic = "instantActions"
	State          Topic = "state"
	Visualization  Topic = "visualization"
	Connection     Topic = "connection"
	Factsheet      Topic = "factsheet"
)

// A Presence is the connectionState of a rover.
type Presence string

// The presences.
const (
	Online  Presence = "ONLINE"
	Offline Presence = "OFFLINE"
	Broken  Presence = "CONNECTIONBROKEN"
)

// A Vehicle reads and writes one rover's messages. Any number of goroutines may read, and one may write.
type Vehicle struct {
	config     *config.Config
	locate     func(label string) (nav.Point, bool)
	software   string
	mapVersion string
	sent       map[Topic]uint32
}

// New returns the vehicle for a rover that runs the given version of roverd.
func New(rover *setup.Rover, software string) *Vehicle {
	return &Vehicle{
		config: rover.Config, locate: rover.Planner.Locate, software: software,
		mapVersion: checksum(rover.Site.Map), sent: map[Topic]uint32{},
	}
}

// checksum stands in for a map's version, so that rovers with different maps can be told apart.
func checksum(m *grid.Map) string {
	if m == nil {
		return "none"
	}
	sum, row := crc32.ChecksumIEEE(fmt.Append(nil, m.Width, m.Resolution, m.Origin)), make([]byte, m.Width)
	for y := range m.Height {
		for x := range row {
			row[x] = byte(m.At(x, y))
		}
		sum = crc32.Update(sum, crc32.IEEETable, row)
	}
	return fmt.Sprintf("%08x", sum)
}

// Path returns the whole MQTT topic.
func (v *Vehicle) Path(t Topic) string {
	return "uagv/v2/" + v.config.Ground.Manufacturer + "/" + v.config.Ground.SerialNumber + "/" + string(t)
}

type header struct {
	ID           uint32 `json:"headerId"`
	Timestamp    string `json:"timestamp"`
	Version      string `json:"version"`
	Manufacturer string `json:"manufacturer"`
	SerialNumber string `json:"serialNumber"`
}

func (v *Vehicle) nextHeader(t Topic, now time.Time) header {
	g := &v.config.Ground
	v.sent[t]++
	return header{v.sent[t] - 1, now.UTC().Format("2006-01-02T15:04:05.00Z"), g.Version, g.Manufacturer, g.SerialNumber}
}

func (v *Vehicle) isVersion21() bool { return v.config.Ground.Version != "2.0.0" }

// Connection returns the next message for that topic.
func (v *Vehicle) Connection(p Presence, now time.Time) ([]byte, error) {
	return json.Marshal(struct {
		header
		State Presence `json:"connectionState"`
	}{v.nextHeader(Connection, now), p})
}

// rounded keeps a message short, and free of numbers that JSON cannot hold.
func rounded(x float64) float64 {
	x = math.Round(x*1e4) / 1e4
	if x == 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0
	}
	return x
}

func truncate(text string, limit int) string {
	const more = "..."
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit-len(more)], "") + more
}
