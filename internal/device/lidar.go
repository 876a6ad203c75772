package device

import (
	"fmt"
	"sync"

	"roverd/internal/port"
	"roverd/lidar"
)

// A Lidar keeps one sensor scanning.
type Lidar struct {
	keeper
	mu     sync.Mutex
	newest lidar.Scan
	fresh  bool
}

// StartLidar starts the LiDAR with the given number.
func StartLidar(env Env, number int, cfg lidar.Config) *Lidar {
	l := &Lidar{}
	l.start(env, fmt.Sprint("LiDAR ", number), func() error {
		return withPort(lidarPort(cfg), func(p *port.Port) error { return l.session(p, cfg) })
	})
	return l
}

func lidarPort(cfg lidar.Config) port.Settings {
	return port.Settings{Path: cfg.Path, Baud: cfg.BaudRate}
}

func (l *Lidar) session(p *port.Port, cfg lidar.Config) error {
	l.waiting.Store(p)
	defer l.waiting.Store(nil)
	if l.ending() {
		return nil
	}
	sensor, err := lidarDrivers()[cfg.Driver](p, cfg, l.env.Now)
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
		l.mu.Lock()
		l.newest, scan, l.fresh = scan, l.newest, true
		l.mu.Unlock()
	}
	return nil
}

// Take swaps scan for the newest, and reports true, if there is one that has not been taken.
func (l *Lidar) Take(scan *lidar.Scan) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	fresh := l.fresh
	if l.fresh = false; fresh {
		*scan, l.newest = l.newest, *scan
	}
	return fresh
}
