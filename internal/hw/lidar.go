package hw

import (
	"fmt"

	"roverd/internal/hw/driver"
	"roverd/internal/hw/port"
	"roverd/lidar"
)

// A Lidar keeps one sensor scanning.
type Lidar struct {
	keeper
	scan newest[lidar.Scan]
}

// StartLidar starts the LiDAR with the given number.
func StartLidar(env Env, number int, cfg lidar.Config) *Lidar {
	l := &Lidar{}
	l.start(env, fmt.Sprint("LiDAR ", number), func() error {
		return withLidar(cfg, func(open driver.Lidar, p *port.Port) error { return l.session(open, p, cfg) })
	})
	return l
}

func (l *Lidar) session(open driver.Lidar, p *port.Port, cfg lidar.Config) error {
	l.waiting.Store(p)
	defer l.waiting.Store(nil)
	if l.ending() {
		return nil
	}
	sensor, err := open(p, cfg, l.env.Now)
	if err != nil {
		return err
	}
	defer func() {
		l.waiting.Store(nil)
		p.Abort(false)
		_ = sensor.Stop() // it may be gone
	}()
	var scan lidar.Scan
	for first := true; !l.ending(); first = false {
		if err := sensor.Next(&scan); err != nil {
			return err
		}
		if first {
			l.connected(sensor.Model())
		}
		scan = l.scan.put(scan)
	}
	return nil
}

// Take swaps scan for the newest, and reports true, if there is one that has not been taken.
func (l *Lidar) Take(scan *lidar.Scan) bool { return l.scan.swap(scan) }
