package emulate

import (
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"roverd/internal/sim"
)

// An RPLIDARModel is the byte by which a unit names itself. It determines the motor control and the fast format.
type RPLIDARModel byte

// The models, by motor control and fast format.
const (
	A1 RPLIDARModel = 0x18 // DTR, which a pseudo-terminal lacks, so that it always turns; express
	A2 RPLIDARModel = 0x28 // a PWM request; express
	C1 RPLIDARModel = 0x41 // turns while it scans; dense
	S1 RPLIDARModel = 0x61 // an RPM request; dense
)

// The types of reply that are streams.
const (
	rpNodes   = 0x81
	rpExpress = 0x82
	rpDense   = 0x85
)

// An RPLIDAR is a Slamtec sensor.
type RPLIDAR struct {
	*Line
	model RPLIDARModel
	head  head

	request  []byte
	askedAt  time.Duration
	bootedAt time.Duration // 0 once it is up
	motor    bool
	format   byte // 0 while it does not scan
	forced   bool
	fresh    bool // no capsule of this stream has been sent
	out      []byte
}

// NewRPLIDAR emulates the plant's LiDAR of that number, behind a symlink at path.
func NewRPLIDAR(plant *sim.Plant, sensor int, path string, model RPLIDARModel) (*RPLIDAR, error) {
	baud := map[RPLIDARModel]int{A1: 115200, A2: 115200, C1: 460800, S1: 256000}[model]
	blindRange := map[RPLIDARModel]float64{A1: 0.15, A2: 0.2, C1: 0.05, S1: 0.1}[model]
	r := &RPLIDAR{
		Line: &Line{plant: plant, path: path, baud: baud}, model: model,
		head: head{plant: plant, sensor: sensor, zero: 217, clockwise: true, blindRange: blindRange, reach: 12},
	}
	return r, r.start(r)
}

// State reports whether the motor turns, and whether a scan has been asked for.
func (r *RPLIDAR) State() (turning, scanning bool) {
	r.with(func() { turning, scanning = r.turning(), r.format != 0 })
	return turning, scanning
}

func (r *RPLIDAR) turning() bool { return r.motor || r.model == C1 && r.format != 0 }

func (r *RPLIDAR) powerOn(time.Duration) {
	r.request, r.format, r.motor = nil, 0, r.model == A1 || r.model == S1
}

func (r *RPLIDAR) fastFormat() byte {
	if r.model >= C1 {
		return rpDense
	}
	return rpExpress
}

func (r *RPLIDAR) receive(now time.Duration, data []byte) {
	if now-r.askedAt > time.Second {
		r.request = nil
	}
	r.askedAt = now
	for _, b := range data {
		if r.bootedAt != 0 || len(r.request) == 0 && b != 0xA5 {
			continue
		}
		r.request = append(r.request, b)
		switch q := r.request; {
		case len(q) == 2 && q[1] < 0x80:
			r.execute(now, q[1], nil)
		case len(q) < 4 || len(q) < 4+int(q[2]):
			continue
		case xor(q) != 0:
			r.noteMistake("% X has a wrong check byte", q)
		default:
			r.execute(now, q[1], q[3:len(q)-1])
		}
		r.request = nil
	}
}

func (r *RPLIDAR) execute(now time.Duration, command byte, payload []byte) {
	const pwm, rpm = 0xF0, 0xA8
	if len(payload) == 2 && (command == pwm && r.model == A2 || command == rpm && r.model == S1) {
		r.motor = binary.LittleEndian.Uint16(payload) > 0
		return
	}
	r.format = 0 // any other request ends a stream
	switch {
	case command == 0x25:
	case command == 0x40:
		r.powerOn(now)
		r.bootedAt = now + 670*time.Millisecond
	case command == 0x50:
		r.single(0x04, append([]byte{byte(r.model), 29, 1, 7}, "emulated-rplidar"...))
	case command == 0x52:
		r.single(0x06, []byte{0, 0, 0})
	case command == 0x59:
		r.single(0x15, []byte{0xFC, 0x01, 0xFE, 0x00})
	case command == 0xFF && len(payload) == 4 && r.model == A2:
		r.single(0xFF, []byte{1, 0, 0, 0})
	case command == 0xFF && len(payload) == 4:
		r.single(0xFF, []byte{0, 0, 0, 0})
	case command == 0x84 && len(payload) >= 4:
		r.configuration(payload)
	case command == 0x20 || command == 0x21:
		r.beginScan(now, rpNodes, command == 0x21)
	case command == 0x82 && len(payload) == 5 && payload[0] <= 1:
		r.beginScan(now, r.fastFormat(), false)
	default:
		r.noteMistake("model %02X has no request %02X with the payload [% X]", byte(r.model), command, payload)
	}
}

// configuration describes two modes: 0 is the standard scan, and 1 the fast one.
func (r *RPLIDAR) configuration(query []byte) {
	format, name, micros := byte(rpNodes), "Standard", uint32(508)
	if len(query) >= 6 && query[4] == 1 {
		format, name, micros = r.fastFormat(), "Fast", 254
	}
	value, known := map[uint32][]byte{
		0x70: {2, 0}, 0x7C: {1, 0}, 0x71: binary.LittleEndian.AppendUint32(nil, micros*256),
		0x74: {0, 12, 0, 0}, 0x75: {format}, 0x7F: append([]byte(name), 0),
	}[binary.LittleEndian.Uint32(query)]
	if known {
		r.single(0x20, append(query[:4:4], value...))
	}
}

func (r *RPLIDAR) single(kind byte, data []byte) {
	r.send(append([]byte{0xA5, 0x5A, byte(len(data)), 0, 0, 0, kind}, data...))
}

func (r *RPLIDAR) tick(now time.Duration) {
	if r.bootedAt != 0 && now >= r.bootedAt {
		r.bootedAt = 0
		if r.model != S1 {
			r.send(fmt.Appendf(nil, "RP LIDAR System.\r\nFirmware Ver 1.29 - rtm, HW Ver 7\r\nModel: %02X\r\n", byte(r.model)))
		}
	}
	if r.format != 0 {
		r.stream(now)
	}
}

const (
	rpSpinUp = 200 * time.Millisecond
	// rpOffset is how far, in eighths of a degree, an express sample lies behind its raw angle.
	// It has the top bit set, which a driver might take for a sign.
	rpOffset = 55
)

func (r *RPLIDAR) beginScan(now time.Duration, format byte, forced bool) {
	const turnsASecond = 7.3
	size, micros := byte(84), 254.0
	if format == rpNodes {
		size, micros = 5, 508
	}
	r.format, r.forced, r.fresh = format, forced, true
	r.head.rate = 1e6 / micros
	r.head.step = 360 * turnsASecond / r.head.rate
	r.head.begin(now + rpSpinUp)
	r.send([]byte{0xA5, 0x5A, size, 0, 0, 0x40, format})
}

func (r *RPLIDAR) stream(now time.Duration) {
	switch {
	case !r.turning() && !r.forced:
		r.head.begin(now + rpSpinUp)
	case r.format == rpNodes:
		r.head.sweep(now, 8, r.nodes)
	case r.format == rpExpress:
		r.head.sweep(now, 32, r.capsule)
	default:
		r.head.sweep(now, 40, r.capsule)
	}
}

func (r *RPLIDAR) nodes(first int64, echoes []sim.Echo) {
	const turnStart = 355 // degrees; real units do not flag a new turn at 0 either
	r.out = r.out[:0]
	for i, echo := range echoes {
		distance := r.head.millimetres(echo)
		angle, flags := r.head.angle(first+int64(i)), byte(15<<2|2)
		if angle >= turnStart && angle < turnStart+r.head.step {
			flags ^= 3
		}
		r.out = binary.LittleEndian.AppendUint16(append(r.out, flags), uint16(angle*64)<<1|1)
		r.out = binary.LittleEndian.AppendUint16(r.out, uint16(distance*4))
	}
	r.send(r.out[:5]) // apart, so that a line that breaks off does so inside a node
	r.send(r.out[5:])
}

func (r *RPLIDAR) capsule(first int64, echoes []sim.Echo) {
	put, angle := binary.LittleEndian.AppendUint16, r.head.angle(first)
	if r.format == rpExpress {
		angle = math.Mod(angle+rpOffset/8.0, 360)
	}
	start := uint16(angle * 64)
	if r.fresh {
		start, r.fresh = start|0x8000, false
	}
	c := put(append(r.out[:0], 0, 0), start)
	for i, echo := range echoes {
		distance := r.head.millimetres(echo)
		if r.format == rpDense {
			c = put(c, uint16(distance))
			continue
		}
		c = put(c, uint16(distance)<<2|rpOffset>>4)
		if i%2 == 1 {
			c = append(c, rpOffset&15*0x11)
		}
	}
	check := xor(c[2:])
	c[0], c[1], r.out = 0xA0|check&15, 0x50|check>>4, c
	r.send(c)
}
