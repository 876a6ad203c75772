package ldlidar

import (
	"encoding/binary"

	"roverd/lidar/internal/spin"
)

const (
	frameSize    = 47
	framePoints  = 12
	startOffset  = 4
	pointsOffset = 6
	endOffset    = 42

	fullTurn = 36000 // angles are in hundredths of a degree
	// widestSpan is over twice what a frame covers at top speed. One false header in 256 passes the CRC.
	widestSpan = 3000
)

type decoder struct {
	wrap    spin.Wrap
	samples [framePoints]spin.Sample
}

// Decode takes a frame, or else one byte: a true header may lie inside a false frame.
func (d *decoder) Decode(stream []byte) spin.Frame {
	if len(stream) < frameSize {
		return spin.Frame{}
	}
	if !valid(stream) {
		return spin.Frame{Size: 1}
	}
	for k := range d.samples {
		hundredths := word(stream, startOffset)*(framePoints-1) + span(stream)*k
		degrees := float64(hundredths%(fullTurn*(framePoints-1))) / (100 * (framePoints - 1))
		d.samples[k] = spin.Sample{Degrees: degrees, Metres: float32(word(stream, pointsOffset+3*k)) / 1000, First: d.wrap.Passed(degrees)}
	}
	return spin.Frame{Size: frameSize, Samples: d.samples[:]}
}

func valid(frame []byte) bool {
	return frame[0] == 0x54 && frame[1] == 0x2C && crc(frame[:frameSize-1]) == frame[frameSize-1] &&
		word(frame, startOffset) <= fullTurn && word(frame, endOffset) <= fullTurn && span(frame) <= widestSpan
}

func span(frame []byte) int {
	return (word(frame, endOffset) - word(frame, startOffset) + fullTurn) % fullTurn
}

func word(frame []byte, offset int) int { return int(binary.LittleEndian.Uint16(frame[offset:])) }

func crc(data []byte) (sum byte) {
	const polynomial = 0x4D
	for _, b := range data {
		sum ^= b
		for range 8 {
			sum = sum<<1 ^ (sum>>7)*polynomial
		}
	}
	return sum
}
