// Package probe talks to the devices of a configuration, and says what it has found.
package probe

import (
	"context"
	"errors"
	"fmt"

	"roverd/battery"
	"roverd/internal/config"
	"roverd/internal/hw"
)

// A Request says what to probe, and how to report progress.
type Request struct {
	Only       string // "lidar", "drive" or "battery"; empty for all
	TurnWheels bool   // with no guard

	Found   func(name, text string) // for each device that works
	Setting func(line string)       // for a line to paste into the configuration
	Turning func(side string)       // just before a wheel turns
}

// Findings are those of all the devices that were asked.
type Findings struct {
	Lidars  []lidarFinding  `json:"lidars,omitempty"`
	Drive   *driveFinding   `json:"drive,omitempty"`
	Battery *batteryFinding `json:"battery,omitempty"`
	Failed  error           `json:"-"` // a line for each device that fails
}

// A finding is the model of one device, or its error.
type finding struct {
	Model string `json:"model"`
	Error string `json:"error,omitempty"`
}

type driveFinding struct {
	finding
	Volts  float64        `json:"volts,omitempty"`
	Counts [2]int32       `json:"counts"` // left and right
	Wheels []hw.WheelTest `json:"wheel_test,omitempty"`
}

type batteryFinding struct {
	finding
	Volts  float64  `json:"volts,omitempty"`
	Amps   *float64 `json:"amps,omitempty"`
	Charge float64  `json:"charge"`
}

type probe struct {
	Request
	Findings
	config *config.Config
	plants map[string]*hw.PlantProbe // by their sockets
}

// Run asks each device in turn. Its error is about the configuration; those of devices are findings.
func Run(ctx context.Context, c *config.Config, r Request) (Findings, error) {
	wanted := func(kind string) bool { return r.Only == "" || r.Only == kind }
	needsDrive := wanted("drive") || wanted("battery") && c.Battery.Sensor == "drive"
	if err := c.Explain(c.CheckPorts(needsDrive, wanted("lidar"))); err != nil {
		return Findings{}, err
	}
	p := &probe{Request: r, config: c}
	p.askPlants(ctx, needsDrive, wanted("lidar"))
	for i := 0; wanted("lidar") && i < len(c.Lidars); i++ {
		p.lidar(i)
	}
	if wanted("drive") {
		p.drive(ctx)
	}
	if wanted("battery") {
		p.battery()
	}
	return p.Findings, nil
}

func (p *probe) found(name, model string, err error, format string, args ...any) finding {
	if err != nil {
		p.Failed = errors.Join(p.Failed, fmt.Errorf("%s: %w", name, err))
		return finding{Model: model, Error: err.Error()}
	}
	p.Found(name, model+": "+fmt.Sprintf(format, args...))
	return finding{Model: model}
}

func (p *probe) drive(ctx context.Context) {
	model, r, err := p.readDrive()
	p.Drive = &driveFinding{Volts: r.Volts, Counts: [2]int32{int32(r.Left), int32(r.Right)}}
	if err == nil && r.Alarm != "" && !p.TurnWheels {
		err = errors.New(r.Alarm)
	}
	state := fmt.Sprintf("%.1f V; the encoders stand at %d (left) and %d (right)", r.Volts, int32(r.Left), int32(r.Right))
	if r.HasMetres {
		state = fmt.Sprintf("the wheels have rolled %.3f m (left) and %.3f m (right)", r.Metres.Left, r.Metres.Right)
	}
	p.Drive.finding = p.found("drive", model, err, "%s", state)
	if err != nil || !p.TurnWheels {
		return
	}
	p.Drive.Wheels, err = hw.TestWheels(ctx, p.config.Motor, p.Turning)
	for _, w := range p.Drive.Wheels {
		var problem error
		if w.Problem != "" {
			problem = errors.New(w.Problem)
		}
		p.found(w.Side+" wheel", "good", problem, "it rolled %.2f m", w.Own)
	}
	if err != nil {
		p.Drive.finding = p.found("drive", model, err, "")
	} else {
		p.Found("by eye", "if the other wheel turned, set motor.swap_sides; if it turned backwards, motor.invert_left or invert_right")
	}
}

func (p *probe) battery() {
	cfg := p.config.Battery.Config
	var model string
	var r battery.Reading
	var err error
	switch cfg.Sensor {
	case "none":
		p.Battery = &batteryFinding{finding: p.found("battery", "none", nil, "no sensor is configured"), Charge: -1}
		return
	case "drive":
		if p.Drive != nil && p.Drive.Error != "" {
			return // the drive's error has been reported
		}
		name, reading, failure := p.readDrive()
		model, r.Volts, err = name, reading.Volts, failure
		if err == nil && r.Volts == 0 && p.config.BatteryIsOptional() {
			p.Battery = &batteryFinding{finding: p.found("battery", "none", nil, "the plant gives no volts"), Charge: -1}
			return
		}
	default:
		model, r, err = hw.ProbeBattery(cfg)
	}
	gauge := battery.NewGauge(cfg)
	gauge.Update(r, battery.Use{})
	if err == nil && !gauge.Known() {
		err = fmt.Errorf("%.1f V is not what %d cells of %s give: check battery.cells and battery.chemistry", r.Volts, cfg.Cells, cfg.Chemistry)
	}
	p.Battery = &batteryFinding{Volts: r.Volts, Charge: gauge.Charge()}
	current := ""
	if r.HasAmps {
		p.Battery.Amps, current = &r.Amps, fmt.Sprintf(", %.2f A drawn", r.Amps)
	}
	p.Battery.finding = p.found("battery", model, err, "%.2f V%s, about %.0f %% charged", r.Volts, current, 100*gauge.Charge())
}
