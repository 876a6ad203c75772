package roboclaw

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// alarm puts the faults in a status of 2 or 4 bytes into words, and leaves the warnings out.
func alarm(status []byte) string {
	faults := binary.BigEndian.Uint16(status[len(status)-2:]) // the high half of 4 bytes holds warnings
	if len(status) == 2 {
		faults = faults >> 2 & 0xFF // the same first eight faults, between warnings
	}
	names := [...]string{
		"emergency stop", "too hot", "too hot at the second sensor", "supply voltage too high",
		"logic voltage too high", "logic voltage too low", "M1 driver fault", "M2 driver fault",
		"M1 cannot hold its speed", "M2 cannot hold its speed", "M1 position error", "M2 position error",
		"M1 current too high", "M2 current too high", "supply voltage too low",
	}
	var words []string
	for bit, name := range names {
		if faults>>bit&1 != 0 {
			words = append(words, name)
		}
	}
	if unknown := faults >> len(names) << len(names); unknown != 0 {
		words = append(words, fmt.Sprintf("fault %#x", unknown))
	}
	return strings.Join(words, ", ")
}
