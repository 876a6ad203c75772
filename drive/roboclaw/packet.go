package roboclaw

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"roverd/drive/internal/wire"
)

const (
	cmdSetTimeout = 14
	cmdTimeout    = 15
	cmdCountM1    = 16 // M2's is the next
	cmdVersion    = 21
	cmdVolts      = 24
	cmdDuty       = 34
	cmdSpeed      = 37
	cmdCounts     = 78
	cmdStatus     = 90

	acknowledged   = 0xFF
	maxVersionSize = 48
)

// crc is CRC-16/XMODEM.
func crc(parts ...[]byte) (sum uint16) {
	for _, part := range parts {
		for _, b := range part {
			sum ^= uint16(b) << 8
			for range 8 {
				sum = sum<<1 ^ sum>>15*0x1021
			}
		}
	}
	return sum
}

func packet(address, command byte, data ...byte) []byte {
	p := slices.Concat([]byte{address, command}, data)
	return binary.BigEndian.AppendUint16(p, crc(p))
}

func parseAck(got []byte) ([]byte, error) {
	switch {
	case len(got) == 0:
		return nil, wire.ErrShort
	case got[0] != acknowledged:
		return nil, wire.ErrDamaged
	}
	return nil, nil
}

// parseData reads size bytes and a CRC, which covers the query too.
func parseData(query []byte, size int) wire.Parser {
	return func(got []byte) ([]byte, error) {
		switch {
		case len(got) < size+2:
			return nil, wire.ErrShort
		case crc(query, got[:size]) != binary.BigEndian.Uint16(got[size:]):
			return nil, wire.ErrDamaged
		}
		return got[:size], nil
	}
}

// parseText reads up to a NUL, and a CRC.
func parseText(query []byte) wire.Parser {
	return func(got []byte) ([]byte, error) {
		end := bytes.IndexByte(got[:min(len(got), maxVersionSize)], 0)
		switch {
		case end >= 0:
			return parseData(query, end+1)(got)
		case len(got) < maxVersionSize:
			return nil, wire.ErrShort
		}
		return nil, wire.ErrDamaged
	}
}

// printable keeps a device's text from acting on a terminal or a log.
func printable(text []byte) string {
	return string(bytes.TrimSpace(bytes.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return -1
		}
		return r
	}, text)))
}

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
