package rplidar

import (
	"fmt"
	"time"
)

const (
	runningPWM = 660 // of 1023
	runningRPM = 600
	commandGap = 10 * time.Millisecond // the sensor misses a request that follows another at once
)

// A motor is how the speed is set. The zero value has only the DTR line, or starts with the scan.
type motor struct {
	command byte
	running uint16
}

// findMotor chooses the motor control by the series, which is the high half of the model byte.
func (s *sensor) findMotor() (motor, error) {
	switch series := s.info[0] >> 4; {
	case series >= 6:
		return motor{cmdRPM, runningRPM}, nil
	case series < 2 || series == 4: // A1, C1
		return motor{}, nil
	}
	flags, err := s.ask(accessoryReply, cmdAccessory, 0, 0, 0, 0)
	if flags != nil && flags[0]&1 == 0 {
		return motor{}, err
	}
	return motor{cmdPWM, runningPWM}, err // also without an answer, since an A2 does not start by itself
}

func (s *sensor) setSpeed(speed uint16) error {
	if s.motor.command == 0 {
		return nil
	}
	defer time.Sleep(commandGap)
	return s.send(s.motor.command, byte(speed), byte(speed>>8))
}

// Stop only writes, so it works on a link that can no longer be read.
func (s *sensor) Stop() error {
	err := s.send(cmdStop)
	if err == nil {
		time.Sleep(commandGap)
		err = s.setSpeed(0)
	}
	_ = s.link.SetDTR(true) // not every link has the line
	return err
}

func (s *sensor) Model() string {
	if s.info == nil {
		return "RPLIDAR"
	}
	name := fmt.Sprintf("model %#02x", s.info[0])
	switch series, variant := s.info[0]>>4, s.info[0]&15; series {
	case 1, 2, 3:
		name = fmt.Sprintf("A%dM%d", series, variant)
	case 4:
		name = "C1"
	case 6, 7:
		name = fmt.Sprintf("S%d", series-5)
	}
	return fmt.Sprintf("RPLIDAR %s (firmware %d.%02d, hardware %d)", name, s.info[2], s.info[1], s.info[3])
}

// blindRange returns the least range in the data sheet of the sensor's series, in metres.
func (s *sensor) blindRange() float32 {
	if s.info != nil {
		switch s.info[0] >> 4 {
		case 2, 3: // A2, A3
			return 0.2
		case 6: // S1
			return 0.1
		case 4, 7: // C1, S2
			return 0.05
		}
	}
	return 0.15
}
