package guard_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"roverd/nav"
	"roverd/nav/guard"
)

const tick = 0.02

func situation(moving nav.Twist, obstacles ...nav.Point) guard.Situation {
	return guard.Situation{Obstacles: obstacles, Sight: 8, ScanAge: 0.1, Moving: moving, Commanded: moving, Delay: 0.1, Tick: tick}
}

func newGuard() *guard.Guard { return guard.New(nav.DefaultFootprint(), nav.DefaultLimits()) }

func TestDoubtGivesZero(t *testing.T) {
	ahead := nav.Twist{V: 0.5}
	for name, c := range map[string]struct {
		spoil func(*guard.Situation, *nav.Twist)
		want  guard.Verdict
	}{
		"button":       {func(s *guard.Situation, _ *nav.Twist) { s.StopButton = true }, guard.StopButton},
		"old scan":     {func(s *guard.Situation, _ *nav.Twist) { s.ScanAge = 0.46 }, guard.StaleScan},
		"no scan":      {func(s *guard.Situation, _ *nav.Twist) { s.ScanAge = math.Inf(1) }, guard.StaleScan},
		"NaN age":      {func(s *guard.Situation, _ *nav.Twist) { s.ScanAge = math.NaN() }, guard.StaleScan},
		"old odometry": {func(s *guard.Situation, _ *nav.Twist) { s.OdometryAge = 0.31 }, guard.StaleOdometry},
		"NaN command":  {func(_ *guard.Situation, w *nav.Twist) { w.W = math.NaN() }, guard.NotFinite},
		"NaN speed":    {func(s *guard.Situation, _ *nav.Twist) { s.Moving.V = math.NaN() }, guard.NotFinite},
		"NaN point":    {func(s *guard.Situation, _ *nav.Twist) { s.Obstacles = []nav.Point{{Y: math.NaN()}} }, guard.NotFinite},
		"short sight":  {func(s *guard.Situation, _ *nav.Twist) { s.Sight = 0.4 }, guard.Blocked},
	} {
		s, want := situation(ahead), ahead
		if got, verdict := newGuard().Limit(want, &s); got != ahead || verdict != guard.Clear {
			t.Fatalf("with nothing wrong: %v, %s", got, verdict)
		}
		c.spoil(&s, &want)
		if got, verdict := newGuard().Limit(want, &s); got != (nav.Twist{}) || verdict != c.want {
			t.Errorf("%s: %v, %s", name, got, verdict)
		}
	}
}

func TestEveryDirectionIsChecked(t *testing.T) {
	for name, c := range map[string]struct {
		obstacle nav.Point
		want     nav.Twist
		allowed  bool
	}{
		"into a point ahead":       {nav.Point{X: 0.225}, nav.Twist{V: 0.1}, false},
		"away from a point ahead":  {nav.Point{X: 0.205}, nav.Twist{V: -0.1}, true},
		"into a point behind":      {nav.Point{X: -0.225}, nav.Twist{V: -0.1}, false},
		"away from a point behind": {nav.Point{X: -0.205}, nav.Twist{V: 0.1}, true},
		"swinging the nose in":     {nav.Point{X: 0.18, Y: 0.225}, nav.Twist{W: 0.5}, false},
		"swinging the tail in":     {nav.Point{X: -0.18, Y: 0.225}, nav.Twist{W: -0.5}, false},
		"swinging the nose away":   {nav.Point{X: 0.18, Y: 0.225}, nav.Twist{W: -0.5}, true},
		"sliding past":             {nav.Point{Y: 0.21}, nav.Twist{V: 0.1}, true},
	} {
		s := situation(nav.Twist{}, c.obstacle)
		if got, _ := newGuard().Limit(c.want, &s); (got != nav.Twist{}) != c.allowed {
			t.Errorf("%s: the command is %v", name, got)
		}
	}
}

func TestMarginGrowsWithSpeedAndAge(t *testing.T) {
	verdict := func(speed, age float64, p nav.Point) guard.Verdict {
		s := situation(nav.Twist{V: speed}, p)
		s.ScanAge = age
		_, v := newGuard().Limit(s.Moving, &s)
		return v
	}
	beside, ahead := nav.Point{X: 0.25, Y: 0.24}, nav.Point{X: 1.05}
	if verdict(0.1, 0, beside) != guard.Clear || verdict(1, 0, beside) == guard.Clear {
		t.Error("a gap of 4 cm should do at a creep, and not at speed")
	}
	if verdict(1, 0, ahead) != guard.Clear || verdict(1, 0.4, ahead) == guard.Clear {
		t.Error("an old scan should need more room than a fresh one")
	}
}

func TestRecklessDriverNeverTouchesAnything(t *testing.T) {
	driven := 0.0
	rapid.Check(t, func(t *rapid.T) {
		in := func(lo, hi float64) float64 { return rapid.Float64Range(lo, hi).Draw(t, "") }
		body := nav.Footprint{Width: in(0.2, 0.8), Front: in(0.1, 0.7), Rear: in(0.1, 0.7)}
		limits := nav.Limits{Speed: in(0.3, 2), Turn: in(0.5, 4), Accel: in(0.3, 3), TurnAccel: in(1, 8)}
		late := rapid.IntRange(0, 15).Draw(t, "late")
		var world []nav.Point
		for i := range 40 {
			world = append(world, nav.Pose{Yaw: float64(i)}.Advance(body.Radius()+in(0.05, 3), 0).Point)
		}
		g, ramped := guard.New(body, limits), make([]nav.Twist, late)
		s := guard.Situation{Obstacles: make([]nav.Point, len(world)), Sight: 50, Delay: float64(late) * tick, Tick: tick}
		var pose nav.Pose
		var want nav.Twist
		for i := range 400 {
			if i%50 == 0 {
				want = nav.Twist{V: in(-2, 2), W: in(-4, 4)}
			}
			for j, p := range world {
				if s.Obstacles[j] = pose.Frame().Inner(p); body.Gap(s.Obstacles[j]) < 0.005 {
					t.Fatalf("tick %d: the gap is %g", i, body.Gap(s.Obstacles[j]))
				}
			}
			s.Pending = nav.Pose{}
			for _, waiting := range ramped[i:] {
				s.Pending = s.Pending.Advance(waiting.V*tick, waiting.W*tick)
			}
			command, _ := g.Limit(want, &s)
			s.Commanded = limits.Approach(s.Commanded, command, tick)
			ramped = append(ramped, s.Commanded)
			s.Moving = ramped[i]
			pose = pose.Advance(s.Moving.V*tick, s.Moving.W*tick)
			driven += math.Abs(s.Moving.V * tick)
		}
	})
	if driven < 10 {
		t.Fatalf("all the rovers together drove only %.1f m", driven)
	}
}

func TestOnlyARoverThatIsLeavingAWallMayComeNearer(t *testing.T) {
	for heading, want := range map[float64]bool{0: true, -0.2: false} {
		corner := nav.Pose{Yaw: heading}.Frame().Outer(nav.Point{X: 0.2, Y: -0.2})
		var wall []nav.Point
		for x := -1.0; x < 1; x += 0.025 {
			wall = append(wall, nav.Pose{Yaw: heading}.Frame().Inner(nav.Point{X: x, Y: corner.Y - 0.022}))
		}
		if got := newGuard().Room(wall, 0.04, 0.004) == 1; got != want {
			t.Errorf("heading %g: has room %v", heading, got)
		}
	}
}

func TestTheFiltersLatencyLengthensTheStop(t *testing.T) {
	ahead := nav.Twist{V: 1}
	s := situation(ahead, nav.Point{X: 1.1})
	if _, verdict := newGuard().Limit(ahead, &s); verdict != guard.Clear {
		t.Fatalf("with no latency: %s", verdict)
	}
	s.Latency = 0.2
	if got, verdict := newGuard().Limit(ahead, &s); got.V >= ahead.V {
		t.Errorf("with latency: %v, %s", got, verdict)
	}
}

func TestSuspectSlowsTheRoverButDoesNotStopIt(t *testing.T) {
	g, motion := newGuard(), nav.Twist{V: 1}
	for range 100 {
		s := situation(motion)
		s.Suspects = []nav.Point{{X: 0.25}}
		motion, _ = g.Limit(nav.Twist{V: 1}, &s)
	}
	if motion.V < guard.Creep || motion.V > 3*guard.Creep {
		t.Errorf("it drives on at %v m/s", motion.V)
	}
}
