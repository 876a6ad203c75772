// Package follow steers a rover along a route.
package follow

import "roverd/internal/check"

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
