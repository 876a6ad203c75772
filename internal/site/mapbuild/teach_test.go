package mapbuild_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"roverd/internal/format/laserlog"
	"roverd/internal/format/routefile"
	"roverd/internal/site/mapbuild"
	"roverd/nav"
)

// A leg is driven, then marked if it has a mark.
type leg struct {
	metres, degrees float64
	mark            string
}

func taught(legs ...leg) []mapbuild.Waypoint {
	const scans = 200
	poses, marks := []nav.Pose{{}}, []laserlog.Mark(nil)
	for _, l := range legs {
		for range scans {
			poses = append(poses, poses[len(poses)-1].Advance(l.metres/scans, nav.Radians(l.degrees)/scans))
		}
		if l.mark != "" {
			marks = append(marks, laserlog.Mark{Text: l.mark, Scan: len(poses) - 1})
		}
	}
	for i := range poses {
		poses[i].X += 0.005 * math.Sin(float64(i))
	}
	return mapbuild.TeachRoute(poses, marks)
}

func TestOnlyStandsAndSmallReversalsGo(t *testing.T) {
	for name, c := range map[string]struct {
		legs   []leg
		metres float64
	}{
		"a stand":           {[]leg{{metres: 2}, {}, {degrees: 90}, {metres: 2}}, 4},
		"a reversal":        {[]leg{{metres: 2}, {metres: -0.6}, {metres: 2}}, 3.4},
		"an overshot turn":  {[]leg{{metres: 2}, {metres: -0.6}, {degrees: 90}, {metres: 2}}, 3.4},
		"back to a mark":    {[]leg{{metres: 2}, {metres: -0.6, mark: "a"}, {metres: 2}}, 3.4},
		"back from a mark":  {[]leg{{metres: 2, mark: "a"}, {metres: -0.6}, {metres: 2}}, 3.4},
		"a marked bay":      {[]leg{{metres: 2, mark: "a"}, {metres: -0.6}, {degrees: 90}, {metres: 2}}, 4.6},
		"a long reversal":   {[]leg{{metres: 3}, {metres: -2}}, 5},
		"there and back":    {[]leg{{metres: 3}, {degrees: 180}, {metres: 3}}, 6},
		"back at the start": {[]leg{{metres: -0.5}, {degrees: 90}, {metres: 2}}, 2.5},
	} {
		route, metres := taught(c.legs...), 0.0
		for i := 1; i < len(route); i++ {
			metres += route[i].Dist(route[i-1].Point)
		}
		if math.Abs(metres-c.metres) > 0.2 || float64(len(route)) > 4*c.metres+5 {
			t.Errorf("%s: %.2f m in %d waypoints, want %.1f m", name, metres, len(route), c.metres)
		}
	}
}

func TestMarksReadBackAsLabels(t *testing.T) {
	var text bytes.Buffer
	route := taught(leg{mark: "# home"}, leg{metres: 1, mark: `bay; "2", left`}, leg{mark: "=1+1"}, leg{metres: 1, mark: "Total"})
	path := filepath.Join(t.TempDir(), "route.csv")
	if err := mapbuild.WriteRoute(&text, route); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, text.Bytes(), 0o644); err != nil {
		t.Fatal(err)
	}
	network, err := routefile.Read(path)
	var labels []string
	for _, w := range network.List {
		if w.Label != "" {
			labels = append(labels, w.Label)
		}
	}
	if err != nil || !slices.Equal(labels, []string{"# home", `bay; "2", left`, "=1+1", "Total"}) {
		t.Errorf("%q, %v, from\n%s", labels, err, &text)
	}
}
