package core

import (
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/supervisor"
)

// restart turns the supervisor's reboots into jobs.
func (c *Core) restart() {
	c.out.Restarts = c.out.Restarts[:0]
	for _, fault := range c.orders.Restart {
		var job Restart
		switch fault {
		case supervisor.Drive:
			job.Device, c.s.Work.StalledUntil = Drive, 0
		case supervisor.Lidar:
			job.Device = Lidar
			job.Sensor, _ = c.s.Senses.OldestScan()
		case supervisor.BatterySensor:
			job.Device = Battery
		default:
			c.search()
			continue
		}
		c.out.Restarts = append(c.out.Restarts, job)
		c.log.Addf(slog.LevelInfo, event.Restart, string(job.Device), "restarting the %s", job.Device)
	}
}
