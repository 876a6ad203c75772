package emulate

import (
	"encoding/binary"
	"time"

	"roverd/internal/sim"
)

// ldrobot is an LD06 or LD19: it streams from the moment that it has power.
type ldrobot struct {
	*Line
	head  head
	frame []byte
}

// LDRobot emulates an LD06 or LD19 as the plant's LiDAR of that number, behind a symlink at path.
func LDRobot(plant *sim.Plant, sensor int, path string) (*Line, error) {
	const rate, degreesASecond = 4500, 3596.0
	d := &ldrobot{
		Line: &Line{plant: plant, path: path, baud: 230400},
		head: head{plant: plant, sensor: sensor, rate: rate, step: degreesASecond / rate, zero: 123, clockwise: true, blindRange: 0.02, reach: 12},
	}
	return d.Line, d.start(d)
}

func (d *ldrobot) powerOn(now time.Duration) { d.head.begin(now) }

func (d *ldrobot) receive(time.Duration, []byte) {} // it has no wire to listen on

func (d *ldrobot) tick(now time.Duration) {
	const points, clockWrap, clockStart = 12, 30000, 28000 // the clock wraps soon, so that every run meets it
	put := binary.LittleEndian.AppendUint16
	d.head.sweep(now, points, func(first int64, echoes []sim.Echo) {
		f := put(append(d.frame[:0], 0x54, 0x2C), uint16(d.head.step*d.head.rate))
		f = put(f, uint16(d.head.angle(first)*100))
		for _, echo := range echoes {
			r, intensity := d.head.millimetres(echo), echo.Intensity
			if r == 0 {
				intensity = 40 // not 0 on real units either
			}
			f = append(put(f, uint16(r)), intensity)
		}
		f = put(f, uint16(d.head.angle(first+points-1)*100))
		f = put(f, uint16((d.head.time(first+points).Milliseconds()+clockStart)%clockWrap))
		f = append(f, crc8(f))
		d.frame = f
		d.send(d.frame)
	})
}
