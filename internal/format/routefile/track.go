package routefile

import (
	"fmt"
	"slices"
	"strings"

	"roverd/internal/format/textfile"
	"roverd/nav"
	"roverd/nav/route"
)

// A track is the content of one waypoint file.
type track struct {
	path       string
	waypoints  []route.Waypoint
	fixes      []fix // one for each waypoint, or none
	geographic bool  // the file has no x and y, so the waypoints have no position until projected
}

func degreeAliases() map[string]string {
	return map[string]string{"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude"}
}

func parseTrack(path, text string) (*track, error) {
	table, err := textfile.ParseTable(path, text, textfile.Layout{
		MaxRows: maxWaypoints,
		Needs:   [][]string{{"x", "y"}, {"latitude", "longitude"}},
		Aliases: degreeAliases(),
		Vital:   []string{"line_is_stop", "signal_is_stop", "isnot_skipnum", "left_is_open", "right_is_open"},
	})
	if err != nil {
		return nil, err
	}
	if table.Has("x") != table.Has("y") {
		return nil, fmt.Errorf("%s: has only one of the columns x and y", path)
	}
	t := &track{path: path, geographic: !table.Has("x")}
	err = table.Each(func(row *textfile.Row) {
		w := readFlags(row)
		if t.geographic {
			t.fixes = append(t.fixes, readFix(row))
		} else {
			w.Point = readPoint(row)
			if f, ok := optionalFix(row); ok {
				t.fixes = append(t.fixes, f)
			}
		}
		t.waypoints = append(t.waypoints, w)
	})
	switch {
	case err != nil:
		return nil, err
	case len(t.waypoints) == 0:
		return nil, fmt.Errorf("%s: has no waypoints", path)
	case isTotal(t.waypoints[len(t.waypoints)-1].Label):
		return nil, fmt.Errorf("%s: the last row, %q, looks like a spreadsheet's total and not a place: delete or rename it",
			path, t.waypoints[len(t.waypoints)-1].Label)
	case len(t.fixes) != len(t.waypoints):
		t.fixes = nil
	}
	return t, nil
}

func isTotal(label string) bool {
	words := []string{"total", "totals", "grand total", "sum", "summe", "gesamt", "合計", "総計"}
	return slices.Contains(words, strings.ToLower(strings.TrimSuffix(label, ":")))
}

func readFlags(row *textfile.Row) route.Waypoint {
	line, signal := row.Flag("line_is_stop"), row.Flag("signal_is_stop")
	return route.Waypoint{
		Label:     textfile.FromText(row.Text("label")),
		Stop:      line || signal,
		NoSkip:    row.Flag("isnot_skipnum"),
		LeftOpen:  row.NumberOrZero("left_is_open", 0, maxOpen),
		RightOpen: row.NumberOrZero("right_is_open", 0, maxOpen),
	}
}

func readPoint(row *textfile.Row) nav.Point {
	return nav.Point{X: row.Number("x", -maxCoordinate, maxCoordinate), Y: row.Number("y", -maxCoordinate, maxCoordinate)}
}

func readFix(row *textfile.Row) fix {
	return fix{lat: row.Number("latitude", -90, 90), lon: row.Number("longitude", -180, 180)}
}

// optionalFix reads a latitude and longitude that may be missing or nan.
func optionalFix(row *textfile.Row) (fix, bool) {
	lat, hasLat := textfile.ParseNumber(row.Text("latitude"))
	lon, hasLon := textfile.ParseNumber(row.Text("longitude"))
	return fix{lat, lon}, hasLat && hasLon
}

// project places the waypoints in metres east and north of origin.
func (t *track) project(origin fix) error {
	for i, f := range t.fixes {
		if d := f.dist(origin); d > maxProjectionRange {
			return fmt.Errorf("%s: waypoint %d, at latitude %v and longitude %v, is %.0f km from the first, beyond the limit of %d km",
				t.path, i+1, f.lat, f.lon, d/1000, maxProjectionRange/1000)
		}
		t.waypoints[i].Point = f.eastNorth(origin)
	}
	return nil
}

// Reversed returns the waypoints as they are met when driving the other way.
func Reversed(waypoints []route.Waypoint) []route.Waypoint {
	back := slices.Clone(waypoints)
	slices.Reverse(back)
	for i := range back {
		back[i].LeftOpen, back[i].RightOpen = back[i].RightOpen, back[i].LeftOpen
	}
	return back
}
