// Package rplidar drives Slamtec's RPLIDAR A, C and S series.
package rplidar

import (
	"fmt"
	"time"

	"roverd/lidar"
	"roverd/lidar/internal/feed"
	"roverd/lidar/internal/spin"
)

const (
	stopWait   = 100 * time.Millisecond
	resetWait  = 2400 * time.Millisecond
	streamWait = 2500 * time.Millisecond
	// unidentifiedWait replaces streamWait for a sensor that has not answered any request.
	unidentifiedWait = 800 * time.Millisecond

	healthError = 2
)

type sensor struct {
	*spin.Scanner
	link  lidar.Link
	in    *feed.Reader
	info  []byte // nil if the sensor did not say
	motor motor
}

// Open ends any scan that is under way, checks the sensor's health, and starts its motor and a scan.
func Open(link lidar.Link, cfg lidar.Config, clock lidar.Clock) (lidar.Sensor, error) {
	s := &sensor{link: link, in: feed.NewReader(link, clock)}
	if err := s.start(cfg); err != nil {
		_ = s.Stop() // the first error says more
		return nil, err
	}
	return s, nil
}

func (s *sensor) start(cfg lidar.Config) error {
	_ = s.link.SetDTR(false) // runs an A1's motor; not every link has the line
	if err := s.identify(cfg.BaudRate); err != nil {
		return err
	}
	if err := s.checkHealth(); err != nil {
		return err
	}
	if s.info == nil {
		return s.startScan(cfg.ScanMode, unidentifiedWait)
	}
	var err error
	if s.motor, err = s.findMotor(); err != nil {
		return err
	}
	if err := s.setSpeed(s.motor.running); err != nil {
		return err
	}
	return s.startScan(cfg.ScanMode, streamWait)
}

// identify asks what the sensor is. Unless a baud rate has been chosen, it tries that of every model.
func (s *sensor) identify(baud int) (err error) {
	rates := []int{baud, baud}
	if baud == lidar.DefaultBaudRate {
		rates = []int{baud, 256000, 460800, 1000000, baud}
	}
	for i, rate := range rates {
		if i > 0 {
			_ = s.link.SetBaud(rate) // where there is no rate, this is just another try
		}
		if err := s.send(cmdStop); err != nil {
			return err
		}
		if err := s.in.Drain(stopWait); err != nil {
			return err
		}
		if s.info, err = s.ask(infoReply, cmdInfo); s.info != nil || err != nil {
			return err
		}
	}
	return nil
}

// checkHealth gives a sensor that reports an error one reset. A warning, or no answer, is no reason to give up.
func (s *sensor) checkHealth() error {
	health, err := s.ask(healthReply, cmdHealth)
	if health == nil || health[0] != healthError {
		return err
	}
	if err := s.send(cmdReset); err != nil {
		return err
	}
	deadline := s.in.Now() + resetWait
	if err := s.in.Drain(stopWait); err != nil {
		return err
	}
	for s.in.Now() < deadline {
		again, err := s.ask(healthReply, cmdHealth)
		if err != nil || again != nil && again[0] != healthError {
			return err
		}
		if again != nil {
			break
		}
	}
	return fmt.Errorf("the sensor's health check reports an error (code %#04x), and a reset did not clear it", word(health, 1))
}

func (s *sensor) startScan(mode string, wait time.Duration) error {
	ask := request(cmdScan)
	if mode == "express" || mode == "dense" { // each model answers with the one that it has
		ask = request(cmdExpress, 0, 0, 0, 0, 0)
	}
	if _, err := s.link.Write(ask); err != nil {
		return err
	}
	found, err := s.in.Await(wait, func() bool {
		used, decoder := findStream(s.in.Pending())
		s.in.Use(used)
		if decoder != nil {
			s.Scanner = spin.NewScanner(s.in, decoder, spin.Model{RangeMin: s.blindRange()})
		}
		return decoder != nil
	})
	switch {
	case found || err != nil:
		return err
	case s.info == nil:
		return s.in.Missing("valid frame", 0)
	}
	return fmt.Errorf("the %s answers, but does not start a scan with scan_mode %q", s.Model(), mode)
}
