package blvr

import (
	"cmp"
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
	meanings := map[int32]string{
		0x10: "the motor is too far from its position",
		0x20: "overcurrent" + cycle,
		0x21: "the driver is too hot",
		0x22: "supply voltage too high",
		0x25: "supply voltage too low",
		0x26: "the motor is too hot",
		0x28: "encoder fault" + cycle,
		0x2A: "encoder fault" + cycle,
		0x30: "overload",
		0x31: "overspeed",
		0x42: "encoder fault" + cycle,
		0x53: "fault in the safety input's circuit" + cycle,
		0x68: "the safety input is open",
		0x84: "errors on the link",
		0x85: "timeout, no command came in time",
	}
	return cmp.Or(meanings[code], "see the drive's manual")
}
