package nav_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"roverd/nav"
)

func TestRelativeUndoesCompose(t *testing.T) {
	pose := rapid.Custom(func(t *rapid.T) nav.Pose {
		n := rapid.Float64Range(-50, 50)
		return nav.Pose{Point: nav.Point{X: n.Draw(t, "x"), Y: n.Draw(t, "y")}, Yaw: n.Draw(t, "yaw")}
	})
	rapid.Check(t, func(t *rapid.T) {
		a, b := pose.Draw(t, "a"), pose.Draw(t, "b")
		if got := a.Relative(a.Compose(b)); got.Dist(b.Point) > 1e-9 || math.Abs(nav.WrapAngle(got.Yaw-b.Yaw)) > 1e-9 {
			t.Fatal(got)
		}
	})
}

func TestQuarterCircleToTheLeft(t *testing.T) {
	if got := (nav.Pose{}).Advance(math.Pi, math.Pi/2); got.Dist(nav.Point{X: 2, Y: 2}) > 1e-12 || got.Yaw != math.Pi/2 {
		t.Fatal(got)
	}
}

func TestGapIsMeasuredFromTheOutline(t *testing.T) {
	body := nav.Footprint{Width: 0.4, Front: 0.1, Rear: 0.6}
	for p, want := range map[nav.Point]float64{
		{X: 1}: 0.9, {X: -1}: 0.4, {X: -0.5, Y: -0.5}: 0.3, {X: 0.4, Y: 0.6}: 0.5, {}: -0.1,
	} {
		if got := body.Gap(p); math.Abs(got-want) > 1e-12 {
			t.Errorf("the gap to %v is %g, want %g", p, got, want)
		}
	}
}

func TestPolygonWithANotch(t *testing.T) {
	ell := nav.Polygon{{}, {X: 4}, {X: 4, Y: 1}, {X: 1, Y: 1}, {X: 1, Y: 4}, {Y: 4}}
	for p, want := range map[nav.Point]float64{{X: 3, Y: 0.5}: 0, {X: 3, Y: 3}: 2, {X: -1, Y: 1}: 1} {
		if got := ell.Dist(p); got != want {
			t.Errorf("the distance to %v is %g, want %g", p, got, want)
		}
	}
}

func TestBrakingKeepsToTheArc(t *testing.T) {
	got := nav.DefaultLimits().Approach(nav.Twist{V: 1, W: 0.5}, nav.Twist{}, 0.1)
	if math.Abs(got.V-0.9) > 1e-12 || math.Abs(got.W-0.45) > 1e-12 {
		t.Fatal(got)
	}
}
