package blvr

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"

	"roverd/drive/internal/wire"
)

const (
	funcRead  = 0x03
	funcWrite = 0x10
	exception = 0x80 // added to the function
)

// crc is CRC-16/MODBUS. Over a whole frame it is 0.
func crc(data []byte) uint16 {
	sum := uint16(0xFFFF)
	for _, b := range data {
		sum ^= uint16(b)
		for range 8 {
			sum = sum>>1 ^ sum&1*0xA001
		}
	}
	return sum
}

func appendCRC(frame []byte) []byte { return binary.LittleEndian.AppendUint16(frame, crc(frame)) }

func header(unit, function byte, register uint16, registers int) []byte {
	return []byte{unit, function, byte(register >> 8), byte(register), 0, byte(registers)}
}

func readQuery(unit byte, register uint16, registers int) []byte {
	return appendCRC(header(unit, funcRead, register, registers))
}

// writeQuery puts each value in two registers.
func writeQuery(unit byte, register uint16, values ...int32) []byte {
	frame := append(header(unit, funcWrite, register, 2*len(values)), byte(4*len(values)))
	for _, v := range values {
		frame = binary.BigEndian.AppendUint32(frame, uint32(v))
	}
	return appendCRC(frame)
}

func value(data []byte, index int) int32 { return int32(binary.BigEndian.Uint32(data[4*index:])) }

// parseReply accepts only the reply to query, or its refusal.
func parseReply(query []byte) wire.Parser {
	return func(got []byte) ([]byte, error) {
		if len(got) < 2 {
			return nil, wire.ErrShort
		}
		start, size := query[:6], 0
		switch {
		case got[1] == query[1]|exception:
			start, size = []byte{query[0], got[1]}, 1
		case query[1] == funcRead:
			start, size = []byte{query[0], funcRead, 2 * query[5]}, 2*int(query[5])
		}
		end, have := len(start)+size, min(len(start), len(got))
		switch {
		case !bytes.Equal(got[:have], start[:have]):
			return nil, wire.ErrDamaged
		case len(got) < end+2:
			return nil, wire.ErrShort
		case crc(got[:end+2]) != 0:
			return nil, wire.ErrDamaged
		case got[1]&exception != 0:
			return nil, fmt.Errorf("%w: %s", wire.ErrRefused, exceptionText(got[2]))
		}
		return got[len(start):end], nil
	}
}

func exceptionText(code byte) string {
	meanings := map[byte]string{
		1: "no such function",
		2: "no such register",
		3: "wrong length",
		4: "out of range, or not possible now",
	}
	return cmp.Or(meanings[code], fmt.Sprintf("exception %d", code))
}
