package drive_test

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"roverd/drive"
	"roverd/nav"
)

const tick = 20 * time.Millisecond

func TestLeftTurnRunsTheRightWheelFaster(t *testing.T) {
	c := drive.DefaultConfig()
	c.TreadWidth = 0.5
	if got := c.Wheels(nav.Twist{V: 0.5, W: 1}); got != (drive.Wheels{Left: 0.25, Right: 0.75}) {
		t.Fatal(got)
	}
}

func TestFeasibleKeepsTheCurvature(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drive.DefaultConfig()
		want := nav.Twist{V: rapid.Float64Range(-5, 5).Draw(t, "v"), W: rapid.Float64Range(-9, 9).Draw(t, "w")}
		got := c.Feasible(want)
		w := c.Wheels(got)
		used := max(math.Abs(w.Left)/c.Speed, math.Abs(w.Right)/c.Speed, math.Abs(got.W)/c.Turn)
		if used > 1+1e-9 || got != want && used < 1-1e-9 || math.Abs(got.V*want.W-got.W*want.V) > 1e-9 {
			t.Fatalf("%v became %v", want, got)
		}
	})
}

// roll feeds odometry the readings of a steady motion that starts at the given counts.
func roll(o *drive.Odometry, from drive.Reading, twist nav.Twist, ticks int) drive.Reading {
	c, r := drive.DefaultConfig(), from
	wheels := c.Wheels(twist)
	for i := range ticks + 1 {
		seconds := float64(i) * tick.Seconds()
		r.At = from.At + time.Duration(i)*tick
		r.Left = from.Left + uint32(int64(math.Round(wheels.Left*seconds/c.MetresPerCount())))
		r.Right = from.Right + uint32(int64(math.Round(wheels.Right*seconds/c.MetresPerCount())))
		o.Update(r)
	}
	return r
}

func near(t *testing.T, got nav.Pose, x, y, yaw float64) {
	t.Helper()
	if got.Dist(nav.Point{X: x, Y: y}) > 0.002 || math.Abs(got.Yaw-yaw) > 0.002 {
		t.Fatalf("the pose is %+v, want (%g, %g, %g)", got, x, y, yaw)
	}
}

func TestOdometryFollowsAnArc(t *testing.T) {
	o := drive.NewOdometry(drive.DefaultConfig())
	roll(o, drive.Reading{}, nav.Twist{V: 0.5, W: 0.5}, 100)
	near(t, o.Pose(), math.Sin(1), 1-math.Cos(1), 1)
	near(t, o.PoseAt(1610*time.Millisecond), math.Sin(0.805), 1-math.Cos(0.805), 0.805)
	if got := o.Twist(); math.Abs(got.V-0.5) > 0.01 || math.Abs(got.W-0.5) > 0.04 {
		t.Fatalf("the speeds are %+v", got)
	}
}

func TestCounterThatWrapsOrResetsGivesNoJump(t *testing.T) {
	o := drive.NewOdometry(drive.DefaultConfig())
	last := roll(o, drive.Reading{Left: 100, Right: 200}, nav.Twist{V: -0.5}, 100)
	near(t, o.Pose(), -1, 0, 0)
	last = roll(o, drive.Reading{At: last.At + tick}, nav.Twist{V: 0.5}, 50) // reset, unannounced
	near(t, o.Pose(), -0.5, 0, 0)
	roll(o, drive.Reading{At: last.At + time.Minute, Session: 1}, nav.Twist{V: 0.5}, 50)
	near(t, o.Pose(), 0, 0, 0)
}

func TestResponseMeasuresTheDelay(t *testing.T) {
	c := drive.DefaultConfig()
	for late, want := range map[int]float64{1: c.Delay, 15: 0.32, 30: 0.62} {
		r := drive.NewResponse(c, tick.Seconds())
		history := make([]nav.Twist, late)
		for range 100 {
			r.Update(nav.Twist{V: 0.8}, history[len(history)-late])
			history = append(history, r.Commanded())
		}
		if math.Abs(r.Delay()-want) > 1.5*tick.Seconds() {
			t.Errorf("wheels %d ticks late: the delay is %g s, want %g", late, r.Delay(), want)
		}
	}
}

func TestTravelWhileOutOfTouchIsKeptUnlessTheCountsWereReset(t *testing.T) {
	cfg := drive.DefaultConfig()
	counts := func(metres float64) uint32 { return uint32(metres / cfg.MetresPerCount()) }
	for back, want := range map[float64]float64{1.2: 1.2, 0: 1, 5: 1} {
		o := drive.NewOdometry(cfg)
		for i := range 101 {
			at := counts(float64(i) / 100)
			o.Update(drive.Reading{At: time.Duration(i) * 20 * time.Millisecond, Left: at, Right: at})
		}
		o.Update(drive.Reading{At: 5 * time.Second, Left: counts(back), Right: counts(back), Session: 1})
		if got := o.Pose().X; math.Abs(got-want) > 0.001 {
			t.Errorf("back with counts for %g m: at %.3f m", back, got)
		}
	}
}

func TestDamagedResponseIsRefused(t *testing.T) {
	for _, data := range []string{
		`{"Expected": [], "Misfit": []}`,
		`{"Expected": [{}, {"v": 1}, {}], "Misfit": [0]}`,
		`{"Expected": [{}, {}], "Misfit": [0, 0], "Lag": 9}`,
		`{"Expected": [{}, {}], "Misfit": [0, 0], "Lag": -1}`,
	} {
		r := drive.NewResponse(drive.DefaultConfig(), tick.Seconds())
		if r.UnmarshalJSON([]byte(data)) == nil {
			t.Errorf("%s was taken", data)
		}
		r.Pending()
		if r.Update(nav.Twist{V: 1}, nav.Twist{}); r.Commanded().V <= 0 {
			t.Errorf("after %s it does not follow a command", data)
		}
	}
}
