package blvr

import (
	"fmt"
	"strings"

	"roverd/drive"
)

// The slots of the read map that are used, and the size of a drive's part of the status.
const (
	slotAlarm    = 0
	slotPosition = 3
	slotVolts    = 5
	statusPart   = 6*4 + 2 // ends in a check word of no defined value
)

// readMap lists the alarm, two temperatures, the position, the energy used and the supply.
func readMap() []int32 { return []int32{0x40, 0x7C, 0x7D, 0x66, 0x9E, 0xA4} }

func (c *controller) read() (drive.Reading, error) {
	data, err := c.ask("reading the status", readQuery(c.group, 0, units*statusPart/2))
	if err != nil {
		return drive.Reading{}, err
	}
	r := drive.Reading{At: c.line.At()}
	var raw [units]uint32
	var alarms []string
	for i := range units {
		part := data[i*statusPart:]
		raw[i] = uint32(value(part, slotPosition))
		if code := value(part, slotAlarm); code != 0 {
			alarms = append(alarms, fmt.Sprintf("%s drive: %s (alarm %#x)", c.axle.Side(i), alarm(code), uint32(code)))
		}
		if volts := float64(value(part, slotVolts)) / 10; volts > 0 && (r.Volts == 0 || volts < r.Volts) {
			r.Volts = volts
		}
	}
	r.Alarm = strings.Join(alarms, "; ")
	if r.Left, r.Right, err = c.axle.Counts(raw); err != nil {
		return drive.Reading{}, err
	}
	return r, nil
}

func alarm(code int32) string {
	const cycle = ", switch it off and on"
	switch code {
	case 0x10:
		return "the motor is too far from its position"
	case 0x20:
		return "overcurrent" + cycle
	case 0x21:
		return "the driver is too hot"
	case 0x22:
		return "supply voltage too high"
	case 0x25:
		return "supply voltage too low"
	case 0x26:
		return "the motor is too hot"
	case 0x28, 0x2A, 0x42:
		return "encoder fault" + cycle
	case 0x30:
		return "overload"
	case 0x31:
		return "overspeed"
	case 0x53:
		return "fault in the safety input's circuit" + cycle
	case 0x68:
		return "the safety input is open"
	case 0x84:
		return "errors on the link"
	case 0x85:
		return "timeout, no command came in time"
	}
	return "see the drive's manual"
}
