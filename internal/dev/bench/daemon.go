package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"roverd/internal/sim/emulate"
)

const (
	timeout = 20 * time.Second

	oneLidar = `
[[lidar]]
driver = "ldlidar"
`
	daemonConfig = `
[robot]
width = 0.4
dimension_front = 0.2
dimension_rear = 0.2

[motor]
driver = "roboclaw"

[daemon]
state_dir = "state"
socket = "ctl.sock"

[console]
listen = "127.0.0.1:0"
`
)

// daemon has the built binary plan the crossing and drive it on emulated devices, in real time, recording.
func (b *bench) daemon() ([]figure, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8)) // no emulator is to wait for another
	light, err := b.runDaemon("Daemon, one LD19", oneLidar, 20*time.Second)
	if err != nil {
		return nil, err
	}
	heavy, err := b.runDaemon("Daemon, two UST-10LX", twoLidars, 30*time.Second)
	return append(light, heavy...), err
}

func (b *bench) runDaemon(name, lidars string, span time.Duration) ([]figure, error) {
	dir, err := os.MkdirTemp(b.scratch, "")
	if err != nil {
		return nil, err
	}
	b = &bench{shared: b.shared, scratch: dir} // so that it does not resume from another's state
	rover, err := b.warehouseRover(lidars + daemonConfig)
	if err != nil {
		return nil, err
	}
	devices, err := emulate.Start(rover, b.scratch, emulate.Options{})
	if err != nil {
		return nil, err
	}
	defer devices.Close()
	p, err := launch(b.scratch, append([]string{"run", "--config", b.configFile()}, devices.Args()...))
	if err != nil {
		return nil, err
	}
	defer p.stop()
	figures, err := watch(p, devices, rover.Config.LogDir(), span)
	if err != nil {
		log, _ := p.logged()
		return nil, fmt.Errorf("%w; its log:\n%s", err, log)
	}
	for i := range figures {
		figures[i].name = name + ": " + figures[i].name
	}
	return figures, nil
}

func watch(p *process, devices *emulate.Rover, logs string, span time.Duration) ([]figure, error) {
	ready, err := p.awaitReady()
	if err != nil {
		return nil, err
	}
	for c := devices.Motors.Commands(); c.Count == 0 || c.Standing; c = devices.Motors.Commands() {
		time.Sleep(2 * time.Millisecond)
		if time.Since(ready) > timeout {
			return nil, fmt.Errorf("the rover has not moved off in %v", timeout)
		}
	}
	moved := time.Now()
	_, connected := p.logged()
	before, err := p.usage()
	if err != nil {
		return nil, err
	}
	time.Sleep(span)
	after, err := p.usage()
	if err != nil {
		return nil, err
	}
	share := (after.processor - before.processor).Seconds() / time.Since(moved).Seconds()
	if truth, recorded := devices.Plant.Truth(), bytesIn(logs); truth.Distance < span.Seconds()/4 || truth.MinGap <= 0 || recorded == 0 {
		return nil, fmt.Errorf("the rover drove %.1f m, with a least gap of %.2f m, and recorded %d bytes", truth.Distance, truth.MinGap, recorded)
	}
	return []figure{
		atMost("most resident", after.peakMB, 40, "MB"),
		atMost("share of a core", 100*share, 5, "%"),
		atMost("start to READY=1", ready.Sub(p.began).Seconds(), 0.5, "s"),
		atMost("devices up to moving off", moved.Sub(connected).Seconds(), 0.5, "s"),
	}, nil
}

func bytesIn(dir string) (total int64) {
	files, _ := filepath.Glob(filepath.Join(dir, "*.mcap*"))
	for _, file := range files {
		if info, err := os.Stat(file); err == nil {
			total += info.Size()
		}
	}
	return total
}
