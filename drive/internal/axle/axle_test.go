package axle

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"roverd/drive"
)

func TestSpeedsAreCheckedAndKeepTheirCurve(t *testing.T) {
	a := New(drive.DefaultConfig(), 2000, [2]bool{})
	for _, c := range []struct {
		left, right float64
		limit       int32
		want        [2]int32
	}{
		{0.5, -0.25, 9999, [2]int32{-250, 500}},
		{1e300, 5e299, 9999, [2]int32{500, 1000}},
		{1, -0.5, 400, [2]int32{-200, 400}},
		{math.NaN(), 1, 9999, [2]int32{}},
		{1, math.Inf(-1), 9999, [2]int32{}},
	} {
		if got := a.Speeds(drive.Wheels{Left: c.left, Right: c.right}, 1000, c.limit); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestSwitchesActOnMotorAndEncoderTogether(t *testing.T) {
	for switches, want := range map[[3]bool][2]int32{
		{}:                   {-20, 10},
		{true, false, false}: {-10, 20},
		{false, true, false}: {-20, -10},
		{false, false, true}: {20, 10},
		{true, true, false}:  {10, 20},
	} {
		cfg := drive.DefaultConfig()
		cfg.SwapSides, cfg.InvertLeft, cfg.InvertRight = switches[0], switches[1], switches[2]
		a := New(cfg, cfg.CountsPerRev, [2]bool{true, false})
		got := a.Speeds(drive.Wheels{Left: 0.1, Right: 0.2}, 100, 100)
		left, right, err := a.Counts([2]uint32{uint32(got[0]), uint32(got[1])})
		if got != want || left != 10 || right != 20 || err != nil {
			t.Errorf("%v: speeds %v, counts %d and %d, %v", switches, got, left, right, err)
		}
	}
}

func TestCountsLoseNothingAcrossAWrap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg := drive.DefaultConfig()
		cfg.CountsPerRev = rapid.SampledFrom([]int{1, 28, 2000, 36000, 1e8}).Draw(t, "counts")
		a := New(cfg, 36000, [2]bool{true, false})
		at := rapid.SampledFrom([]int64{math.MinInt32 + 5, math.MaxInt32 - 5, 3}).Draw(t, "start")
		scale := func(n int64) uint32 { return uint32((n*int64(cfg.CountsPerRev) + 36000<<44) / 36000) }
		for _, step := range rapid.SliceOf(rapid.Int64Range(-300, 300)).Draw(t, "steps") {
			left, right, err := a.Counts([2]uint32{uint32(at), uint32(at)})
			if left != scale(at) || right != scale(-at) || err != nil {
				t.Fatalf("at %d: %d and %d, %v", at, left, right, err)
			}
			at += step
		}
	})
}

func TestResetIsToldFromDrivingThroughZero(t *testing.T) {
	for reset, counts := range map[string][]int32{"far": {90000, 90050, 3}, "near": {200, 200, 0}, "": {160, 80, 0, -80}} {
		a := New(drive.DefaultConfig(), 2000, [2]bool{})
		for i, n := range counts {
			_, _, err := a.Counts([2]uint32{7, uint32(n)})
			if (err != nil) != (reset != "" && i == 2) {
				t.Errorf("%v, reading %d: %v", counts, i, err)
			}
		}
	}
}
