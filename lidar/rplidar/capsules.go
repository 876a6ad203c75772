package rplidar

import (
	"encoding/binary"
	"math"

	"roverd/lidar/internal/spin"
)

const (
	capsuleHeader = 4
	restartBit    = 0x8000
	// A capsule that covers this many times the usual angle has lost its successor.
	suspectSpan = 1.6
)

// A format says how a capsule holds its samples.
type format struct {
	size, samples int
	// sample returns sample k of a capsule's body, and how many degrees it lies behind its place.
	sample func(body, nextBody []byte, k int) (mm int, offset float64)
}

// capsules decodes the fast scans. A capsule's angles are known only when the next has come.
type capsules struct {
	format
	previous  []byte
	usualSpan float64
	wrap      spin.Wrap
	decoded   []spin.Sample
}

func newCapsules(f format) *capsules {
	return &capsules{format: f, previous: make([]byte, 0, f.size), decoded: make([]spin.Sample, f.samples)}
}

func (d *capsules) Decode(stream []byte) spin.Frame {
	if len(stream) < d.size {
		return spin.Frame{}
	}
	next := stream[:d.size]
	if !validCapsule(next) {
		d.previous = d.previous[:0]
		return spin.Frame{Size: 1}
	}
	frame := spin.Frame{Size: d.size}
	if len(d.previous) > 0 && word(next, 2)&restartBit == 0 {
		frame.Samples, frame.Later = d.unpack(next), d.samples
	}
	d.previous = append(d.previous[:0], next...)
	return frame
}

func (d *capsules) unpack(next []byte) []spin.Sample {
	start := startAngle(d.previous)
	span := math.Mod(startAngle(next)-start+360, 360)
	if d.usualSpan == 0 {
		d.usualSpan = span
	}
	suspect := span > suspectSpan*d.usualSpan
	d.usualSpan += (span - d.usualSpan) / 8
	if suspect {
		return nil
	}
	for k := range d.decoded {
		mm, offset := d.sample(d.previous[capsuleHeader:], next[capsuleHeader:], k)
		place := math.Mod(start+span*float64(k)/float64(d.samples), 360)
		d.decoded[k] = spin.Sample{Degrees: math.Mod(place-offset+360, 360), Metres: float32(mm) / 1000, First: d.wrap.Passed(place)}
	}
	return d.decoded
}

func startAngle(capsule []byte) float64 { return float64(word(capsule, 2)&^restartBit) / 64 }

func validCapsule(c []byte) bool {
	return c[0]>>4 == 0xA && c[1]>>4 == 0x5 && xor(c[2:]) == c[0]&15|c[1]<<4 && startAngle(c) <= 360
}

func xor(data []byte) (sum byte) {
	for _, b := range data {
		sum ^= b
	}
	return sum
}

// expressSample takes the offset as unsigned, as Slamtec's own code does, though its protocol note says otherwise.
func expressSample(body, _ []byte, k int) (mm int, offset float64) {
	group := body[k/2*5:]
	w, low := word(group, k%2*2), int(group[4]>>(k%2*4)&15)
	return w >> 2, float64(w&3<<4|low) / 8
}

func denseSample(body, _ []byte, k int) (mm int, offset float64) { return word(body, 2*k), 0 }

// ultraSample reads words of three samples: a distance, a difference from it, and one from the next word's.
func ultraSample(body, nextBody []byte, k int) (mm int, offset float64) {
	following := body[k/3*4+4:]
	if len(following) == 0 {
		following = nextBody
	}
	packed := binary.LittleEndian.Uint32(body[k/3*4:])
	mm, scale := ultraDistance(int(packed & 0xFFF))
	if k%3 > 0 {
		if k%3 == 2 || mm == 0 {
			mm, scale = ultraDistance(word(following, 0) & 0xFFF)
		}
		difference := int(int32(packed<<(20-k%3*10)) >> 22)
		mm += difference * scale
		if difference == 511 || difference == -512 || mm < 0 {
			mm = 0
		}
	}
	if mm < 50 {
		return mm, 7.5
	}
	q := 98361 / (4 * mm)
	return mm, float64(9150-64*q-q*q*q/98304) / 65536 * 180 / math.Pi
}

func ultraDistance(code int) (mm, scale int) {
	switch {
	case code < 512:
		return code, 1
	case code < 1280:
		return 512 + 2*(code-512), 2
	case code < 1792:
		return 2048 + 4*(code-1280), 4
	case code < 3328:
		return 4096 + 8*(code-1792), 8
	}
	return 16384 + 16*(code-3328), 16
}
