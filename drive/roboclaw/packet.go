package roboclaw

import (
	"bytes"
	"encoding/binary"
	"slices"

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
	longestVersion = 48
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
		end := bytes.IndexByte(got[:min(len(got), longestVersion)], 0)
		switch {
		case end >= 0:
			return parseData(query, end+1)(got)
		case len(got) < longestVersion:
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
