// Package follow steers a rover along a route.
package follow

import (
	"roverd/internal/check"
	"roverd/nav"
	"roverd/nav/guard"
)

// Config holds the follower's tuning.
type Config struct {
	TargetVelocity float64 `toml:"target_velocity"`
	Lookahead      float64 `toml:"lookahead_distance"`
	GoalTolerance  float64 `toml:"goal_tolerance"`
	AvoidDist      float64 `toml:"lidar_avoid_dist"`

	RecoveryEnabled bool    `toml:"recovery_enabled"`
	RecoveryTrigger float64 `toml:"recovery_trigger_dist"`
	RecoveryTarget  float64 `toml:"recovery_target_dist"`
	RecoverySpeed   float64 `toml:"recovery_speed"`

	Band BandConfig `toml:"elastic_band"`
}

// BandConfig holds the elastic band's tuning. Only the ratios of the gains matter.
type BandConfig struct {
	Internal   float64 `toml:"internal_force_gain"`
	External   float64 `toml:"external_force_gain"`
	Global     float64 `toml:"global_path_gain"`
	SafetyDist float64 `toml:"obstacle_safety_dist"`
	Iterations int     `toml:"num_iterations"`
	MaxOffset  float64 `toml:"max_offset"`
}

// DefaultConfig returns the default tuning.
func DefaultConfig() Config {
	return Config{
		TargetVelocity: 0.5, Lookahead: 0.6, GoalTolerance: 0.15, AvoidDist: 0.5,
		RecoveryEnabled: true, RecoveryTrigger: 0.2, RecoveryTarget: 0.8, RecoverySpeed: 0.15,
		Band: BandConfig{Internal: 1, External: 1, Global: 0.02, SafetyDist: 0.3, Iterations: 20, MaxOffset: 1.5},
	}
}

// Validate reports every setting that is out of range.
func (c Config) Validate() error {
	var l check.List
	l.Between("target_velocity", c.TargetVelocity, 0.01, 10)
	l.Between("lookahead_distance", c.Lookahead, 0.05, 10)
	l.Between("goal_tolerance", c.GoalTolerance, 0.01, 10)
	l.Between("lidar_avoid_dist", c.AvoidDist, 0.05, 5)
	if !(c.RecoveryTrigger > guard.Margin) || c.RecoveryEnabled && c.RecoveryTrigger >= c.AvoidDist {
		l.Addf("recovery_trigger_dist", "is %v, but must be above the guard's margin (%v) and below lidar_avoid_dist (%v)",
			c.RecoveryTrigger, guard.Margin, c.AvoidDist)
	}
	l.Between("recovery_target_dist", c.RecoveryTarget, 0.05, 10)
	l.Between("recovery_speed", c.RecoverySpeed, 0.01, 2)
	l.Between("elastic_band.internal_force_gain", c.Band.Internal, 0, 1000)
	l.Between("elastic_band.external_force_gain", c.Band.External, 0, 1000)
	l.Between("elastic_band.global_path_gain", c.Band.Global, 0, 1000)
	l.Between("elastic_band.obstacle_safety_dist", c.Band.SafetyDist, 0, 5)
	l.Between("elastic_band.num_iterations", float64(c.Band.Iterations), 0, 1000)
	l.Between("elastic_band.max_offset", c.Band.MaxOffset, 0, 5)
	return l.Err()
}

// Reach returns the radius, in metres, within which a follower must be given obstacles.
func (c Config) Reach(body nav.Footprint, limits nav.Limits) float64 {
	return c.bandLength(limits) + body.Radius() + max(c.AvoidDist, c.Band.SafetyDist) + c.Band.MaxOffset/2
}

// bandLength is enough to brake gently from the top speed, and to see round what is in the way.
func (c Config) bandLength(limits nav.Limits) float64 {
	speed := min(c.TargetVelocity, limits.Speed)
	return min(30, max(4, 2+c.Lookahead, 2+speed*speed/(2*limitShare*limits.Accel)))
}
