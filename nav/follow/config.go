// Package follow steers a rover along a route.
package follow

import (
	"roverd/internal/check"
	"roverd/nav"
)

// Config holds the follower's tuning.
type Config struct {
	TargetVelocity float64 `toml:"target_velocity"`
	Lookahead      float64 `toml:"lookahead_distance"`
	GoalTolerance  float64 `toml:"goal_tolerance"`
	AvoidDist      float64 `toml:"lidar_avoid_dist"`
}

// DefaultConfig returns the default tuning.
func DefaultConfig() Config {
	return Config{TargetVelocity: 0.5, Lookahead: 0.6, GoalTolerance: 0.15, AvoidDist: 0.5}
}

// Validate reports every setting that is out of range.
func (c Config) Validate() error {
	var l check.List
	l.Between("target_velocity", c.TargetVelocity, 0.01, 10)
	l.Between("lookahead_distance", c.Lookahead, 0.05, 10)
	l.Between("goal_tolerance", c.GoalTolerance, 0.01, 10)
	l.Between("lidar_avoid_dist", c.AvoidDist, 0.05, 5)
	return l.Err()
}

// Reach returns the metres within which a follower needs to be shown obstacles.
func (c Config) Reach(body nav.Footprint, limits nav.Limits) float64 {
	return c.bandLength(limits) + body.Radius() + c.AvoidDist
}

// bandLength is enough to brake gently from the top speed, and to see round what is in the way.
func (c Config) bandLength(limits nav.Limits) float64 {
	speed := min(c.TargetVelocity, limits.Speed)
	return min(30, max(4, 2+c.Lookahead, 2+speed*speed/(2*comfort*limits.Accel)))
}
