package hw

import (
	"context"
	"errors"
	"fmt"

	"roverd/battery"
	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/core"
	"roverd/internal/core/sensor"
	"roverd/internal/hw/pins"
	"roverd/lidar"
)

// hardware is all the rover's devices.
type Hardware struct {
	env          Env
	drive        *Drive
	lidars       []*Lidar
	battery      *Battery // nil unless it has a sensor of its own
	voltsOfDrive bool
	pins         *pins.Pins
	pinsFailed   bool

	// What the inputs point to.
	scans []lidar.Scan
}

func Start(env Env, c *config.Config) (*Hardware, error) {
	h := &Hardware{env: env, voltsOfDrive: c.Battery.Sensor == "drive", scans: make([]lidar.Scan, len(c.Lidars))}
	var err error
	if h.pins, err = pins.Open(c.Pins); err != nil {
		return nil, errors.Join(fmt.Errorf("[pins]: %w", err), Halt(c.Motor))
	}
	h.drive, h.battery = StartDrive(env, c.Motor), StartBattery(env, c.Battery.Config)
	for i, l := range c.Lidars {
		h.lidars = append(h.lidars, StartLidar(env, i, l))
	}
	return h, nil
}

func (h *Hardware) Read(in *core.Inputs) {
	in.StopButton, in.DockContact = h.pins.Read()
	if wheels, fresh := h.drive.Take(); fresh {
		in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Drive}, Drive: wheels})
		if h.voltsOfDrive && wheels.Volts > 0 {
			in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Battery}, Battery: battery.Reading{At: wheels.At, Volts: wheels.Volts}})
		}
	}
	if h.battery != nil {
		if pack, fresh := h.battery.Take(); fresh {
			in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Battery}, Battery: pack})
		}
	}
	for i, l := range h.lidars {
		if l.Take(&h.scans[i]) {
			in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Lidar, Index: i}, Scan: h.scans[i]})
		}
	}
}

func (h *Hardware) Write(out *core.Outputs) {
	h.drive.Command(out.Wheels)
	err := h.pins.Write(out.Panels)
	if err != nil && !h.pinsFailed {
		h.env.Log.Error("a pin cannot be set: " + err.Error())
	}
	h.pinsFailed = err != nil
	for _, r := range out.Restart {
		switch {
		case r.Kind == sensor.Lidar:
			h.lidars[r.Index].Restart()
		case r.Kind == sensor.Battery && h.battery != nil:
			h.battery.Restart()
		default:
			h.drive.Restart()
		}
	}
}

// stop stops the wheels, and then the rest.
func (h *Hardware) Stop(ctx context.Context) error {
	h.drive.Command(drive.Wheels{})
	h.drive.Stop()
	for _, l := range h.lidars {
		l.Stop()
	}
	if h.battery != nil {
		h.battery.Stop()
	}
	err := h.drive.Wait(ctx)
	h.pins.Close()
	for _, l := range h.lidars {
		if late := l.Wait(ctx); late != nil {
			h.env.Log.Warn(late.Error())
		}
	}
	return err
}

// Rest tells the wheels to stand.
func (h *Hardware) Rest() { h.drive.Command(drive.Wheels{}) }
