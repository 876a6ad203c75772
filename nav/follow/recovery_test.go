package follow_test

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"roverd/nav"
	"roverd/nav/follow"
	"roverd/nav/guard"
	"roverd/nav/route"
)

// A backer is a cart that keeps a trail, scans a world of points, and can back off. Its rear is blind unless a test says otherwise.
type backer struct {
	*cart
	world  []nav.Point
	jammed bool // the wheels do not turn
}

func newBacker(cfg follow.Config) *backer {
	return &backer{cart: newCart(cfg, 2, nav.Point{}, nav.Point{X: 10})}
}

func (b *backer) sense() {
	v := &b.view
	v.Now += time.Duration(tick * float64(time.Second))
	v.Pose, v.Odometry, v.Obstacles = b.pose, b.pose, v.Obstacles[:0]
	for _, p := range b.world {
		v.Obstacles = append(v.Obstacles, b.pose.Frame().Inner(p))
	}
	v.Fresh, v.NewScan = len(b.world), v.Now%(100*time.Millisecond) == 0
	b.Observe(v)
}

// roll obeys want for one tick.
func (b *backer) roll(want nav.Twist) {
	v := &b.view
	v.Commanded = nav.DefaultLimits().Approach(v.Commanded, want, tick)
	b.sent = append(b.sent, v.Commanded)
	if v.Moving, b.sent = b.sent[0], b.sent[1:]; b.jammed {
		v.Moving = nav.Twist{}
	}
	b.pose, v.Pending = b.pose.Advance(v.Moving.V*tick, v.Moving.W*tick), nav.Pose{}
	for _, t := range b.sent {
		v.Pending = v.Pending.Advance(t.V*tick, t.W*tick)
	}
}

// hold keeps a command up for a time, as an operator would.
func (b *backer) hold(want nav.Twist, seconds float64) {
	for range int(math.Round(seconds / tick)) {
		b.sense()
		b.roll(want)
	}
}

// followTo follows the route until the axle has passed x, and brakes. It returns the track.
func (b *backer) followTo(t *testing.T, x float64) (track []nav.Pose) {
	t.Helper()
	for b.pose.X < x {
		b.sense()
		want, verdict := b.Step(&b.view)
		if verdict != follow.Driving {
			t.Fatalf("%s at %+v", verdict, b.pose)
		}
		b.roll(want)
		track = append(track, b.pose)
	}
	for range 50 {
		b.hold(nav.Twist{}, tick)
		track = append(track, b.pose)
	}
	return track
}

// scan shows the follower one scan of points in the rover's frame, without moving.
func (b *backer) scan(points ...nav.Point) {
	b.sense()
	b.view.Obstacles, b.view.Fresh, b.view.NewScan = points, len(points), true
	b.Step(&b.view)
}

// backOff runs a whole recovery, and returns why it ended and its track.
func (b *backer) backOff(t *testing.T, attempt int) (follow.Exit, []nav.Pose) {
	t.Helper()
	b.sense()
	b.BeginRecovery(attempt, &b.view)
	var track []nav.Pose
	for range 3000 {
		want, exit := b.Reverse(&b.view)
		if exit != "" {
			if !b.view.AtRest() {
				t.Errorf("%s while moving at %+v", exit, b.view.Moving)
			}
			return exit, track
		}
		if want.V > 0 || math.Abs(want.W) > 0.5 {
			t.Fatalf("backs off with %+v", want)
		}
		b.roll(want)
		b.sense()
		track = append(track, b.pose)
	}
	t.Fatalf("still backing off, at %+v", b.pose)
	return "", nil
}

func offTrack(p nav.Point, track []nav.Pose) float64 {
	least := math.Inf(1)
	for _, q := range track {
		least = min(least, p.Dist(q.Point))
	}
	return least
}

// The default footprint's bumper is at x = 0.2, and its sides at y = ±0.2.
func TestWhichPointsTriggerRecovery(t *testing.T) {
	for name, c := range map[string]struct {
		point nav.Point
		want  bool
	}{
		"straight ahead":               {nav.Point{X: 0.35}, true},
		"at the bumper's left corner":  {nav.Point{X: 0.21, Y: 0.2}, true},
		"at the bumper's right corner": {nav.Point{X: 0.21, Y: -0.2}, true},
		"within the side margin":       {nav.Point{X: 0.3, Y: 0.22}, true},
		"just near enough":             {nav.Point{X: 0.399}, true},
		"just too far":                 {nav.Point{X: 0.401}, false},
		"clear of the corridor":        {nav.Point{X: 0.3, Y: 0.24}, false},
		"behind":                       {nav.Point{X: -0.3}, false},
		"inside the footprint":         {nav.Point{X: 0.1}, false},
		"inside the footprint's nose":  {nav.Point{X: 0.199, Y: 0.19}, false},
	} {
		b, ever := newBacker(follow.DefaultConfig()), false
		for range 20 {
			b.scan(c.point)
			ever = ever || b.Triggered()
		}
		if ever != c.want {
			t.Errorf("%s: triggered is %v", name, ever)
		}
	}
}

func TestFiveScansInARowTrigger(t *testing.T) {
	b, near := newBacker(follow.DefaultConfig()), nav.Point{X: 0.35}
	for range 3 {
		b.scan() // a clear one starts the count again
		for scan := 1; scan <= 4; scan++ {
			b.scan(near)
			for b.view.NewScan = false; b.view.Now%(200*time.Millisecond) != 0; b.view.Now += 20 * time.Millisecond {
				b.Step(&b.view)
			}
			if b.Triggered() {
				t.Fatalf("triggered by %d scans and the ticks between them", scan)
			}
		}
	}
	if b.scan(near); !b.Triggered() {
		t.Error("five scans do not trigger")
	}
}

func TestRememberedPointsDoNotTrigger(t *testing.T) {
	b := newBacker(follow.DefaultConfig())
	b.view.Obstacles, b.view.Fresh, b.view.NewScan = []nav.Point{{X: 1, Y: 2}, {X: 0.35}}, 1, true
	for range 20 {
		if b.Step(&b.view); b.Triggered() {
			t.Fatal("triggered")
		}
	}
}

func TestWallBeyondAHaltDoesNotTrigger(t *testing.T) {
	for want, waypoints := range map[follow.Verdict][]route.Waypoint{
		follow.Arrived:  {{}, {Point: nav.Point{X: 2}}},
		follow.StopLine: {{}, {Point: nav.Point{X: 2}, Stop: true}, {Point: nav.Point{X: 4}}},
	} {
		b, verdict := newBacker(follow.DefaultConfig()), follow.Driving
		b.Follow(waypoints)
		for y := -1.0; y <= 1; y += 0.02 {
			b.world = append(b.world, nav.Point{X: 2.26, Y: y})
		}
		for verdict == follow.Driving {
			var command nav.Twist
			b.sense()
			if command, verdict = b.Step(&b.view); b.Triggered() {
				t.Fatalf("triggered at %+v", b.pose)
			}
			b.roll(command)
		}
		if verdict != want || b.pose.X < 1.95 {
			t.Errorf("%s at %+v", verdict, b.pose)
		}
	}
}

func TestRecoveryCanBeTurnedOff(t *testing.T) {
	for _, enabled := range []bool{true, false} {
		cfg := follow.DefaultConfig()
		cfg.RecoveryEnabled = enabled
		b := newBacker(cfg)
		b.followTo(t, 1)
		for range 10 {
			b.scan(nav.Point{X: 0.35})
		}
		if b.Triggered() != enabled || b.CanRecover(&b.view) != enabled {
			t.Errorf("enabled %v: triggered %v, can recover %v", enabled, b.Triggered(), b.CanRecover(&b.view))
		}
	}
}

func TestTrailBehindAndToTheLeftGivesARightTurn(t *testing.T) {
	for _, left := range []float64{0.05, -0.05, 0} {
		b := newBacker(follow.DefaultConfig())
		b.followTo(t, 1)
		b.pose.Y, b.view.SeesBehind = b.pose.Y-left, true
		b.sense()
		b.BeginRecovery(1, &b.view)
		if got, _ := b.Reverse(&b.view); got.V != -0.15 || math.Abs(got.W+2*left) > 0.01 {
			t.Errorf("the trail %g m to the left: %+v", left, got)
		}
	}
}

func TestReversesRoundABend(t *testing.T) {
	for _, speed := range []float64{0.05, 0.15, 0.4} {
		for _, curvature := range []float64{1, -1, 2, -2} {
			cfg := follow.DefaultConfig()
			cfg.RecoverySpeed, cfg.RecoveryTarget = speed, 1.2
			b := newBacker(cfg)
			came := b.followTo(t, 1)
			for range 130 {
				b.hold(nav.Twist{V: 0.3, W: 0.3 * curvature}, tick)
				came = append(came, b.pose)
			}
			for range 50 {
				b.hold(nav.Twist{}, tick)
				came = append(came, b.pose)
			}
			exit, track := b.backOff(t, 1)
			worst := 0.0
			for _, p := range track {
				worst = max(worst, offTrack(p.Point, came))
			}
			if exit != follow.TargetReached || worst > 0.04 || math.Abs(b.pose.Yaw) > 0.1 {
				t.Errorf("%g m/s, curvature %g: %s at %+v, up to %.3f m off the way in", speed, curvature, exit, b.pose, worst)
			}
		}
	}
}

func TestEachExitFromRecovery(t *testing.T) {
	for _, c := range []struct {
		want        follow.Exit
		prepare     func(*backer)
		least, most float64 // metres reversed
	}{
		{follow.TargetReached, func(*backer) {}, 0.78, 0.82},
		{follow.GapWide, func(b *backer) {
			b.world = []nav.Point{{X: b.pose.X + 0.35}}
			for range 5 {
				b.scan(nav.Point{X: 0.35})
			}
		}, 0.4, 0.45},
		{follow.ObstacleBehind, func(b *backer) { b.world = []nav.Point{{X: b.pose.X - 0.6, Y: 0.19}} }, 0.2, 0.4 - 2*guard.Margin},
		{follow.OutOfTime, func(b *backer) { b.jammed, b.view.SeesBehind = true, true }, 0, 0},
	} {
		b := newBacker(follow.DefaultConfig())
		b.followTo(t, 2)
		from := b.pose
		c.prepare(b)
		exit, track := b.backOff(t, 1)
		if metres := from.X - b.pose.X; exit != c.want || metres < c.least || metres > c.most || float64(len(track))*tick > 11 {
			t.Errorf("want %q, got %q after %.3f m and %d ticks", c.want, exit, metres, len(track))
		}
	}
}

func TestReversingChecksBehindAndNotAhead(t *testing.T) {
	b := newBacker(follow.DefaultConfig())
	b.followTo(t, 2)
	b.world = []nav.Point{{X: b.pose.X + 0.21}}
	if b.sense(); !b.CanRecover(&b.view) {
		t.Fatal("a point at the bumper keeps it from reversing")
	}
	b.BeginRecovery(1, &b.view)
	for range 50 {
		want, _ := b.Reverse(&b.view)
		b.roll(want)
		b.sense()
	}
	if b.view.Moving.V != -0.15 {
		t.Fatalf("moves at %+v", b.view.Moving)
	}
	b.world = append(b.world, nav.Point{X: b.pose.X - 0.3})
	b.sense()
	if want, _ := b.Reverse(&b.view); want != (nav.Twist{}) || b.CanRecover(&b.view) {
		t.Errorf("with a point 0.1 m behind it commands %+v, and can recover: %v", want, b.CanRecover(&b.view))
	}
}

func TestBlindRearKeepsToGroundJustDriven(t *testing.T) {
	ahead, still := nav.Twist{V: 0.25}, nav.Twist{}
	for name, c := range map[string]struct {
		before      func(*backer)
		least, most float64 // metres reversed
	}{
		"never moved":      {func(*backer) {}, 0, 0},
		"drove 2 m":        {func(b *backer) { b.hold(ahead, 8) }, 0.78, 0.82},
		"drove 0.4 m":      {func(b *backer) { b.hold(ahead, 1.6) }, 0.3, 0.4},
		"drove long ago":   {func(b *backer) { b.hold(ahead, 8); b.hold(still, 60) }, 0, 0},
		"came in reverse":  {func(b *backer) { b.hold(ahead.Scale(-1), 8) }, 0, 0},
		"turned since":     {func(b *backer) { b.hold(ahead, 8); b.hold(still, 1); b.hold(nav.Twist{W: 1}, 1.5) }, 0, 0},
		"has backed a way": {func(b *backer) { b.hold(ahead, 4); b.hold(ahead.Scale(-1), 2.4) }, 0.36, 0.46},
		"backed off aside": {func(b *backer) { b.hold(ahead, 8); b.hold(still, 1); b.hold(nav.Twist{V: -0.1, W: 1}, 1) }, 0, 0},
	} {
		b := newBacker(follow.DefaultConfig())
		c.before(b)
		b.hold(still, 1)
		from, can := b.pose, b.CanRecover(&b.view)
		exit, _ := b.backOff(t, 1)
		metres := from.Dist(b.pose.Point)
		if can != (c.most > 0) || metres < c.least || metres > c.most || (exit == follow.UnknownBehind) != (c.most < 0.8) {
			t.Errorf("%s: can recover %v; %s after %.3f m", name, can, exit, metres)
		}
	}
}

func TestRoverThatSeesBehindNeedsNoTrail(t *testing.T) {
	b := newBacker(follow.DefaultConfig())
	b.view.SeesBehind = true
	b.scan()
	can := b.CanRecover(&b.view)
	if exit, _ := b.backOff(t, 1); !can || exit != follow.TargetReached || b.pose.Dist(nav.Point{X: -0.8}) > 0.02 {
		t.Errorf("can recover %v; %s at %+v", can, exit, b.pose)
	}
}

// After a small turn on the spot the trail still lies behind the axle, but a long tail points elsewhere.
func TestBlindTailStaysOverGroundThatItHasCovered(t *testing.T) {
	for _, rear := range []float64{0.2, 0.6, 1.2} {
		for _, turn := range []float64{0.1, 0.2, 0.3, -0.38} {
			body, b := nav.Footprint{Width: 0.4, Front: 0.2, Rear: rear}, newBacker(follow.DefaultConfig())
			b.Follower = follow.New(follow.DefaultConfig(), body, nav.DefaultLimits())
			b.Follow([]route.Waypoint{{}, {Point: nav.Point{X: 10}}})
			came := b.followTo(t, 2)
			for i := range 100 {
				b.hold(nav.Twist{W: turn * float64(1-i/50)}, tick)
				came = append(came, b.pose)
			}
			exit, track := b.backOff(t, 1)
			worst := 0.0
			for _, pose := range track {
				for _, corner := range body.Corners() {
					corner, out := pose.Frame().Outer(corner), math.Inf(1)
					if pose.Frame().Inner(corner).X > 0 {
						continue // the nose is in view
					}
					for _, was := range came {
						out = min(out, body.Gap(was.Frame().Inner(corner)))
					}
					worst = max(worst, out)
				}
			}
			if worst > guard.Margin || exit != follow.TargetReached {
				t.Errorf("a tail of %g m, turned by %g: %s, %.3f m onto unknown ground", rear, turn, exit, worst)
			}
		}
	}
}

func TestEachApproachIsByAnotherLine(t *testing.T) {
	for _, side := range []float64{1, -1} {
		b := newBacker(follow.DefaultConfig())
		b.followTo(t, 2)
		lines := []float64{0}
		for attempt := 1; attempt <= 3; attempt++ {
			for range 5 {
				b.scan(nav.Point{X: 0.35, Y: side * 0.2})
			}
			b.world = []nav.Point{b.pose.Frame().Outer(nav.Point{X: 0.35, Y: side * 0.1})}
			b.backOff(t, attempt)
			b.world = nil // so that it is not the band that keeps away
			track := b.followTo(t, 2)
			y := track[len(track)-1].Y
			for _, earlier := range lines {
				if math.Abs(y-earlier) < 0.03 {
					t.Errorf("approach %d comes at y = %.3f, after %.3f", attempt+1, y, lines)
				}
			}
			lines = append(lines, y)
		}
		if lines[1]*side >= 0 {
			t.Errorf("the second approach, at y = %.3f, is not away from a point on side %g", lines[1], side)
		}
		if b.followTo(t, 5); math.Abs(b.pose.Y) > 0.01 {
			t.Errorf("not back on the route: %+v", b.pose)
		}
	}
}

func TestNewApproachKeepsWithinTheRoutesWidth(t *testing.T) {
	const open = 0.05
	b := newBacker(follow.DefaultConfig())
	b.Follow([]route.Waypoint{{LeftOpen: open, RightOpen: open}, {Point: nav.Point{X: 10}, LeftOpen: open, RightOpen: open}})
	b.followTo(t, 2)
	for attempt := 1; attempt <= 3; attempt++ {
		b.backOff(t, attempt)
		for _, pose := range b.followTo(t, 2) {
			if math.Abs(pose.Y) > open+0.01 {
				t.Fatalf("approach %d strays to %+v", attempt+1, pose)
			}
		}
	}
}

func TestTrailIsBoundedAndKeepsTheNewest(t *testing.T) {
	const radius, speed = 0.5, 0.5
	b := newBacker(follow.DefaultConfig())
	b.scan()
	savedAfter := func(laps float64) int {
		b.hold(nav.Twist{V: speed, W: speed / radius}, laps*2*math.Pi*radius/speed)
		saved, err := json.Marshal(b.Follower)
		if err != nil {
			t.Fatal(err)
		}
		return len(saved)
	}
	if early, late := savedAfter(2), savedAfter(198); late > early+early/10 {
		t.Errorf("the state has grown from %d to %d bytes", early, late)
	}
	b.hold(nav.Twist{V: speed}, 2) // off the circle, so that only the newest trail leads back
	b.hold(nav.Twist{}, 1)
	from := b.pose
	if exit, _ := b.backOff(t, 1); exit != follow.TargetReached || b.pose.Dist(from.Advance(-0.8, 0).Point) > 0.03 {
		t.Errorf("%s at %+v, from %+v", exit, b.pose, from)
	}
}
