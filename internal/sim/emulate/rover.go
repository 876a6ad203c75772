// Package emulate stands in for a rover's devices, so that the real drivers can be run without them.
// Each follows its maker's protocol, shares no code with its driver, and acts on a sim.Plant in real time.
//
// Serial devices, sockets and folders can be used by any process. Pins and I2C buses are in
// periph's registries, so a daemon that is to use them must run in the same process.
package emulate

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"periph.io/x/conn/v3/gpio/gpiotest"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/i2c/i2creg"

	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/sim"
	"roverd/lidar"
)

// Options choose what a configuration does not say. The zero value will do.
type Options struct {
	Seed    uint64
	Hokuyo  HokuyoModel  // without it a URG-04LX, or a UST-10LX for a path that starts with tcp://
	RPLIDAR RPLIDARModel // without it an A1, an A2 for express scans, or a C1 for dense ones
}

// A Rover is all the devices that a configuration names. Those that it does not name are nil.
type Rover struct {
	Plant *sim.Plant

	Lidars   []*Line
	RPLIDARs []*RPLIDAR

	Motors   *Motors
	Drive    *Line // of a serial drive
	RoboClaw *RoboClaw
	BLVR     *BLVR

	INA               *INA
	StopButton        *Switch // high lets the rover move
	Panels, Heartbeat *gpiotest.Pin

	board board
}

// Start emulates the devices of a rover that was loaded with its world, wired as its configuration says.
// Their symlinks and files go in dir, which no other Rover may have.
func Start(s *setup.Rover, dir string, o Options) (*Rover, error) {
	began := time.Now()
	r := &Rover{Plant: sim.NewPlant(s, o.Seed, func() time.Duration { return time.Since(began) })}
	b := &r.board
	b.name = "emulated" + strings.ReplaceAll(dir, ":", "")
	b.ctx, b.stop = context.WithCancel(context.Background())
	for i, l := range s.Core.Estimate.Lidars {
		b.fail(r.startLidar(i, l.Config, filepath.Join(dir, fmt.Sprint("lidar", i)), o))
	}
	b.fail(r.startDrive(s.Config.Motor, dir))
	r.startBoard(s.Config, dir)
	if b.err != nil {
		r.Close()
		return nil, b.err
	}
	return r, nil
}

// Sets returns the overrides that point a configuration at the devices.
func (r *Rover) Sets() []string { return append([]string(nil), r.board.sets...) }

// Args is Sets as arguments of roverd.
func (r *Rover) Args() (args []string) {
	for _, set := range r.board.sets {
		args = append(args, "--set", set)
	}
	return args
}

// Close removes the devices.
func (r *Rover) Close() { r.board.close() }

func (r *Rover) addLine(key string, line *Line) {
	r.board.set(key, line.Path())
	r.board.undo = append(r.board.undo, line.Close)
}

func (r *Rover) startLidar(i int, cfg lidar.Config, path string, o Options) (err error) {
	var line *Line
	switch {
	case cfg.Driver == "ldlidar":
		line, err = LDRobot(r.Plant, i, path)
	case cfg.Driver == "rplidar":
		var unit *RPLIDAR
		unit, err = NewRPLIDAR(r.Plant, i, path, cmp.Or(o.RPLIDAR, map[string]RPLIDARModel{"express": A2, "dense": C1}[cfg.ScanMode], A1))
		line, r.RPLIDARs = unit.Line, append(r.RPLIDARs, unit)
	case cfg.Driver != "scip":
		return fmt.Errorf("there is no emulator for lidar.driver %q", cfg.Driver)
	case strings.HasPrefix(cfg.Path, "tcp://"):
		line, err = Hokuyo(r.Plant, i, "", cmp.Or(o.Hokuyo, UST10LX()))
	default:
		line, err = Hokuyo(r.Plant, i, path, cmp.Or(o.Hokuyo, URG04LX()))
	}
	r.Lidars = append(r.Lidars, line)
	r.addLine(fmt.Sprintf("lidar[%d].path", i), line)
	return err
}

func (r *Rover) startDrive(cfg drive.Config, dir string) (err error) {
	firstIsLeft := cfg.SwapSides != (cfg.Driver == "gpio")
	wiring := Wiring{{Left: firstIsLeft}, {Left: !firstIsLeft}}
	for i, c := range wiring {
		wiring[i].Reversed = c.Left && cfg.InvertLeft || !c.Left && cfg.InvertRight
	}
	switch cfg.Driver {
	case "gpio":
		wiring[0].EncoderReversed, wiring[1].EncoderReversed = cfg.GPIO.Left.InvertEncoder, cfg.GPIO.Right.InvertEncoder
		r.Motors = &newBridge(&r.board, r.Plant, cfg, filepath.Join(dir, "pwmchip0"), wiring).Motors
		return nil
	case "blvr":
		for i, c := range wiring { // the right motor faces the other way
			wiring[i].Reversed = c.Reversed == c.Left
		}
		r.BLVR, err = NewBLVR(r.Plant, cfg, filepath.Join(dir, "drive"), wiring)
		r.Drive, r.Motors = r.BLVR.Line, &r.BLVR.Motors
	case "roboclaw":
		r.RoboClaw, err = NewRoboClaw(r.Plant, cfg, filepath.Join(dir, "drive"), byte(cmp.Or(cfg.Address, 0x80)), wiring)
		r.Drive, r.Motors = r.RoboClaw.Line, &r.RoboClaw.Motors
	default:
		return fmt.Errorf("there is no emulator for motor.driver %q", cfg.Driver)
	}
	r.addLine("motor.port", r.Drive)
	return err
}

func (r *Rover) startBoard(c *config.Config, dir string) {
	b := &r.board
	switch c.Battery.Sensor {
	case "sysfs":
		newSupply(b, r.Plant, filepath.Join(dir, "BAT0"))
	case "ina219", "ina226":
		r.INA = NewINA(r.Plant, c.Battery.Config)
		b.fail(i2creg.Register(b.name, nil, -1, func() (i2c.BusCloser, error) { return r.INA, nil }))
		b.undo = append(b.undo, func() { _ = i2creg.Unregister(b.name) })
		b.set("battery.i2c_bus", b.name)
	}
	if c.Pins.StopButton != "" {
		r.StopButton = b.newSwitch("pins.stop_button", true)
	}
	if c.Pins.DockContact != "" {
		contact := b.newSwitch("pins.dock_contact", false)
		b.every(tickEvery, func() { contact.Set(r.Plant.Truth().Docked != c.Pins.DockContactLow) })
	}
	if c.Pins.SolarPanels != "" {
		r.Panels = b.pin("pins.solar_panels")
	}
	if c.Pins.Heartbeat != "" {
		r.Heartbeat = b.pin("pins.heartbeat")
	}
}
