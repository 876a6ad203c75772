package emulate

import (
	"math"
	"slices"
	"time"
)

// NET-IDs, each of which is half a register's address.
const (
	blvrType, blvrPosition, blvrSpeed, blvrAccel, blvrDecel, blvrTorque, blvrTrigger = 0x2D, 0x2E, 0x2F, 0x30, 0x31, 0x32, 0x33

	blvrInputs, blvrOutputs, blvrAlarmReset, blvrStop = 0x3E, 0x3F, 0xC0, 0xDF
	blvrAlarmStop, blvrQuickStop                      = 0x030A / 2, 0x0E68 / 2
	blvrGroupID, blvrMembers, blvrLocalID             = 0x0980 / 2, 0x0982 / 2, 0x0984 / 2
	blvrReadMap, blvrWriteMap, blvrMapSlots           = 0x0990 / 2, 0x09A8 / 2, 12
	blvrLinkTimeout, blvrErrorLimit, blvrSendDelay    = 0x138A / 2, 0x138C / 2, 0x138E / 2

	blvrTopSpeed = 4000 // r/min
)

// blvrDefaults holds all that can be written.
func blvrDefaults() map[int]int32 {
	s := map[int]int32{
		blvrType: 0, blvrPosition: 0, blvrSpeed: 0, blvrAccel: 1000, blvrDecel: 1000, blvrTorque: 10000, blvrTrigger: 0,
		blvrInputs: 0, blvrAlarmReset: 0, blvrStop: 0, blvrAlarmStop: 2, blvrQuickStop: 1000,
		blvrGroupID: -1, blvrMembers: 1, blvrLocalID: 0, blvrLinkTimeout: 0, blvrErrorLimit: 3, blvrSendDelay: 30,
	}
	for slot := range blvrMapSlots {
		s[blvrReadMap+slot], s[blvrWriteMap+slot] = 0, 0
	}
	return s
}

type blvrUnit struct {
	pair     *BLVR
	index    int
	settings map[int]int32

	alarm, offset, linkErrors int32
	receivedAt                time.Duration
	expires                   time.Duration // the last command's lifetime; 0 for none
	commanded                 bool          // by the current query
	target, speed, ramp       float64       // r/min, and r/min a second
}

func (u *blvrUnit) position() int32 {
	return int32(u.pair.counts(u.index, u.pair.metresPerTurn/36000)) + u.offset
}

func (u *blvrUnit) servoOn() bool { return u.settings[blvrInputs]&0x41 == 1 && u.alarm == 0 }

func (u *blvrUnit) raise(code int32) {
	if u.alarm == 0 {
		u.alarm, u.target, u.expires, u.ramp = code, 0, 0, float64(u.settings[blvrQuickStop])
	}
}

func (u *blvrUnit) resetAlarm() {
	if !slices.Contains([]int32{0x20, 0x28, 0x2A, 0x42, 0x53}, u.alarm) { // these need a power cycle
		u.alarm = 0
	}
}

// checkTimeouts raises an alarm if a timeout has run out. If that stopped the motor, it returns when.
func (u *blvrUnit) checkTimeouts(now time.Duration) (stoppedAt time.Duration) {
	due := u.expires
	if ms := u.settings[blvrLinkTimeout]; ms > 0 {
		if link := u.receivedAt + time.Duration(ms)*time.Millisecond; due == 0 || link < due {
			due = link
		}
	}
	if due != 0 && now > due {
		if u.target != 0 {
			stoppedAt = due
		}
		u.raise(0x85)
	}
	return stoppedAt
}

func (u *blvrUnit) run(seconds float64) float64 {
	u.speed = towards(u.speed, u.target, u.ramp*seconds)
	return u.speed
}

func (u *blvrUnit) get(id int) (value int32, known bool) {
	switch id {
	case blvrOutputs:
		for bit, on := range map[int]bool{0: u.servoOn(), 3: u.servoOn(), 7: u.alarm != 0, 13: u.speed != 0} {
			if on {
				value |= 1 << bit
			}
		}
	case 0x40:
		value = u.alarm
	case 0x66:
		value = u.position()
	case 0x67:
		value = int32(u.speed)
	case 0x7C, 0x7D:
		value = 383
	case 0xA4:
		volts, _ := u.pair.Line.plant.Battery()
		value = int32(math.Round(volts * 10))
	case 0, 0x56, 0x9B, 0x9C, 0x9E: // an empty slot, the last link error, and the use of power
	default:
		value, known = u.settings[id]
		return value, known
	}
	return value, true
}

func (u *blvrUnit) set(now time.Duration, id int, value int32) (exception byte) {
	before, known := u.settings[id]
	switch {
	case !known:
		return badAddress
	case id == blvrLinkTimeout && (value < 0 || value > 10000),
		id == blvrSpeed && (value < -blvrTopSpeed || value > blvrTopSpeed),
		id == blvrType && !slices.Contains([]int32{0, 16, 19, 32, 48, 51}, value),
		(id == blvrAccel || id == blvrDecel || id == blvrQuickStop) && value < 1:
		return refused
	}
	u.settings[id] = value
	switch {
	case id == blvrTrigger:
		return u.trigger(now, int16(value), int16(value>>16))
	case id == blvrAlarmReset && (value == 2 || value == 1 && before == 0), id == blvrInputs && value&^before&0x80 != 0:
		u.resetAlarm()
	case id == blvrStop && value == 2:
		u.target = 0
	case id == blvrStop && value == 1, id == blvrInputs && value&0x71 != 1:
		u.target, u.speed = 0, 0
	}
	return 0
}

func (u *blvrUnit) trigger(now time.Duration, units, lifetime int16) (exception byte) {
	const asConfigured, rates, times = 1, 16, 18
	if units != 0 && units != asConfigured && units != rates && units != times {
		return refused
	}
	u.settings[blvrTrigger] = 0
	if units == 0 || !u.servoOn() || u.settings[blvrInputs]&0x30 != 0 {
		return 0
	}
	u.commanded, u.expires, u.target = true, 0, float64(u.settings[blvrSpeed])
	if lifetime > 0 {
		u.expires = now + time.Duration(lifetime)*time.Millisecond
	}
	switch u.settings[blvrType] {
	case 0:
		u.target = 0
	case 32:
		u.target, u.speed = 0, 0
	}
	u.ramp = float64(u.settings[blvrAccel])
	if math.Abs(u.target) < math.Abs(u.speed) {
		u.ramp = float64(u.settings[blvrDecel])
	}
	if units != rates { // each command starts a new ramp, whose setting is in milliseconds
		u.ramp = max(1, math.Abs(u.target-u.speed)) / u.ramp * 1000
	}
	return 0
}
