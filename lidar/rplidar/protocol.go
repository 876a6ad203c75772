package rplidar

import (
	"bytes"
	"time"

	"roverd/lidar/internal/spin"
)

const (
	cmdScan      = 0x20
	cmdStop      = 0x25
	cmdReset     = 0x40
	cmdInfo      = 0x50
	cmdHealth    = 0x52
	cmdExpress   = 0x82
	cmdRPM       = 0xA8
	cmdPWM       = 0xF0
	cmdAccessory = 0xFF

	// Descriptors have no checksum, so all their bytes are matched.
	infoReply      = "\xA5\x5A\x14\x00\x00\x00\x04"
	healthReply    = "\xA5\x5A\x03\x00\x00\x00\x06"
	accessoryReply = "\xA5\x5A\x04\x00\x00\x00\xFF"
	standardStream = "\xA5\x5A\x05\x00\x00\x40\x81"
	expressStream  = "\xA5\x5A\x54\x00\x00\x40\x82"
	ultraStream    = "\xA5\x5A\x84\x00\x00\x40\x84"
	denseStream    = "\xA5\x5A\x54\x00\x00\x40\x85"
	descriptorSize = 7

	replyWait = 300 * time.Millisecond
)

func request(command byte, payload ...byte) []byte {
	out := []byte{0xA5, command}
	if command&0x80 == 0 {
		return out
	}
	out = append(append(out, byte(len(payload))), payload...)
	return append(out, xor(out))
}

func (s *sensor) send(command byte, payload ...byte) error {
	_, err := s.link.Write(request(command, payload...))
	return err
}

// ask returns the data of a single reply, or nil if none comes. What comes before it is skipped.
func (s *sensor) ask(descriptor string, command byte, payload ...byte) (data []byte, err error) {
	if err := s.send(command, payload...); err != nil {
		return nil, err
	}
	size := int(descriptor[2])
	_, err = s.in.Await(replyWait, func() bool {
		before, after, _ := bytes.Cut(s.in.Pending(), []byte(descriptor))
		if len(after) < size {
			return false
		}
		data = bytes.Clone(after[:size])
		s.in.Use(len(before) + descriptorSize + size)
		return true
	})
	return data, err
}

// findStream looks for a stream's descriptor, and returns how many bytes it is done with.
// The descriptor picks the decoder, as models answer the same request in different formats.
func findStream(stream []byte) (used int, decoder spin.Decoder) {
	for ; used+descriptorSize <= len(stream); used++ {
		switch string(stream[used : used+descriptorSize]) {
		case standardStream:
			decoder = &nodes{}
		case expressStream:
			decoder = newCapsules(format{size: 84, samples: 32, sample: expressSample})
		case denseStream:
			decoder = newCapsules(format{size: 84, samples: 40, sample: denseSample})
		case ultraStream:
			decoder = newCapsules(format{size: 132, samples: 96, sample: ultraSample})
		default:
			continue
		}
		return used + descriptorSize, decoder
	}
	return used, nil
}
