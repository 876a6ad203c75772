package emulate

import (
	"encoding/binary"
	"math"
	"time"

	"roverd/drive"
	"roverd/internal/sim"
)

// A RoboClaw is a Basicmicro controller in packet serial mode. Its timeout is off until it is set.
type RoboClaw struct {
	*Line
	Motors
	cfg     drive.Config
	address byte

	packet               []byte
	receivedAt, tickedAt time.Duration
	timeout              byte // in tenths of a second
	target, speed        [2]float64
	ramp                 float64 // m/s^2
	offset               [2]uint32
}

// NewRoboClaw emulates a controller behind a symlink at path.
func NewRoboClaw(plant *sim.Plant, cfg drive.Config, path string, address byte, wiring Wiring) (*RoboClaw, error) {
	r := &RoboClaw{Line: &Line{plant: plant, path: path, baud: cfg.BaudRate}, Motors: Motors{plant: plant, wiring: wiring}, cfg: cfg, address: address}
	return r, r.start(r)
}

// SetCounts sets the encoders, as after a long drive.
func (r *RoboClaw) SetCounts(m1, m2 uint32) { r.with(func() { r.setCounts(m1, m2) }) }

func (r *RoboClaw) setCounts(m1, m2 uint32) {
	r.offset[0] += m1 - r.count(0)
	r.offset[1] += m2 - r.count(1)
}

func (r *RoboClaw) count(i int) uint32 {
	return uint32(r.counts(i, r.cfg.MetresPerCount())) + r.offset[i]
}

func (r *RoboClaw) powerOn(time.Duration) {
	r.packet, r.timeout, r.target, r.ramp = nil, 0, [2]float64{}, math.MaxFloat32
	r.setCounts(0, 0)
}

func (r *RoboClaw) tick(now time.Duration) {
	if due := r.receivedAt + time.Duration(r.timeout)*100*time.Millisecond; r.timeout > 0 && now > due && r.target != [2]float64{} {
		r.target, r.speed = [2]float64{}, [2]float64{}
		r.noteTimeout(due)
	}
	for i := range r.speed {
		r.speed[i] = towards(r.speed[i], r.target[i], r.ramp*(now-r.tickedAt+time.Microsecond).Seconds())
	}
	r.tickedAt = now
	r.turn(r.speed)
}

func (r *RoboClaw) receive(now time.Duration, data []byte) {
	if now-r.receivedAt > 10*time.Millisecond && len(r.packet) > 0 {
		r.noteMistake("% X was left unfinished", r.packet)
		r.packet = nil
	}
	r.receivedAt = now // polls keep the timeout off too
	r.packet = append(r.packet, data...)
	for len(r.packet) >= 2 {
		used := r.take(now, r.packet)
		if used == 0 {
			break
		}
		r.packet = r.packet[used:]
	}
	r.tick(now)
}

// take acts on the packet at the start of p and returns its length, or 0 if more is to come.
func (r *RoboClaw) take(now time.Duration, p []byte) int {
	if p[0] != r.address {
		return len(p)
	}
	if data := r.read(p[1]); data != nil {
		r.send(binary.BigEndian.AppendUint16(data, crcXModem(append(p[:2:2], data...))))
		return 2
	}
	size, known := map[byte]int{14: 1, 20: 0, 34: 4, 37: 8, 40: 12}[p[1]]
	switch {
	case !known:
		r.noteMistake("command %d is not known", p[1])
		return len(p)
	case len(p) < size+4:
		return 0
	case crcXModem(p[:size+4]) != 0:
		r.noteMistake("% X has a wrong CRC", p[:size+4])
		return len(p)
	}
	r.write(now, p[1], p[2:2+size])
	r.send([]byte{0xFF})
	return size + 4
}

func (r *RoboClaw) write(now time.Duration, command byte, data []byte) {
	metres := func(b []byte) float64 { return float64(int32(binary.BigEndian.Uint32(b))) * r.cfg.MetresPerCount() }
	fullSpeed := 1.25 * r.cfg.Speed
	switch command {
	case 14:
		r.timeout = data[0]
		return
	case 20:
		r.setCounts(0, 0)
		return
	case 40:
		r.ramp, data = metres(data), data[4:]
	default:
		r.ramp = math.MaxFloat32
	}
	for i := range r.target {
		if command == 34 {
			r.target[i] = float64(int16(binary.BigEndian.Uint16(data[2*i:]))) / math.MaxInt16 * fullSpeed
			continue
		}
		r.target[i] = metres(data[4*i:])
		if r.channel(i).EncoderReversed && (r.target[i] != 0 || r.speed[i] != 0) {
			r.target[i] = math.Copysign(fullSpeed, r.target[i]+r.speed[i]) // the speed loop runs away, and speed 0 does not end that
		}
	}
	r.noteCommand(now, r.target)
}

// read returns nil for a command that is not a read.
func (r *RoboClaw) read(command byte) []byte {
	put16, put32 := binary.BigEndian.AppendUint16, binary.BigEndian.AppendUint32
	rate := func(i int) uint32 { return uint32(int32(r.speed[i] / r.cfg.MetresPerCount())) }
	switch command {
	case 15:
		return []byte{r.timeout}
	case 16, 17:
		return append(put32(nil, r.count(int(command-16))), byte(rate(int(command-16))>>31<<1))
	case 18, 19:
		return append(put32(nil, rate(int(command-18))), byte(rate(int(command-18))>>31))
	case 21:
		return []byte("Emulated Roboclaw 2x7a v4.2.8\n\x00")
	case 24:
		volts, _ := r.Line.plant.Battery()
		return put16(nil, uint16(math.Round(volts*10)))
	case 49:
		return put16(put16(nil, uint16(math.Abs(r.speed[0])*200)), uint16(math.Abs(r.speed[1])*200))
	case 78:
		return put32(put32(nil, r.count(0)), r.count(1))
	case 79, 108:
		return put32(put32(nil, rate(0)), rate(1))
	case 82:
		return put16(nil, 315)
	case 90:
		return put32(nil, 0) // the status word, with no fault
	}
	return nil
}

// Run sets both motors going, in metres a second, as another program might have.
func (r *RoboClaw) Run(speed float64) { r.with(func() { r.target = [2]float64{speed, speed} }) }
