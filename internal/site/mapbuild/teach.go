package mapbuild

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"roverd/internal/format/laserlog"
	"roverd/internal/format/textfile"
	"roverd/nav"
)

// Distances in metres.
const (
	minStep       = 0.05 // a shorter step counts as standing still, or turning on the spot
	smallReversal = 1.0
	sameTrack     = 0.1
	spacing       = 0.25 // of the waypoints
)

// A Waypoint is a point of the track, with the marks that were made there.
type Waypoint struct {
	nav.Point
	Labels []string

	backwards bool // the rover reversed to it
}

// TeachRoute returns the track through poses, without its stops and small reversals.
// There is a pose for each scan, and at least one; the marks are in order.
func TeachRoute(poses []nav.Pose, marks []laserlog.Mark) []Waypoint {
	track := withoutReversals(withoutStops(poses, marks))
	var route []Waypoint
	for i, w := range track {
		if i == 0 || i == len(track)-1 || w.Labels != nil || w.backwards != track[i+1].backwards ||
			w.Dist(route[len(route)-1].Point) >= spacing || turnsBack(track[i-1].Point, w.Point, track[i+1].Point) {
			route = append(route, w)
		}
	}
	return route
}

func turnsBack(from, at, to nav.Point) bool { return at.Sub(from).Dot(to.Sub(at)) < 0 }

func withoutStops(poses []nav.Pose, marks []laserlog.Mark) []Waypoint {
	track := []Waypoint{{Point: poses[0].Point}}
	for i, pose := range poses {
		if step := pose.Sub(track[len(track)-1].Point); step.Norm() >= minStep {
			track = append(track, Waypoint{Point: pose.Point, backwards: step.Dot(pose.Frame().Ahead) < 0})
		}
		here := &track[len(track)-1]
		for ; len(marks) > 0 && marks[0].Scan <= i; marks = marks[1:] {
			if !slices.Contains(here.Labels, marks[0].Text) {
				here.Point, here.Labels = pose.Point, append(here.Labels, marks[0].Text)
			}
		}
	}
	return track
}

// withoutReversals removes each stretch that the rover reversed over, unless it is long or has a mark on it.
func withoutReversals(track []Waypoint) []Waypoint {
	kept := []Waypoint{track[0]}
	for i := 1; i < len(track); {
		end, metres := i, 0.0
		for end < len(track) && track[end].backwards && (end == i || track[end-1].Labels == nil) {
			metres, end = metres+track[end].Dist(track[end-1].Point), end+1
		}
		if end == i || metres > smallReversal {
			end = max(end, i+1)
			kept, i = append(kept, track[i:end]...), end
			continue
		}
		rest, back := track[end-1], nearest(kept, track[end-1].Point, metres)
		rest.backwards, i = false, end
		switch retraced := kept[back:]; {
		case rest.Labels == nil && end < len(track) && slices.ContainsFunc(retraced, labelled):
			// Keep the first pass, which has the mark, and drop the second.
			for i < len(track)-1 && track[i].Labels == nil && beside(retraced, track[i].Point) {
				i++
			}
		case slices.ContainsFunc(retraced, labelled):
			kept = append(kept, rest)
		default:
			kept = append(kept[:max(back, 1)], rest)
		}
	}
	return kept
}

func labelled(w Waypoint) bool { return w.Labels != nil }

func beside(track []Waypoint, p nav.Point) bool {
	return slices.ContainsFunc(track, func(w Waypoint) bool { return w.Dist(p) <= sameTrack })
}

// nearest returns the index of the waypoint nearest to p, among those of the track's last metres.
func nearest(track []Waypoint, p nav.Point, metres float64) int {
	best := len(track) - 1
	for i := best - 1; i >= 0 && metres > -minStep; i-- {
		metres -= track[i].Dist(track[i+1].Point)
		if track[i].Dist(p) < track[best].Dist(p) {
			best = i
		}
	}
	return best
}

// WriteRoute writes a waypoint file. A waypoint with several labels gets a row for each.
func WriteRoute(w io.Writer, route []Waypoint) error {
	rows := [][]string{{"x", "y", "label"}}
	add := func(p nav.Point, label string) {
		rows = append(rows, []string{strconv.FormatFloat(p.X, 'f', 3, 64), strconv.FormatFloat(p.Y, 'f', 3, 64), textfile.AsText(label)})
	}
	for i, waypoint := range route {
		for _, label := range waypoint.Labels {
			add(waypoint.Point, label)
		}
		// The last row has no label, since one such as "Total" would be refused as a spreadsheet's.
		if waypoint.Labels == nil || i == len(route)-1 {
			add(waypoint.Point, "")
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
