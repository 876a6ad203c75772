package follow_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"roverd/nav"
	"roverd/nav/follow"
	"roverd/nav/route"
)

const tick = 0.02

// A cart is a follower on wheels that obey late, with a pose that a test may falsify.
type cart struct {
	*follow.Follower
	view    follow.View
	pose    nav.Pose
	sent    []nav.Twist
	driven  float64
	falsify func(nav.Pose) nav.Pose
}

func newCart(cfg follow.Config, lateTicks int, points ...nav.Point) *cart {
	c := &cart{
		Follower: follow.New(cfg, nav.DefaultFootprint(), nav.DefaultLimits()), view: follow.View{Tick: tick},
		sent: make([]nav.Twist, lateTicks), falsify: func(p nav.Pose) nav.Pose { return p },
	}
	var waypoints []route.Waypoint
	for _, p := range points {
		waypoints = append(waypoints, route.Waypoint{Point: p})
	}
	c.Follow(waypoints)
	return c
}

func (c *cart) step() follow.Verdict {
	v := &c.view
	v.Pose, v.Pending = c.falsify(c.pose), nav.Pose{}
	for _, t := range c.sent {
		v.Pending = v.Pending.Advance(t.V*tick, t.W*tick)
	}
	want, verdict := c.Step(v)
	v.Commanded = nav.DefaultLimits().Approach(v.Commanded, want, tick)
	c.sent = append(c.sent, v.Commanded)
	v.Moving, c.sent = c.sent[0], c.sent[1:]
	c.pose = c.pose.Advance(v.Moving.V*tick, v.Moving.W*tick)
	c.driven += math.Abs(v.Moving.V * tick)
	return verdict
}

// drive steps until the goal is reached, and calls each after every step.
func (c *cart) drive(t *testing.T, each func()) {
	t.Helper()
	for range 5000 {
		switch verdict := c.step(); verdict {
		case follow.Arrived:
			return
		case follow.Driving:
			each()
		default:
			t.Fatalf("%s at %+v", verdict, c.pose)
		}
	}
	t.Fatalf("still driving, at %+v", c.pose)
}

func TestLoopIsNotCutAtACrossing(t *testing.T) {
	corners := []nav.Point{{}, {X: 3}, {X: 3, Y: 1}, {X: 2, Y: 1}, {X: 2, Y: -2}}
	seeds := uint64(50)
	if testing.Short() {
		seeds = 5
	}
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 0))
		c := newCart(follow.DefaultConfig(), 2, corners...)
		c.falsify = func(p nav.Pose) nav.Pose {
			p.Point = p.Add(nav.Point{X: rng.NormFloat64(), Y: rng.NormFloat64()}.Scale(0.02))
			return p
		}
		next := 0
		c.drive(t, func() {
			if next < len(corners) && c.pose.Dist(corners[next]) < 0.2 {
				next++
			}
		})
		if next != len(corners) || c.Passed() != len(corners) {
			t.Fatalf("seed %d: corner %d was missed", seed, next)
		}
	}
}

func TestNearMissDoesNotDriveForEver(t *testing.T) {
	cfg, goal := follow.DefaultConfig(), nav.Point{X: 5}
	cfg.GoalTolerance = 0.05
	for _, before := range []float64{1, 0.5, 0.3, 0.2, 0.1, 0.05} {
		c, jumped := newCart(cfg, 10, nav.Point{}, goal), false
		c.drive(t, func() {
			if !jumped && c.pose.X > goal.X-before {
				c.pose.Y, jumped = c.pose.Y+0.15, true
			}
		})
		if c.pose.Dist(goal) > cfg.GoalTolerance || c.driven > 5.3 {
			t.Errorf("a jump %g m before the end: stopped at %+v after %.2f m", before, c.pose, c.driven)
		}
	}
}

func TestGoalIsReachedAtRestWithoutOvershoot(t *testing.T) {
	for _, late := range []int{0, 5, 15} {
		cfg := follow.DefaultConfig()
		cfg.TargetVelocity = 1
		c := newCart(cfg, late, nav.Point{}, nav.Point{X: 5})
		c.drive(t, func() {
			if c.pose.X > 5 || c.view.Moving.V < 0 {
				t.Fatalf("%d ticks late: at %+v with %+v", late, c.pose, c.view.Moving)
			}
		})
		if c.pose.X < 4.95 || !c.view.AtRest() {
			t.Errorf("%d ticks late: arrived at %+v with %+v", late, c.pose, c.view.Moving)
		}
	}
}

func TestTurnsOnTheSpotWhenTheRouteLiesBehind(t *testing.T) {
	c := newCart(follow.DefaultConfig(), 2, nav.Point{}, nav.Point{X: -2})
	c.drive(t, func() {
		if c.pose.X > 0.001 || math.Abs(c.pose.Y) > 0.02 {
			t.Fatalf("swung out to %+v", c.pose)
		}
	})
}

func TestSlowsForBendsAndNearObstacles(t *testing.T) {
	cfg := follow.DefaultConfig()
	cfg.TargetVelocity, cfg.Band.MaxOffset = 1, 0 // no swerving
	c := newCart(cfg, 2, nav.Point{}, nav.Point{X: 8}, nav.Point{X: 10, Y: 2})
	speedAt := map[int]float64{}
	c.view.NewScan = true
	c.drive(t, func() {
		c.view.Obstacles = []nav.Point{c.pose.Frame().Inner(nav.Point{X: 4, Y: 0.35})}
		speedAt[int(c.pose.X*10)] = c.view.Moving.V
	})
	if speedAt[20] != 1 || speedAt[39] > 0.6 || speedAt[60] != 1 || speedAt[79] > 0.7 {
		t.Errorf("free %g, beside the post %g, free %g, at the bend %g", speedAt[20], speedAt[39], speedAt[60], speedAt[79])
	}
}
