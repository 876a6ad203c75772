// Package sysfs reads a battery that Linux knows as a power_supply.
package sysfs

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"roverd/battery"
)

const (
	supplies = "/sys/class/power_supply"
	maxValue = 64   // bytes in a file
	maxUnits = 1000 // volts or amperes
)

type sensor struct {
	dir    string
	invert bool
}

// Open opens the supply whose folder is cfg.Path, or without one the computer's only battery.
func Open(cfg battery.Config) (battery.Sensor, error) { return open(cfg, supplies) }

func open(cfg battery.Config, class string) (battery.Sensor, error) {
	s := sensor{dir: cfg.Path, invert: cfg.InvertCurrent}
	var err error
	if s.dir == "" {
		if s.dir, err = onlyBattery(class); err != nil {
			return nil, err
		}
	}
	if _, err = s.Read(); err != nil {
		return nil, err
	}
	return s, nil
}

func onlyBattery(class string) (string, error) {
	entries, err := os.ReadDir(class)
	if err != nil {
		return "", fmt.Errorf("looking for a battery: %w", err)
	}
	var names []string
	for _, e := range entries {
		s := sensor{dir: filepath.Join(class, e.Name())}
		// The scope tells the battery of a gamepad or a mouse from the computer's own.
		if s.says("type", "Battery") && !s.says("scope", "Device") && !s.says("present", "0") {
			names = append(names, e.Name())
		}
	}
	switch len(names) {
	case 0:
		return "", fmt.Errorf("%s holds no battery", class)
	case 1:
		return filepath.Join(class, names[0]), nil
	}
	return "", fmt.Errorf("%s holds several batteries (%s): choose one with battery.path", class, strings.Join(names, ", "))
}

func (s sensor) Model() string { return "power_supply " + filepath.Base(s.dir) }

func (s sensor) Read() (battery.Reading, error) {
	if s.says("present", "0") {
		return battery.Reading{}, fmt.Errorf("%s: the battery is not present", s.dir)
	}
	volts, err := s.micro("voltage_now")
	if err != nil {
		return battery.Reading{}, err
	}
	if volts <= 0 {
		return battery.Reading{}, fmt.Errorf("%s: voltage_now is %v V, which is no measurement", s.dir, volts)
	}
	r := battery.Reading{Volts: volts}
	for _, file := range []string{"current_avg", "current_now"} { // motor current is pulsed, so the average is better
		if amps, err := s.micro(file); err == nil {
			r.Amps, r.HasAmps = s.discharge(amps), true
			break
		}
	}
	return r, nil
}

// discharge takes the direction from the status if it can, as some drivers give no sign.
func (s sensor) discharge(amps float64) float64 {
	switch status, _ := s.text("status"); {
	case status == "Discharging":
		return math.Abs(amps)
	case status == "Charging":
		return -math.Abs(amps)
	case s.invert:
		return amps
	}
	return -amps
}

func (s sensor) says(file, want string) bool {
	text, err := s.text(file)
	return err == nil && text == want
}

// micro reads a file that holds millionths.
func (s sensor) micro(file string) (float64, error) {
	text, err := s.text(file)
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < -maxUnits*1e6 || n > maxUnits*1e6 {
		return 0, fmt.Errorf("%s: holds %q, but must hold a whole number of millionths, up to %d units", filepath.Join(s.dir, file), text, maxUnits)
	}
	return float64(n) / 1e6, nil
}

func (s sensor) text(file string) (string, error) {
	f, err := os.Open(filepath.Join(s.dir, file))
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxValue+1))
	if len(data) > maxValue {
		return "", fmt.Errorf("%s: is longer than %d bytes", f.Name(), maxValue)
	}
	return strings.TrimSpace(string(data)), err
}
