package guard_test

import (
	"testing"

	"roverd/nav"
	"roverd/nav/guard"
)

func TestOnlyACreepComesCloseAndOnlyToTheCharger(t *testing.T) {
	const creep = guard.DockingSpeed
	near := guard.Charger{Docked: nav.Pose{Point: nav.Point{X: 0.01}}, Inwards: 1}
	touch, backwards, distant := near, guard.Charger{Inwards: -1, Touch: true}, near
	touch.Touch = true
	distant.Docked.X, distant.Touch = 0.4, true
	for name, c := range map[string]struct {
		charger  guard.Charger
		obstacle nav.Point
		speed    float64
		allowed  bool
	}{
		"no charger":                {guard.Charger{}, nav.Point{X: 0.228}, creep, false},
		"close to it":               {near, nav.Point{X: 0.228}, creep, true},
		"too close":                 {near, nav.Point{X: 0.212}, creep, false},
		"touching it":               {touch, nav.Point{X: 0.2}, creep, true},
		"touching it at speed":      {touch, nav.Point{X: 0.22}, 0.1, false},
		"a foot before the charger": {distant, nav.Point{X: 0.228}, creep, false},
		"a foot behind the rover":   {touch, nav.Point{X: -0.228}, -creep, false},
		"backing in":                {backwards, nav.Point{X: -0.2}, -creep, true},
	} {
		want := nav.Twist{V: c.speed}
		s := situation(want, c.obstacle)
		s.Charger = c.charger
		if got, verdict := newGuard().Limit(want, &s); (got == want) != c.allowed {
			t.Errorf("%s: %v, %s", name, got, verdict)
		}
	}
}
