package probe

import (
	"fmt"
	"math"
	"slices"

	"roverd/lidar"
	"roverd/nav"
)

const (
	// The circle is divided into cells, anticlockwise from behind the sensor.
	cellsPerDegree = 4
	cells          = 360 * cellsPerDegree

	leastScans = 3
	maxMasks   = 64   // as many as a configuration may have
	leastRange = 0.02 // metres; less is an error code
	bodySlack  = 0.03 // metres outside the footprint at which the rover's own parts may show

	// A cell is the rover's own, or dark, if it is so in this share of the scans. The edges of a thin post flicker.
	ownShare, darkShare = 0.3, 0.9
	widestPost          = 25 // degrees, of a dark sector
)

// A mounting is a LiDAR on a rover.
type mounting struct {
	lidar.Config
	handedness float64
	body       nav.Footprint
}

// A proposal is a list of sectors in the sensor's own frame, and what to make of it.
type proposal struct {
	masks [][2]int
	note  string
}

// A tally counts the scans by what they found in one cell.
type tally struct {
	seen, own, dark int
	near            int // from the surroundings, and well within the sensor's range
}

func (t tally) isOwn() bool  { return t.own >= 2 && float64(t.own) >= ownShare*float64(t.seen) }
func (t tally) isDark() bool { return t.seen > 0 && float64(t.dark) >= darkShare*float64(t.seen) }
func (t tally) isLit() bool  { return 2*(t.own+t.near) > t.seen }

// propose finds the sectors that the rover's parts hide, in the scans of a rover that stands clear of other things.
func (m mounting) propose(scans []lidar.Scan) proposal {
	if len(scans) < leastScans {
		return proposal{note: fmt.Sprintf("none proposed: the sensor stopped after %d of its scans", len(scans))}
	}
	tallies := m.count(scans)
	own, dark := make([]bool, cells), make([]bool, cells)
	for c, t := range tallies {
		own[c], dark[c] = t.isOwn(), t.isDark()
	}
	// Mixed pixels lie a beam to either side of a part, and the beams' angles jitter.
	margin := int(math.Ceil((1 + nav.Degrees(scans[0].Step)) * cellsPerDegree))
	var hidden, shadows [360]bool
	for _, s := range spans(own) {
		s.widened(margin).mark(&hidden)
	}
	for _, s := range spans(dark) {
		if s.to-s.from <= widestPost*cellsPerDegree && litWithin(tallies, s.from-margin, s.from) && litWithin(tallies, s.to, s.to+margin) {
			s.widened(margin).mark(&hidden)
			s.widened(margin).mark(&shadows)
		}
	}
	masks := sectors(&hidden)
	left := func(c int) bool { return tallies[c].seen > 0 && !hidden[c/cellsPerDegree] }
	switch {
	case len(masks) == 0:
		return proposal{note: fmt.Sprintf("none needed: %d scans show no part of the rover", len(scans))}
	case !anyCell(0, cells, left) || len(masks) > maxMasks:
		return proposal{note: "none proposed: the view is hidden all round; uncover the sensor, and check origin_x, origin_y and the footprint"}
	}
	note := "if nothing stands within 10 cm of the rover, put the next line in this [[lidar]] table"
	if unsure := sectors(&shadows); len(unsure) > 0 {
		note += fmt.Sprintf("; %s gave no echo, as black things and glass do too: keep only what a part of the rover hides", asTOML(unsure))
	}
	return proposal{masks, note}
}

// count leaves the cells unseen that are outside the sensor's field, or outside the sector in use.
func (m mounting) count(scans []lidar.Scan) []tally {
	tallies, mount := make([]tally, cells), m.Mount()
	for c := range tallies {
		bearing, t := nav.Radians((float64(c)+0.5)/cellsPerDegree-180), &tallies[c]
		if !m.Covers(mount.Compose(nav.Pose{Yaw: bearing}).Advance(1, 0).Point) {
			continue
		}
		beam := mount.Compose(nav.Pose{Yaw: m.handedness * bearing})
		for _, s := range scans {
			turn := math.Mod(bearing-s.AngleMin+s.Step/2+4*math.Pi, 2*math.Pi)
			i := int(turn / s.Step)
			if i >= len(s.Ranges) {
				continue
			}
			t.seen++
			switch r := s.Ranges[i]; {
			case !(r >= leastRange && r <= s.RangeMax):
				t.dark++
			case m.body.Gap(beam.Advance(float64(r), 0).Point) <= bodySlack:
				t.own++
			case r < s.RangeMax/2: // a dark sector between far echoes is only the end of the range
				t.near++
			}
		}
	}
	return tallies
}

func anyCell(from, to int, is func(cell int) bool) bool {
	for c := from; c < to; c++ {
		if is((c%cells + cells) % cells) {
			return true
		}
	}
	return false
}

func litWithin(tallies []tally, from, to int) bool {
	return anyCell(from, to, func(c int) bool { return tallies[c].isLit() })
}

// A span is the places from one up to another. It may go round the end of its circle.
type span struct{ from, to int }

func spans(circle []bool) (all []span) {
	n := len(circle)
	if !slices.Contains(circle, false) {
		return []span{{0, n}}
	}
	for from := range n {
		if !circle[from] || circle[(from+n-1)%n] {
			continue
		}
		to := from
		for circle[to%n] {
			to++
		}
		all = append(all, span{from, to})
	}
	return all
}

func (s span) widened(by int) span { return span{s.from - by, s.to + by} }

// mark sets every degree that a span of cells touches.
func (s span) mark(degrees *[360]bool) {
	for c := s.from; c < s.to; c++ {
		degrees[(c%cells+cells)%cells/cellsPerDegree] = true
	}
}

// sectors writes one across the back like [170, 190].
func sectors(degrees *[360]bool) (all [][2]int) {
	for _, s := range spans(degrees[:]) {
		sector := [2]int{s.from - 180, s.to - 180}
		if sector[1] > 360 {
			sector[0], sector[1] = sector[0]-360, sector[1]-360
		}
		all = append(all, sector)
	}
	return all
}
