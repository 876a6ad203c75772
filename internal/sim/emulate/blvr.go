package emulate

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"roverd/drive"
	"roverd/internal/sim"
)

const (
	modbusRead      = 0x03
	modbusWrite     = 0x10
	modbusWriteRead = 0x17

	// The codes of exceptions.
	badFunction, badAddress, badCount, refused = 1, 2, 3, 4

	blvrFrameGap  = 2500 * time.Microsecond
	blvrReplyWait = 3 * time.Millisecond
)

// A BLVR is a pair of Oriental Motor drives, units 1 and 2 on one Modbus line. Their timeouts are off until they are set.
type BLVR struct {
	*Line
	Motors
	metresPerTurn float64 // of a motor

	units                           [2]blvrUnit
	frame                           []byte
	receivedAt, repliedAt, tickedAt time.Duration
}

// NewBLVR emulates the drives behind a symlink at path.
func NewBLVR(plant *sim.Plant, cfg drive.Config, path string, wiring Wiring) (*BLVR, error) {
	b := &BLVR{
		Line: &Line{plant: plant, path: path, baud: cfg.BaudRate}, Motors: Motors{plant: plant, wiring: wiring},
		metresPerTurn: math.Pi * cfg.WheelDiameter / cfg.GearRatio,
	}
	return b, b.start(b)
}

// RaiseAlarm raises an alarm on unit 1 or 2.
func (b *BLVR) RaiseAlarm(unit int, code int32) { b.with(func() { b.units[unit-1].raise(code) }) }

// Alarms returns the units' present alarms.
func (b *BLVR) Alarms() (codes [2]int32) {
	b.with(func() { codes = [2]int32{b.units[0].alarm, b.units[1].alarm} })
	return codes
}

// SetCounts sets the units' positions, as after a long drive.
func (b *BLVR) SetCounts(unit1, unit2 uint32) {
	b.with(func() {
		b.units[0].offset += int32(unit1) - b.units[0].position()
		b.units[1].offset += int32(unit2) - b.units[1].position()
	})
}

func (b *BLVR) powerOn(now time.Duration) {
	for i := range b.units {
		u := &b.units[i]
		*u = blvrUnit{pair: b, index: i, receivedAt: now, settings: blvrDefaults()}
		u.offset = -u.position()
	}
}

func (b *BLVR) tick(now time.Duration) {
	var speeds [2]float64
	var timedOut time.Duration
	for i := range b.units {
		timedOut = max(timedOut, b.units[i].checkTimeouts(now))
		speeds[i] = b.units[i].run((now - b.tickedAt).Seconds()) / 60 * b.metresPerTurn
	}
	if timedOut > 0 {
		b.noteTimeout(timedOut)
	}
	b.tickedAt = now
	b.turn(speeds)
}

func (b *BLVR) receive(now time.Duration, data []byte) {
	if len(b.frame) > 0 && now-b.receivedAt > blvrFrameGap {
		b.linkError("% X was left unfinished", b.frame)
	}
	b.receivedAt, b.frame = now, append(b.frame, data...)
	size := modbusLength(b.frame)
	switch {
	case len(b.frame) < size:
	case now-b.repliedAt < blvrReplyWait && b.stalls > 0 && now-b.stalledAt < 2*stallTime:
		b.frame = nil // the reply was late, and the host had rightly asked again
	case now-b.repliedAt < blvrReplyWait:
		b.linkError("a query came only %v after a reply", now-b.repliedAt)
	case crcModbus(b.frame[:size]) != 0:
		b.linkError("% X has a wrong CRC", b.frame)
	default:
		// What follows the frame is lost. It is no mistake: this process may have been held up while the host asked again.
		query := b.frame[:size-2]
		b.frame = nil
		for i := range b.units {
			b.units[i].receivedAt, b.units[i].linkErrors = now, 0
		}
		if reply := b.answer(now, query); reply != nil && query[0] != 0 {
			time.Sleep(blvrReplyWait)
			b.repliedAt = b.Line.plant.Now()
			b.send(withModbusCRC(reply))
		}
	}
}

func (b *BLVR) linkError(format string, args ...any) {
	b.noteMistake(format, args...)
	b.frame = nil
	for i := range b.units {
		u := &b.units[i]
		u.linkErrors++
		if u.linkErrors == u.settings[blvrErrorLimit] {
			u.raise(0x84)
		}
	}
}

// modbusLength returns how long the query at the start of f is, as far as can be told yet.
func modbusLength(f []byte) int {
	switch {
	case len(f) > 6 && f[1] == modbusWrite:
		return 9 + int(f[6])
	case len(f) > 10 && f[1] == modbusWriteRead:
		return 13 + int(f[10])
	case len(f) > 1 && f[1] == modbusWriteRead:
		return 13
	}
	return 8
}

func withModbusCRC(f []byte) []byte { return binary.LittleEndian.AppendUint16(f, crcModbus(f)) }

// answer returns the reply without its CRC; nil if the query is for nobody.
func (b *BLVR) answer(now time.Duration, q []byte) []byte {
	to := b.addressees(q[0])
	if len(to.units) == 0 {
		return nil
	}
	reply, code := q[:6:6], byte(badFunction)
	switch q[1] {
	case modbusRead:
		reply, code = to.read(q)
	case modbusWrite:
		code = to.write(now, q[2:])
	case modbusWriteRead:
		code = to.write(now, q[6:])
		if code == 0 {
			reply, code = to.read(q)
		}
	}
	if code != 0 {
		b.noteMistake("% X is refused with exception %d", q, code)
		return []byte{q[0], q[1] | 0x80, code}
	}
	if b.units[0].commanded || b.units[1].commanded {
		b.units[0].commanded, b.units[1].commanded = false, false
		b.noteCommand(now, [2]float64{b.units[0].target, b.units[1].target})
	}
	return reply
}

// Run sets both motors going, in metres a second, as another program might have.
func (b *BLVR) Run(speed float64) {
	b.with(func() {
		for i := range b.units {
			u := &b.units[i]
			u.settings[blvrInputs], u.target, u.ramp = 1, speed*60/b.metresPerTurn, blvrTopSpeed
		}
	})
}

// A blvrGroup is the units that a query is for. If they share an ID, each has its own part of the data, laid out by its maps.
type blvrGroup struct {
	units  []*blvrUnit
	shared bool
}

func (b *BLVR) addressees(address byte) (g blvrGroup) {
	for i := range b.units {
		u := &b.units[i]
		if address == 0 || int(address) == i+1 {
			g.units = append(g.units, u)
		} else if u.settings[blvrGroupID] == int32(address) && u.settings[blvrLocalID] > 0 {
			g.units, g.shared = append(g.units, u), true
		}
	}
	slices.SortFunc(g.units, func(a, b *blvrUnit) int { return int(a.settings[blvrLocalID] - b.settings[blvrLocalID]) })
	return g
}

// ids returns the NET-IDs of the values that start at a register; nil if they go beyond the unit's map.
func (g blvrGroup) ids(u *blvrUnit, register, values, shareMap int) (ids []int) {
	if g.shared && register/2+values > blvrMapSlots {
		return nil
	}
	for id := register / 2; len(ids) < values; id++ {
		if g.shared {
			ids = append(ids, int(u.settings[shareMap+id]))
		} else {
			ids = append(ids, id)
		}
	}
	return ids
}

func (g blvrGroup) members() int {
	if g.shared {
		return max(1, int(g.units[0].settings[blvrMembers]))
	}
	return 1
}

func (g blvrGroup) read(q []byte) (reply []byte, exception byte) {
	register, count := int(binary.BigEndian.Uint16(q[2:])), int(binary.BigEndian.Uint16(q[4:]))
	each := count / g.members()
	if g.shared {
		each-- // for the check word
	}
	if count > 125 || count%g.members() != 0 || each < 2 || each%2 != 0 {
		return nil, badCount
	}
	reply = []byte{q[0], q[1], byte(2 * count)}
	for _, u := range g.units {
		ids := g.ids(u, register, each/2, blvrReadMap)
		if ids == nil || register%2 != 0 {
			return nil, badAddress
		}
		for _, id := range ids {
			value, known := u.get(id)
			if !known {
				return nil, badAddress
			}
			reply = binary.BigEndian.AppendUint32(reply, uint32(value))
		}
		if g.shared {
			reply = withModbusCRC(reply)
		}
	}
	return reply, 0
}

// write takes a register, a count, a length and the data.
func (g blvrGroup) write(now time.Duration, w []byte) (exception byte) {
	register, count, data := int(binary.BigEndian.Uint16(w)), int(binary.BigEndian.Uint16(w[2:])), w[5:]
	if count == 0 || len(data) != 2*count || count%(2*g.members()) != 0 {
		return badCount
	}
	values := count / 2 / g.members()
	for _, u := range g.units {
		ids, part := g.ids(u, register, values, blvrWriteMap), 0
		if g.shared {
			part = int(u.settings[blvrLocalID]) - 1
		}
		if ids == nil || register%2 != 0 || part >= g.members() {
			return badAddress
		}
		for i, id := range ids {
			if code := u.set(now, id, int32(binary.BigEndian.Uint32(data[4*(part*values+i):]))); code != 0 {
				return code
			}
		}
	}
	return 0
}
