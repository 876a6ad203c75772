package route

import "roverd/internal/check"

// Config holds the route manager's settings.
type Config struct {
	PlannerTimeout float64 `toml:"planner_timeout_sec"`
	PlannerRetries int     `toml:"planner_retry_count"`
	PublishRate    float64 `toml:"publish_rate_hz"`
}

// DefaultConfig returns the default settings.
func DefaultConfig() Config { return Config{PlannerTimeout: 5, PlannerRetries: 3, PublishRate: 1} }

// Validate reports every setting that is out of range.
func (c Config) Validate() error {
	var l check.List
	l.Between("planner_timeout_sec", c.PlannerTimeout, 0.01, 3600)
	l.Between("planner_retry_count", float64(c.PlannerRetries), 0, 100)
	l.Between("publish_rate_hz", c.PublishRate, 0.001, 100)
	return l.Err()
}
