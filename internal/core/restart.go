package core

import (
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/sensor"
	"roverd/internal/core/supervisor"
)

// restart turns the supervisor's reboots into jobs.
func (c *Core) restart() {
	c.out.Restart = c.out.Restart[:0]
	for _, fault := range c.orders.Restart {
		var job sensor.ID
		switch fault {
		case supervisor.Drive:
			job.Kind, c.s.Work.StalledUntil = sensor.Drive, 0
		case supervisor.Lidar:
			job.Kind = sensor.Lidar
			job.Index, _ = c.s.Senses.OldestScan()
		case supervisor.BatterySensor:
			job.Kind = sensor.Battery
		default:
			c.search()
			continue
		}
		c.out.Restart = append(c.out.Restart, job)
		c.log.Addf(slog.LevelInfo, event.Restart, job.Kind.String(), "restarting the %s", job.Kind)
	}
}
