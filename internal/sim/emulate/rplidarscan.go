package emulate

import (
	"encoding/binary"
	"math"
	"time"
)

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

func (r *RPLIDAR) nodes(first int64, mm []float64) {
	const turnStart = 355 // degrees; real units do not flag a new turn at 0 either
	r.out = r.out[:0]
	for i, distance := range mm {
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

func (r *RPLIDAR) capsule(first int64, mm []float64) {
	put, angle := binary.LittleEndian.AppendUint16, r.head.angle(first)
	if r.format == rpExpress {
		angle = math.Mod(angle+rpOffset/8.0, 360)
	}
	start := uint16(angle * 64)
	if r.fresh {
		start, r.fresh = start|0x8000, false
	}
	c := put(append(r.out[:0], 0, 0), start)
	for i, distance := range mm {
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
