package mapping_test

import (
	"testing"

	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/mapping"
)

func pose(x, y, yaw float64) nav.Pose { return nav.Pose{Point: nav.Point{X: x, Y: y}, Yaw: yaw} }

func build(t testing.TB, scans []mapping.Scan) ([]nav.Pose, *grid.Map) {
	t.Helper()
	poses, err := mapping.Solve(t.Context(), scans, nil)
	if err != nil {
		t.Fatal(err)
	}
	m, err := mapping.Draw(scans, poses, 0.05)
	if err != nil {
		t.Fatal(err)
	}
	return poses, m
}
