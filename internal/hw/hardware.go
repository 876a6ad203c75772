// Package hw runs each device in a goroutine that owns it, queues its samples for the next tick,
// and opens it again whenever it fails. Nothing here makes the control loop wait.
package hw

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/core"
	"roverd/internal/core/sensor"
	"roverd/internal/hw/driver"
	"roverd/internal/hw/pins"
)

// Hardware is all the rover's devices, as a port of the control loop.
type Hardware struct {
	env        Env
	sources    []source
	motors     *motors
	plants     []*external
	pins       *pins.Pins
	pinsFailed bool
}

// A source is one sensor: the queue of its samples, and the device that fills it.
type source struct {
	samples *queue
	device  *device
}

// Start starts the configured devices, with the wheels at rest. A new kind of sensor is one more entry here.
func Start(env Env, c *config.Config) (*Hardware, error) {
	h := &Hardware{env: env, motors: newMotors(env, c.Motor)}
	var err error
	if h.pins, err = pins.Open(c.Pins); err != nil {
		return nil, errors.Join(fmt.Errorf("[pins]: %w", err), Halt(c.Motor))
	}
	h.motors.readings = h.add(sensor.ID{Kind: sensor.Drive}, h.motors.device)
	if id := (sensor.ID{Kind: sensor.Battery}); c.Battery.Sensor == "drive" {
		// The motor controller measures the voltage, so restarting this sensor restarts the drive.
		h.motors.volts = h.add(id, h.motors.device)
	} else if c.Battery.Sensor != "none" {
		h.startSensor(id, "the battery's sensor", pollBattery(c.Battery.Config))
	}
	if c.Motor.Driver == driver.External {
		h.plantAt(c, c.Motor.Port)
	} else {
		h.motors.start(h.motors.run)
	}
	for i, cfg := range c.Lidars {
		id := sensor.ID{Kind: sensor.Lidar, Index: i}
		if socket := c.PlantOf(i); socket != "" {
			e := h.plantAt(c, socket)
			e.lidars[i] = h.add(id, e.device)
		} else {
			h.startSensor(id, id.String(), scanLidar(cfg.Config))
		}
	}
	for _, e := range h.plants {
		e.start(e.run)
	}
	return h, nil
}

func (h *Hardware) add(id sensor.ID, d *device) *queue {
	samples := newQueue(id)
	h.sources = append(h.sources, source{samples, d})
	return samples
}

// startSensor starts a sensor that is a device of its own.
func (h *Hardware) startSensor(id sensor.ID, name string, read reader) {
	d := newDevice(h.env, name)
	samples := h.add(id, d)
	d.start(func() error { return read(d, samples) })
}

// Feed adds the pins' states and the queued samples to a tick's inputs. The scans are valid until the next call.
func (h *Hardware) Feed(in *core.Inputs) {
	in.StopButton, in.DockContact = h.pins.Read()
	for _, s := range h.sources {
		in.Samples = append(in.Samples, s.samples.take()...)
	}
	for _, e := range h.plants {
		e.feed(in)
	}
}

// Take commands the wheels, sets the pins, and restarts the sensors that the core names.
func (h *Hardware) Take(_ *core.Inputs, out *core.Outputs, _ *core.Core) {
	h.motors.command(out.Wheels)
	err := h.pins.Write(out.Panels)
	if err != nil && !h.pinsFailed {
		h.env.Log.Error("a pin cannot be set: " + err.Error())
	}
	h.pinsFailed = err != nil
	for _, s := range h.sources {
		if slices.Contains(out.Restart, s.samples.id) {
			s.device.restart()
		}
	}
}

// Stop stops the wheels and tells every device to shut down. It does not wait.
func (h *Hardware) Stop() {
	h.motors.command(drive.Wheels{})
	for _, s := range h.sources {
		s.device.stop()
	}
}

// Close is Stop, and then waits for the devices until ctx ends. Only a late drive is an error.
func (h *Hardware) Close(ctx context.Context) error {
	h.Stop()
	err := h.motors.wait(ctx)
	h.pins.Close()
	for _, s := range h.sources {
		if late := s.device.wait(ctx); late != nil && s.device != h.motors.device {
			h.env.Log.Warn(late.Error())
		}
	}
	return err
}
