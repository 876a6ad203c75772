package rplidar

import (
	"encoding/binary"

	"roverd/lidar/internal/spin"
)

const (
	nodeSize = 5
	// Nodes have no checksum, and one offset in four looks like a node. This many in a row confirm the alignment.
	trustedRun = 10
	fullTurn   = 360 * 64 // angles are in 64ths of a degree
)

// nodes decodes the standard scan. A node's quality is no intensity: an A1 gives 15 for every echo.
type nodes struct {
	lost   bool
	sample [1]spin.Sample
}

func (d *nodes) Decode(stream []byte) spin.Frame {
	run := 1
	if d.lost {
		run = trustedRun
	}
	for i := range run {
		if len(stream) < (i+1)*nodeSize {
			return spin.Frame{}
		}
		if validNode(stream[i*nodeSize:]) {
			continue
		}
		if d.lost {
			return spin.Frame{Size: 1}
		}
		d.lost = true
		return spin.Frame{Size: 1, Doubted: trustedRun} // the slip may have come some nodes ago
	}
	d.lost = false
	d.sample[0] = spin.Sample{Degrees: float64(word(stream, 1)>>1) / 64, Metres: float32(word(stream, 3)) / 4000, First: stream[0]&1 == 1}
	return spin.Frame{Size: nodeSize, Samples: d.sample[:]}
}

func validNode(node []byte) bool {
	return node[0]&1 != node[0]>>1&1 && node[1]&1 == 1 && word(node, 1)>>1 < fullTurn
}

func word(data []byte, offset int) int { return int(binary.LittleEndian.Uint16(data[offset:])) }
